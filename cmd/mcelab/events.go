package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/memory"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
)

// This file has what the Python and R packages need beyond the commands. docs/architecture.md describes it.
const (
	// eventsWord, put before a command, makes each line of standard error an event: its kind, a space and its text.
	eventsWord = "__events"
	// findingsWord, put before a result folder, prints the text that its run printed.
	findingsWord = "__findings"
	// roomWord prints the bytes of memory that are free, for a package that reads xarray objects itself.
	roomWord = "__room"
)

type eventKind string

const (
	messageEvent  eventKind = "message"
	warningEvent  eventKind = "warning"
	progressEvent eventKind = "progress"
	folderEvent   eventKind = "folder"
	tableEvent    eventKind = "table"
	errorEvent    eventKind = "error"
)

// events is a standard error that a program reads. It is safe for concurrent use.
type events struct {
	io.Writer
	mutex sync.Mutex
}

func (c console) isHeardByPackage() bool {
	_, is := c.err.(*events)
	return is
}

// send reports whether a program is listening. If none is, it writes nothing.
func (c console) send(kind eventKind, text string) bool {
	e, listening := c.err.(*events)
	if listening {
		e.mutex.Lock()
		defer e.mutex.Unlock()
		_, _ = fmt.Fprintln(e, kind, printable(text)) // if that fails there is nowhere left to say so
	}
	return listening
}

// sendTables names the tables, since the folder may also hold files of the user's.
func (c console) sendTables(folder string, set *results.Set) {
	c.send(folderEvent, folder)
	for _, t := range set.Tables() {
		c.send(tableEvent, t.Name)
	}
}

// untilInputEnds returns a context that ends with standard input. So a caller interrupts a run by closing that pipe,
// which works alike on every system, and a caller that is killed leaves no run behind.
func untilInputEnds(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	input := os.Stdin
	os.Stdin, _ = os.Open(os.DevNull) // reading a nil file is an error too
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, input) // an error ends the input as well
	}()
	return ctx
}

// progressEvents returns a function that sends the share done and the time left, at most four times a second.
func (c console) progressEvents() func(done float64) {
	var began, sent time.Time
	var resumed float64
	return func(done float64) {
		now := time.Now()
		if began.IsZero() {
			began, sent, resumed = now, now, done
		}
		if now.Sub(sent) < time.Second/4 || done <= resumed {
			return
		}
		sent = now
		left := now.Sub(began).Seconds() * (1 - done) / (done - resumed)
		c.send(progressEvent, fmt.Sprintf("%.0f%% done, about %s left", math.Floor(100*done), duration(left)))
	}
}

// printFindings needs only the folder: it reads none of the study's data, and runs none of its scripts.
func printFindings(c console, folder string) error {
	set, provenance, err := results.Load(folder)
	if err != nil {
		return wrongCall{err}
	}
	file, err := experiments.ReadFile(filepath.Join(folder, results.StudyFile))
	if err != nil {
		return wrongCall{err}
	}
	study, err := file.Study()
	if err != nil {
		return wrongCall{err}
	}
	// A run of more replicates may have been begun since the tables were written.
	study.Replicates = studytext.Count(provenance.Settings, "replicates")
	held, err := os.ReadFile(file.Path)
	if err != nil {
		return wrongCall{err}
	}
	// An edited command would describe tables that are not there, and an edited level would mislabel the findings.
	edited := studytext.Differing(string(held), provenance.Settings)
	if slices.Contains(edited, "command") || slices.Contains(edited, "alpha") ||
		studyCommands[file.Command].describe == nil || len(study.Alpha) == 0 && len(set.Tests) > 0 {
		return wrong("%q is not the study of the tables beside it; run it again with --fresh", file.Path)
	}
	c.sendTables(folder, set)
	return c.print(findingsText(file.Command, study, set) + "\n" + whereTablesAre(folder, set))
}

func printRoom(c console) error {
	room := float64(math.MaxInt64)
	if shortage, known := errors.AsType[*memory.Shortage](memory.Check(room)); known {
		room = shortage.Free
	}
	return c.print(fmt.Sprintln(room))
}
