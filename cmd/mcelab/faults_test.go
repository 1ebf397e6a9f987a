//go:build unix

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

// With these in its environment, a child gives up being root, or may write only so many bytes to a file.
const unprivileged, roomFor = "MCELAB_TEST_UNPRIVILEGED=1", "MCELAB_TEST_ROOM="

func init() {
	const nobody = 65534
	if os.Getenv("MCELAB_TEST_UNPRIVILEGED") != "" && os.Getuid() == 0 {
		check.Must(0, syscall.Setuid(nobody))
	}
	if room, err := strconv.ParseUint(os.Getenv("MCELAB_TEST_ROOM"), 10, 64); err == nil {
		check.Must(0, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: room, Max: room}))
	}
}

func TestATruncatedTableIsNamedAndWrittenAgain(t *testing.T) {
	t.Parallel()
	for _, table := range []string{"finished/rates.parquet", "finished/pvalues.parquet"} {
		p := frozenCopy(t)
		want, whole := p.must("show finished --format json").out, check.Must(os.ReadFile(p.path(table)))
		for _, mend := range []string{"merge finished", "run finished/study.toml --out finished"} {
			write(t, p.path(table), string(whole[:len(whole)/2]))
			for line, want := range map[string]string{"show " + table: "is not a whole Parquet", "show finished": "is not a whole Parquet", "report finished": "is not a whole Parquet", "check " + table: "not a readable Parquet"} {
				finish(t, p.command(line)).refused(t, line, statusWrongCall, want)
			}
			if out := p.must("status finished").out; !strings.Contains(out, filepath.Base(table)+" is damaged") || strings.Contains(out, "is finished") {
				t.Errorf("status printed %s", out)
			}
			p.must(mend + " --no-report")
			sameTables(t, p.must("show finished --format json").out, want)
		}
	}
}

func TestAForeignTableIsNamedAndNeverReplaced(t *testing.T) {
	t.Parallel()
	var theirs bytes.Buffer
	check.Must(0, parquet.Write(&theirs, []struct{ Price float64 }{{2.5}}))
	for _, content := range []string{theirs.String(), string(check.Must(os.ReadFile(frozen + "/checked/scores.parquet")))} {
		p := frozenCopy(t)
		write(t, p.path("finished/pvalues.parquet"), content)
		for _, line := range []string{"show finished", "report finished", "status finished", "merge finished", "run finished/study.toml --out finished"} {
			finish(t, p.command(line)).refused(t, line, statusWrongCall, "move it away")
		}
		finish(t, p.command("check finished/pvalues.parquet")).refused(t, "check", statusWrongCall, "name the columns with --obs")
		if p.must("show finished/pvalues.parquet"); string(check.Must(os.ReadFile(p.path("finished/pvalues.parquet")))) != content {
			t.Error("the file was replaced")
		}
		check.Must(0, os.Remove(p.path("finished/pvalues.parquet")))
		p.must("run finished/study.toml --out finished --no-report")
	}
}

func closedPipe(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	check.Must(0, err)
	check.Must(0, r.Close())
	t.Cleanup(func() { _ = w.Close() })
	return w
}

func TestAClosedPipeLosesNothing(t *testing.T) {
	t.Parallel()
	p := frozenCopy(t)
	for _, line := range []string{"theory --out kept", "theory --out kept --format json --no-report", "show finished", "status finished", "generate", "list"} {
		cmd := p.command(line)
		cmd.Stdout = closedPipe(t)
		finish(t, cmd).refused(t, line, statusFailed, "the pipe was closed")
	}
	// A note comes before the work, and must not end it either.
	cmd := p.command("run interrupted/study.toml --out interrupted --no-report")
	cmd.Stderr = closedPipe(t)
	if e := finish(t, cmd); e.status != statusDone || !strings.Contains(e.out, "Rejection rates") {
		t.Errorf("without standard error: %+v", e)
	}
	for _, file := range []string{"kept/histograms.parquet", "kept/report.html", "interrupted/rates.parquet"} {
		if !exists(p.path(file))() {
			t.Errorf("%s is lost", file)
		}
	}
}

func TestAReadOnlyFolderIsRefusedBeforeAnyWorkAndStillRead(t *testing.T) {
	t.Parallel()
	p := frozenCopy(t)
	permit := func(mode os.FileMode) {
		for _, folder := range []string{".", "finished", "interrupted", "shards", "shards/shards"} {
			check.Must(0, os.Chmod(p.path(folder), mode))
		}
	}
	for _, file := range check.Must(filepath.Glob(p.path("*/*.*"))) {
		check.Must(0, os.Chmod(file, 0o644))
	}
	permit(0o555)
	defer permit(0o755)
	lines := map[string]int{
		"theory --no-report": statusWrongCall, "run interrupted/study.toml --out interrupted --no-report": statusWrongCall, "merge finished --no-report": statusWrongCall,
		"run shards/study.toml --out shards --shard 3/3": statusWrongCall, "generate --file a.csv": statusWrongCall, "report finished": statusFailed,
	}
	for line, status := range lines {
		finish(t, p.command(line, unprivileged)).refused(t, line, status, "permission denied")
	}
	p.must("show finished", unprivileged)
	p.must("status shards", unprivileged)
	permit(0o777)
	for line := range lines {
		p.must(line, unprivileged)
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	const calibrate, simulate = "run interrupted/study.toml --out interrupted --format csv", "run interrupted-simulate/study.toml --out interrupted-simulate --format csv"
	for _, c := range []struct {
		line, room, want string
		prints           bool
	}{
		{calibrate + " --no-report", "0", "cannot write to the folder", false},
		{calibrate + " --no-report", "1000", "cannot save the work", true},
		{simulate + " --no-report", "1000", "tests.parquet", true},
		{simulate, "15000", "report.html", true},
		{"run shards/study.toml --out shards --shard 2/3", "600", "cannot save the work", false},
		{"merge finished --format csv --no-report", "1000", "cannot save the work", true},
		{"generate --file a.parquet", "1000", "a.parquet", false},
	} {
		p := frozenCopy(t)
		folder := map[bool]string{true: "shards", false: "finished"}[strings.Contains(c.line, "shards")]
		before := p.must("status " + folder).out
		full := finish(t, p.command(c.line, roomFor+c.room))
		full.refused(t, c.line, statusFailed, c.want)
		if !strings.Contains(full.err, "file too large; ") || p.must("status "+folder).out != before {
			t.Errorf("%s: %s is no longer what it was, or the cause is not in %s", c.line, folder, full.err)
		}
		for _, pattern := range []string{".*.partial", "*/.*.partial", "*/*/.*.partial"} {
			if left := check.Must(filepath.Glob(p.path(pattern))); len(left) > 0 {
				t.Errorf("%s left %v", c.line, left)
			}
		}
		if again := p.must(c.line); c.prints && (again.out != full.out || again.out == "") {
			t.Errorf("%s printed\n%s\nand with room\n%s", c.line, full.out, again.out)
		}
	}
}
