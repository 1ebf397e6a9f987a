//go:build unix

package main

import (
	"cmp"
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/mcelab/mcelab/internal/seq"
)

// A timing is one run of a whole process.
type timing struct {
	output             string
	seconds, megabytes float64
	rejections         []float64
	tables
}

// tables has the columns of a study's output that the targets read.
type tables struct {
	Rates     []struct{ Rejections float64 }
	Plans     []planAnswer
	Estimates []struct{ Mean, SD float64 }
	Scores    []struct {
		Score string
		// An infinite score is written as a string.
		Value json.RawMessage
	}
	Histograms []struct {
		Criterion string
		Count     float64
	}
}

func execute(env []string, program string, args ...string) timing {
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), &stderr
	start := time.Now()
	out, err := cmd.Output()
	if err != nil {
		log.Fatalf("%s: %v: %s", program, err, &stderr)
	}
	t := timing{output: string(out), seconds: time.Since(start).Seconds()}
	if t.megabytes = float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024; runtime.GOOS == "darwin" {
		t.megabytes /= 1024
	}
	return t
}

func scratch() string {
	folder, err := os.MkdirTemp("", "mcelab-bench")
	must(err)
	return folder
}

// study runs a command of mcelab in a fresh result folder.
func study(env []string, line string) timing { return studyWith(*mcelab, env, line) }

func studyWith(build string, env []string, line string) timing {
	folder := scratch()
	defer func() { _ = os.RemoveAll(folder) }()
	t := execute(env, build, append(strings.Fields(line), "--format", "json", "--out", folder)...)
	must(json.Unmarshal([]byte(t.output), &t.tables))
	for _, row := range t.Rates {
		t.rejections = append(t.rejections, row.Rejections)
	}
	return t
}

// medianRuns runs some commands in turns, and returns the run of each that took the median time.
func medianRuns(rounds int, env []string, lines ...string) []timing {
	runs := make([][]timing, len(lines))
	for range rounds {
		for i, line := range lines {
			runs[i] = append(runs[i], study(env, line))
		}
	}
	return seq.Map(runs, func(own []timing) timing {
		slices.SortFunc(own, func(a, b timing) int { return cmp.Compare(a.seconds, b.seconds) })
		return own[rounds/2]
	})
}

// peer takes a script's own timing, so that its interpreter's start-up is not charged.
func peer(interpreter, script, args string) timing {
	// Unless it is told to keep them, glibc returns each large temporary array to the system, which doubles NumPy's
	// time.
	env := []string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MALLOC_MMAP_THRESHOLD_=33554432",
		"MALLOC_TRIM_THRESHOLD_=1073741824"}
	env = append(env, "NUMBA_CACHE_DIR="+filepath.Join(".cache", "numba"), "PYTHONDONTWRITEBYTECODE=1")
	t := execute(env, interpreter, strings.Fields(filepath.Join("internal", "bench", script)+" "+args)...)
	for _, word := range strings.Fields(t.output) {
		x, err := strconv.ParseFloat(word, 64)
		must(err)
		t.rejections = append(t.rejections, x)
	}
	t.seconds, t.rejections = t.rejections[0], t.rejections[1:]
	return t
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
