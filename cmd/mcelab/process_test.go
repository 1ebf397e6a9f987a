//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcelab/mcelab/internal/check"
)

// await polls until a condition holds. The limit only ends a test that has gone wrong.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func exists(path string) func() bool {
	return func() bool {
		_, err := os.Stat(path)
		return err == nil
	}
}

func TestAKilledRunGoesOnToTheSameTables(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for work to be saved")
	}
	for signal, waitFor := range map[syscall.Signal]string{syscall.SIGKILL: "progress.gob.gz", syscall.SIGTERM: "study.toml", syscall.SIGINT: "study.toml"} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			const study = "calibrate --cases 500 --strata sd --tests exchange:2 --format csv "
			cmd := exec.CommandContext(t.Context(), "mcelab", strings.Fields(study+"--replicates 1e9 --workers 1 --out "+folder)...)
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			// It is mostly held still, or all that it does before it saves would have to be done again to compare.
			await(t, waitFor, func() bool {
				check.Must(0, cmd.Process.Signal(syscall.SIGCONT))
				time.Sleep(2 * time.Millisecond)
				return exists(filepath.Join(folder, waitFor))() || cmd.Process.Signal(syscall.SIGSTOP) != nil
			})
			if status, _, err := call(t.Context(), study+"--replicates 1e9 --out "+folder); status != statusWrongCall || !strings.Contains(err, "in use") {
				t.Errorf("a second process got the status %d: %s", status, err)
			}
			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			if err := cmd.Wait(); signal != syscall.SIGKILL && cmd.ProcessState.ExitCode() != statusInterrupted {
				t.Errorf("the run ended with %v", err)
			}
			// The folder refuses fewer replicates than it holds.
			for replicates := 1000; ; replicates += replicates / 4 {
				line := study + "--replicates " + strconv.Itoa(replicates) + " --out "
				status, got, err := call(t.Context(), line+folder)
				if strings.Contains(err, "ask for at least") {
					continue
				}
				if status != statusDone || got != mustCall(t, line+t.TempDir()) || signal == syscall.SIGKILL && !strings.Contains(err, "saved before") {
					t.Errorf("status %d: %s%s", status, err, got)
				}
				return
			}
		})
	}
}
