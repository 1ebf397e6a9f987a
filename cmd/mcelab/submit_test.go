//go:build unix

package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
)

// A mockCluster is a place with stand-ins for Slurm's commands. Its jobs stay pending until the test changes the queue.
type mockCluster struct{ place }

// The file queue has a line for each task: its job's name, id, index and state.
var mockCommands = map[string]string{
	"sbatch": `[ -e refuse ] && { echo 'sbatch: error: Invalid job array specification' >&2; exit 1; }
		echo "$*" >>sent; id=$(wc -l <sent | tr -d ' '); tasks=N/A
		for word; do case $word in
			--job-name=*) name=${word#*=};; --array=*) tasks=${word#*=};; -Q|--quiet) exec >/dev/null;;
		esac; done
		case $tasks in *-*) tasks=$(seq "${tasks%-*}" "${tasks#*-}");; esac
		for task in $tasks; do echo "$name $id $task PENDING" >>queue; done
		echo "$id"`,
	"squeue": `for word; do case $word in --name=*) names=,${word#*=},;; esac; done
		while read -r name rest; do case $names in *,$name,*) echo "$rest";; esac; done <queue`,
	"scancel": `for word; do case $word in -*) ;; *) grep -v " $word N/A" queue >rest; mv rest queue;; esac; done`,
}

func newMockCluster(t *testing.T) mockCluster {
	t.Parallel()
	m := mockCluster{place{t, check.Must(filepath.EvalSymlinks(t.TempDir()))}}
	for name, script := range mockCommands {
		// A shell writes it, as a file that this process had open might be busy in a child of another test.
		cmd := exec.Command("sh", "-c", `printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0"`, m.path(name), script)
		check.Must(0, cmd.Run())
	}
	write(t, m.path("a.toml"), "tests = 'g'\nreplicates = 20\n")
	write(t, m.path("queue"), "")
	write(t, m.path("sent"), "")
	return m
}

func (m mockCluster) env() string { return "PATH=" + m.dir + ":" + os.Getenv("PATH") }

func (m mockCluster) submit(flags string) exit { return m.must("submit a.toml "+flags, m.env()) }

func (m mockCluster) read(name string) string { return string(check.Must(os.ReadFile(m.path(name)))) }

func TestFilesThatRunningTasksReadAreWrittenOnce(t *testing.T) {
	m := newMockCluster(t)
	m.submit("--shards 2 --out out")
	m.must("run a.toml --shard 1/2 --out out")
	names := []string{"study.toml", "shards/.count", "shards/1-of-2.gob.gz", "slurm/mcelab"}
	for _, name := range names {
		check.Must(0, os.Link(m.path("out/"+name), m.path("first-"+filepath.Base(name))))
	}
	m.must("run out/study.toml --shard 1/2 --out out")
	m.must("run out/study.toml --shard 2/2 --out out")
	m.submit("--out out")
	if script := m.read("out/slurm/shard.sh"); !strings.Contains(script, "slurm/mcelab run") {
		t.Errorf("the same program is run by\n%s", script)
	}
	// From here on, the copy is another build's.
	write(t, m.path("first-mcelab"), "another build")
	m.submit("--out out")
	for _, name := range names {
		first := check.Must(os.Stat(m.path("first-" + filepath.Base(name))))
		if !os.SameFile(first, check.Must(os.Stat(m.path("out/"+name)))) {
			t.Errorf("%s was replaced", name)
		}
	}
	merge := m.command("")
	merge.Path, merge.Args = "/bin/sh", []string{"sh", "out/slurm/merge.sh"}
	if e := finish(t, merge); e.status != statusDone || m.read("out/slurm/mcelab") != "another build" {
		t.Errorf("the new build's merge ended with %+v", e)
	}
}

func TestAShardWaitsForAMergeUntilItIsToldToStop(t *testing.T) {
	m := newMockCluster(t)
	m.must("run a.toml --shard 1/2 --out out")
	for _, want := range []int{statusInterrupted, statusDone} {
		merging := check.Must(check.Must(experiments.Reopen(t.Context(), m.path("out"))).Open(m.path("out"), experiments.Shard{}))
		check.Must(0, os.Remove(m.path("out/.claim")))
		shard := m.command("run a.toml --shard 2/2 --out out")
		check.Must(0, shard.Start())
		await(t, "the shard to ask for the folder", exists(m.path("out/.claim")))
		time.Sleep(50 * time.Millisecond) // a shard that does not wait gives up meanwhile
		if want == statusInterrupted {
			check.Must(0, shard.Process.Signal(syscall.SIGTERM))
		} else {
			merging.Close()
		}
		err := shard.Wait()
		merging.Close()
		if shard.ProcessState.ExitCode() != want {
			t.Errorf("the shard ended with %v, want status %d", err, want)
		}
	}
	m.must("merge out --no-report")
}

func TestAnOptionThatHidesTheJobIdIsRefusedBeforeAnyJobIsSent(t *testing.T) {
	m := newMockCluster(t)
	finish(t, m.command("submit a.toml -- --quiet", m.env())).refused(t, "--quiet", statusWrongCall, "hides the job id")
	if sent := m.read("sent"); sent != "" {
		t.Errorf("sbatch got %s", sent)
	}
}

func TestQueuedShardsAreFoundByAnyPathToTheirFolder(t *testing.T) {
	m := newMockCluster(t)
	check.Must(0, os.Symlink(m.dir, m.path("link")))
	m.submit("--shards 3 --out link/out")
	first := m.read("sent")
	for _, path := range []string{"out", "link/out", "link/link/out"} {
		m.submit("--out " + path)
		if out := m.must("status "+path, m.env()).out; !strings.Contains(out, "in Slurm    1-3") {
			t.Errorf("status %s printed %s", path, out)
		}
	}
	// The first release would have named the jobs like this.
	write(t, m.path("queue"), strings.ReplaceAll(m.read("queue"), jobName(m.path("out")), pathName(m.path("link/out"))))
	m.submit("--out link/out")
	if sent := m.read("sent"); sent != first {
		t.Errorf("sbatch got\n%s", sent)
	}
}

func TestAFolderHasOneMergeWhichWaitsForEveryArray(t *testing.T) {
	m := newMockCluster(t)
	m.submit("--shards 3 --out out")
	if out := m.submit("--out out").out; !strings.HasPrefix(out, "Job 2 merges") {
		t.Errorf("with everything queued, submit printed %s", out)
	}
	write(t, m.path("queue"), strings.Replace(m.read("queue"), " 1 2 PENDING", " 1 2 TIMEOUT", 1))
	m.submit("--out out")
	queue, sent := m.read("queue"), strings.Split(m.read("sent"), "\n")
	if strings.Count(queue, "N/A") != 1 || !strings.Contains(sent[2], "--array=2 ") || !strings.Contains(sent[3], "afterany:1:3 ") {
		t.Errorf("after sbatch got %q, the queue is\n%s", sent, queue)
	}
}

func TestOnlyASubmissionThatSlurmTakesFixesTheNumberOfShards(t *testing.T) {
	m := newMockCluster(t)
	try := func(shards string) exit {
		return finish(t, m.command("submit a.toml --out out --shards "+shards, m.env()))
	}
	write(t, m.path("refuse"), "")
	try("5000").refused(t, "too many shards", statusFailed, "fewer shards")
	check.Must(0, os.Remove(m.path("refuse")))
	m.submit("--out out --shards 2")
	try("3").refused(t, "another split", statusWrongCall, "2 shards, not 3")
	if sent := m.read("sent"); strings.Count(sent, "\n") != 2 {
		t.Errorf("sbatch got\n%s", sent)
	}
}

func TestMergeGivesTheCommandForAShardThatNeedsAScript(t *testing.T) {
	status := experiments.Status{Shards: []experiments.State{experiments.Done, experiments.Unfinished}}
	const want = "mcelab run 'my out/study.toml' --out 'my out' --shard 2/2 --external mine.R"
	if err := lackingShards("my out", "--external mine.R", status); !strings.HasSuffix(err.Error(), want) {
		t.Errorf("got the error %v", err)
	}
}

// The jobs end, and leave the queue, while squeue is being asked.
func TestJobsThatEndDuringASubmissionAreNotSentAgain(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		ending, want string
		jobs         int
	}{
		"the shards":          {"shards/*.gz out/shards", "Job 1 merges", 1},
		"the merge with them": {"*.parquet out", "The study is finished", 0},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMockCluster(t)
			m.must("run a.toml --shard 1/2 --out out")
			check.Must(0, os.CopyFS(m.path("later"), os.DirFS(m.path("out"))))
			m.must("run a.toml --shard 2/2 --out later")
			m.must("merge later --no-report")
			script := "cp later/" + c.ending
			check.Must(0, exec.Command("sh", "-c", `printf '#!/bin/sh\n%s\n' "$1" >"$0"`, m.path("squeue"), script).Run())
			out, sent := m.submit("--out out").out, m.read("sent")
			if !strings.HasPrefix(out, c.want) || strings.Count(sent, "\n") != c.jobs {
				t.Errorf("submit printed %s, and sbatch got %q", out, sent)
			}
		})
	}
}

func TestASubmissionThatWaitedForAMergeSendsNothing(t *testing.T) {
	m := newMockCluster(t)
	m.must("run a.toml --shard 1/1 --out out")
	merging := check.Must(check.Must(experiments.Reopen(t.Context(), m.path("out"))).Open(m.path("out"), experiments.Shard{}))
	check.Must(0, os.Remove(m.path("out/.claim")))
	submit := m.command("submit a.toml --out out", m.env())
	check.Must(0, submit.Start())
	await(t, "submit to ask for the folder", exists(m.path("out/.claim")))
	_, _, err := merging.Merge(t.Context())
	merging.Close()
	if err := cmp.Or(err, submit.Wait()); err != nil || m.read("sent") != "" {
		t.Errorf("the error is %v, and sbatch got %q", err, m.read("sent"))
	}
}
