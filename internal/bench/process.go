//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// A timing is one run of a whole process.
type timing struct {
	output                         string
	seconds, megabytes, rejections float64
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
	if err != nil {
		log.Fatal(err)
	}
	return folder
}

// study runs a command of mcelab in a fresh result folder.
func study(env []string, line string) timing {
	folder := scratch()
	defer func() { _ = os.RemoveAll(folder) }()
	return execute(env, *mcelab, append(strings.Fields(line), "--format", "json", "--out", folder)...)
}

func calibrate(env []string, flags string) timing {
	t := study(env, "calibrate "+flags)
	var tables struct {
		Rates []struct{ Rejections float64 }
	}
	if err := json.Unmarshal([]byte(t.output), &tables); err != nil {
		log.Fatal(err)
	}
	t.rejections = tables.Rates[0].Rejections
	return t
}

// peer takes a script's own timing, so that its interpreter's start-up is not charged.
func peer(interpreter, script string, args ...int) timing {
	words := []string{filepath.Join("internal", "bench", script)}
	for _, n := range args {
		words = append(words, fmt.Sprint(n))
	}
	t := execute([]string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"}, interpreter, words...)
	if _, err := fmt.Sscan(t.output, &t.rejections, &t.seconds); err != nil {
		log.Fatalf("%s printed %q: %v", script, t.output, err)
	}
	return t
}
