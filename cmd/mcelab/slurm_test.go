//go:build slurm && unix

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

const slurmConf = `ClusterName=test
SlurmctldHost=%[1]s(127.0.0.1)
SlurmctldPort=%[4]d
SlurmdPort=%[5]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=%[3]s
SlurmdUser=%[3]s
AuthType=auth/munge
AuthInfo=socket=%[2]s/munge.sock,cred_expire=10
StateSaveLocation=%[2]s
SlurmdSpoolDir=%[2]s/spool
SlurmctldPidFile=%[2]s/ctld.pid
SlurmdPidFile=%[2]s/d.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=n1 NodeHostname=%[1]s NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=p Nodes=n1 Default=YES State=UP
`

func freePort() int {
	l := check.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = l.Close() }()
	return l.Addr().(*net.TCPAddr).Port
}

func execute(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v: %s", program, args, err, out)
	}
	return string(out)
}

// startSlurm runs a cluster of one node on loopback, until the test ends.
func startSlurm(t *testing.T) {
	host, _, _ := strings.Cut(check.Must(os.Hostname()), ".")
	for _, address := range check.Must(net.LookupIP(host)) {
		if !address.IsLoopback() {
			t.Fatalf("Slurm would listen on %v; run the test in a network namespace, as .ci/run does", address)
		}
	}
	// Munge wants its socket reachable by all, which a test's own folder is not.
	dir := check.Must(os.MkdirTemp("", "slurm"))
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	if err := os.Chmod(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	write(t, dir+"/slurm.conf", fmt.Sprintf(slurmConf, host, dir, check.Must(user.Current()).Username, freePort(), freePort()))
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	daemon := func(program string, args ...string) {
		cmd := exec.Command(program, args...)
		log := check.Must(os.Create(filepath.Join(dir, program+".out")))
		cmd.Stderr, cmd.Dir = log, dir
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			_ = cmd.Process.Signal(syscall.SIGTERM)
			if _, _ = cmd.Wait(), log.Close(); t.Failed() {
				t.Logf("%s:\n%s", program, check.Must(os.ReadFile(log.Name())))
			}
		})
	}
	execute(t, "mungekey", "-c", "-k", dir+"/munge.key")
	daemon("munged", "-F", "--socket="+dir+"/munge.sock", "--key-file="+dir+"/munge.key", "--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed", "--origin=127.0.0.1")
	await(t, "munge", exists(dir+"/munge.sock"))
	daemon("slurmctld", "-D")
	daemon("slurmd", "-D", "-N", "n1")
	await(t, "an idle node", func() bool {
		out, _ := exec.Command("sinfo", "--noheader", "--format=%T").Output()
		return strings.TrimSpace(string(out)) == "idle"
	})
	t.Cleanup(func() { _ = exec.Command("scancel", "--partition=p").Run() })
}

func TestSlurmRunsAStudyWithATaskKilledAndRequeued(t *testing.T) {
	startSlurm(t)
	dir := t.TempDir()
	study, folder := filepath.Join(dir, "a study.toml"), filepath.Join(dir, `it's 100%a "$(touch x)" ; done`)
	write(t, study, "flaw = ['none', 'bias:0.1']\nstrata = 'sd'\ntests = 'exchange:2'\ncases = 2000\nreplicates = 60000\n")
	drained := func() bool { return execute(t, "squeue", "--noheader") == "" }
	submit := func(want string, args ...string) []string {
		t.Helper()
		out := execute(t, "mcelab", append([]string{"submit", study, "--out", folder}, args...)...)
		match := regexp.MustCompile(want).FindStringSubmatch(out)
		if match == nil {
			t.Fatalf("submit printed %q, want %q", out, want)
		}
		return match
	}

	array := submit(`Job (\d+) runs shards 1-4 of 4`, "--shards", "4", "--", "--time=10", "--mem=500")[1]
	await(t, "the first shard to start", exists(filepath.Join(folder, "shards", ".1-of-4.gob.gz.lock")))
	execute(t, "scontrol", "requeue", array+"_1")
	execute(t, "scancel", array+"_4")
	await(t, "the queue to drain", drained)
	if log := string(check.Must(os.ReadFile(filepath.Join(folder, "slurm", "shard-1.log")))); !strings.Contains(log, "REQUEUE") || !strings.Contains(log, "shard 1/4 is done") {
		t.Errorf("the requeued task's log:\n%s", log)
	}
	if log := string(check.Must(os.ReadFile(filepath.Join(folder, "slurm", "merge.log")))); !strings.Contains(log, "missing: 4") {
		t.Errorf("the merge's log:\n%s", log)
	}
	if status := execute(t, "mcelab", "status", folder); !strings.Contains(status, "3 of 4 shards are done") {
		t.Errorf("status:\n%s", status)
	}

	held := submit(`Job (\d+) runs shards 4 of 4.\nJob (\d+) merges`, "--", "--hold")
	link := filepath.Join(dir, "link")
	check.Must(0, os.Symlink(folder, link))
	submit(`^note: shards 4 are queued or running already\n.*\nJob `+held[2]+` merges`, "--out", link)
	// The held merge would stay in the queue, unless the next submission took its place.
	execute(t, "scancel", held[1])
	submit(`Job \d+ runs shards 4 of 4.\nJob \d+ merges`)
	await(t, "the queue to drain", drained)
	submit("is finished")

	alone := filepath.Join(dir, "alone")
	execute(t, "mcelab", "run", study, "--out", alone)
	if execute(t, "mcelab", "show", folder, "--format", "json") != execute(t, "mcelab", "show", alone, "--format", "json") {
		t.Error("the merged tables are not those of one process")
	}
}
