//go:build unix

package slurm

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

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
	t.Setenv("SQUEUE_PARTITION", "other")
	standIn(t, "squeue", `echo "CLUSTER: a"; [ -n "$SQUEUE_PARTITION" ] || echo "70 2 PENDING"; echo "71 N/A RUNNING"
		case "$*" in *--all*) echo "72 4 RUNNING";; esac; case "$*" in *--states=all*) echo "72 5 SUSPENDED"; echo "69 1 TIMEOUT";; esac`)
	want := Queue{map[int]string{2: "70", 4: "72", 5: "72"}, []string{"71"}}
	if got := check.Must(Queued(t.Context(), "name")); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestAJobInheritsNeitherAnArrayNorCPUs(t *testing.T) {
	t.Setenv("SBATCH_ARRAY_INX", "5")
	t.Setenv("SLURM_CPUS_PER_TASK", "6")
	t.Setenv("SBATCH_TIMELIMIT", "7")
	standIn(t, "sbatch", `echo "$SBATCH_ARRAY_INX$SLURM_CPUS_PER_TASK$SBATCH_TIMELIMIT"`)
	if got := check.Must(Submit(t.Context(), nil)); got != "7" {
		t.Errorf("sbatch saw %s", got)
	}
	for option, refused := range map[string]bool{
		"--array=1-9%2": true, "--array": true, "-a1": true, "-Ha1": true, "--account=array": false, "-A": false,
		"--quiet": true, "--qui": true, "-Q": true, "-HQ": true, "--qos=quiet": false, "-JQ": false, "-q": false,
	} {
		if err := CheckOptions([]string{"--time=5", option}); (err != nil) != refused {
			t.Errorf("%s: %v", option, err)
		}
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
