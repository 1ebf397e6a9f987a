// Mcelab is a Monte Carlo lab for ensemble forecast verification. Run "mcelab help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/memory"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/tests/external"
)

// The exit statuses.
const (
	statusDone        = 0
	statusFailed      = 1
	statusWrongCall   = 2
	statusInterrupted = 130
)

// A wrongCall is a fault of the call or its input, and not of the run.
type wrongCall struct{ error }

func wrong(format string, args ...any) error { return wrongCall{fmt.Errorf(format, args...)} }

func (w wrongCall) Unwrap() error { return w.error }

// A console has results on one stream, and progress and notes on the other.
type console struct{ out, err io.Writer }

func (c console) print(text string) error {
	_, err := io.WriteString(c.out, text)
	return printError(err)
}

// printError gives the cause and the mend of an error in writing to standard output, if there was one.
func printError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.EPIPE):
		return errors.New("the pipe was closed before all the results were printed; to keep them all, send " +
			"them to a file")
	}
	return fmt.Errorf("cannot print the results: %w; send them somewhere with room", err)
}

// tell writes one line, whatever the text holds. If that fails there is nowhere left to say so.
func (c console) tell(text string) {
	if !c.send(messageEvent, text) {
		_, _ = fmt.Fprintln(c.err, printable(text))
	}
}

// fail tells why the command ends.
func (c console) fail(text string) {
	if !c.send(errorEvent, text) {
		c.tell("mcelab: " + text)
	}
}

// printable writes control characters as escapes.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// An action is a command whose flags have been read. It gets the arguments that are left.
type action func(ctx context.Context, c console, args []string) error

type command struct {
	name, summary string
	// operand is the one argument that the command takes beside its flags, in brackets if it may be left out.
	// It ends in three dots if there may be several.
	operand        string
	about, example string
	// passes says that the command takes further words after "--".
	passes bool
	// define adds the command's flags.
	define func(*pflag.FlagSet) action
}

func commands() (all []command) {
	for _, c := range slices.SortedFunc(maps.Values(studyCommands), func(a, b studyCommand) int {
		return a.place - b.place
	}) {
		all = append(all, c.command)
	}
	return append(all, runCommand, submitCommand, statusCommand, mergeCommand,
		reportCommand, showCommand, listCommand, completionCommand, versionCommand)
}

func main() {
	memory.Restrain()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second ends the program at once.
	context.AfterFunc(ctx, stop)
	// A closed pipe must fail a write, and not end a run. Ignoring the signal would pass that on to external tests.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	args, c := os.Args[1:], console{os.Stdout, os.Stderr}
	if len(args) > 0 && args[0] == eventsWord {
		ctx, args, c.err = untilInputEnds(ctx), args[1:], &events{Writer: os.Stderr}
	}
	os.Exit(run(ctx, args, c))
}

func run(ctx context.Context, args []string, c console) int {
	err := dispatch(ctx, args, c)
	if err == nil {
		return statusDone
	}
	if errors.Is(err, context.Canceled) {
		c.fail("interrupted; the same command goes on from what is saved")
		return statusInterrupted
	}
	c.fail(err.Error())
	if errors.As(err, new(wrongCall)) && !errors.As(err, new(*external.Failure)) {
		return statusWrongCall
	}
	return statusFailed
}

func dispatch(ctx context.Context, args []string, c console) error {
	if len(args) > 0 && slices.Contains([]string{"help", "--help", "-h"}, args[0]) {
		if args = args[1:]; len(args) > 0 {
			args = []string{args[0], "--help"}
		}
	}
	if len(args) == 0 {
		return c.print(overview())
	}
	if len(args) == 2 && args[0] == completeWord {
		return c.print(complete(args[1]))
	}
	if len(args) == 2 && args[0] == findingsWord {
		return printFindings(c, args[1])
	}
	if args[0] == roomWord {
		return printRoom(c)
	}
	names := seq.Map(commands(), func(cmd command) string { return cmd.name })
	i, err := grammar.Choice("command", strings.Replace(args[0], "--version", "version", 1), names...)
	if err != nil {
		return wrongCall{err}
	}
	cmd := commands()[i]
	flags, act := cmd.flags()
	if err := flags.Parse(args[1:]); errors.Is(err, pflag.ErrHelp) {
		return c.print(cmd.help(flags))
	} else if err != nil {
		return cmd.explain(err, flags)
	}
	if err := cmd.checkOperands(flags); err != nil {
		return err
	}
	return act(ctx, c, flags.Args())
}
