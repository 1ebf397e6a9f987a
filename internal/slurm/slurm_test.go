//go:build unix

package slurm

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestAShellReadsQuotedWordsBack(t *testing.T) {
	words := []string{"plain/path.toml", "two words", `it's "$(echo x)" ; ~ * \ #`, "", "`echo y`\n!"}
	out := check.Must(exec.Command("sh", "-c", "printf '%s|' "+Quote(words...)).Output())
	if want := strings.Join(words, "|") + "|"; string(out) != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestList(t *testing.T) {
	if got := List([]int{1, 2, 3, 5, 7, 8}); got != "1-3,5,7-8" {
		t.Errorf("got %s", got)
	}
}

// standIn puts a shell script on the PATH in the place of one of Slurm's commands.
func standIn(t *testing.T, name, script string) {
	folder := t.TempDir()
	check.Must(0, os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n"+script), 0o700))
	t.Setenv("PATH", folder)
}

func TestTheQueueIsReadWhateverTheUsersDefaults(t *testing.T) {
	t.Setenv("SQUEUE_STATES", "all")
	standIn(t, "squeue", `echo "70 2"; echo "71 N/A"; case "$*" in *--all*) echo "72 4";; esac; [ -z "$SQUEUE_STATES" ] || echo "69 1"`)
	if got := check.Must(Queued(t.Context(), "name")); !maps.Equal(got, map[int]string{2: "70", 4: "72"}) {
		t.Errorf("got %v", got)
	}
}

func TestSubmitReadsTheIdOrSaysWhatToDo(t *testing.T) {
	for script, want := range map[string]string{
		"echo 'a banner'; echo '123;cluster2'": "123",
		"echo 'sbatch: error: Batch job submission failed: Invalid job array specification' >&2; exit 1": "MaxArraySize",
		"exit 0": "no job id",
	} {
		standIn(t, "sbatch", script)
		if id, err := Submit(t.Context(), nil); id != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q, %v", script, id, err)
		}
	}
}
