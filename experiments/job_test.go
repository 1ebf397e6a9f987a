package experiments

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// This study has both engines, undefined replicates, a flawless cell and a note.
const mixed = "cases=25 members=3 flaw=none,bias:1.5 strata=none,sd cut=population tests=g,cep keep-replicates=true "

func prepared(c Command, settings string) *Run {
	return check.Must(Prepare(context.Background(), c, study(c, settings)))
}

func doJob(ctx context.Context, r *Run, folder string, shard Shard) (*results.Set, error) {
	job, err := r.Open(folder, shard)
	if err != nil {
		return nil, err
	}
	defer job.Close()
	return job.Do(ctx)
}

func shardFile(folder string, s Shard) string { return checkpoint.Path(folder, checkpoint.Shard(s)) }

func merge(t *testing.T, folder string) (*results.Set, Status) {
	t.Helper()
	job := check.Must(check.Must(Reopen(context.Background(), folder)).Open(folder, Shard{}))
	defer job.Close()
	set, status, err := job.Merge(t.Context())
	must(t, err)
	return set, status
}

func same(t *testing.T, what string, got, want *results.Set) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: the tables differ from those of an unbroken run", what)
	}
}

func TestShardsMergeToTheTablesOfOneProcess(t *testing.T) {
	t.Parallel()
	for command, settings := range map[Command]string{
		CalibrateCommand: mixed + "replicates=100",
		SimulateCommand:  "cases=300 members=2..5 strata=median tests=step,cep",
		PlanCommand:      "flaw=bias:0.3,none,spread:0.7 replicates=100",
		EstimateCommand:  mixedEstimates + "replicates=100",
		TheoryCommand:    "members=2,3 strata=sd cases=640",
	} {
		folder := t.TempDir()
		for _, i := range []int{7, 2, 3, 1, 5, 6, 4} {
			check.Must(doJob(t.Context(), prepared(command, settings), folder, Shard{i, 7}))
		}
		got, _ := merge(t, folder)
		same(t, string(command), got, run(t, command, settings))
		if status := check.Must(prepared(command, settings).Status(t.Context(), folder)); !status.Finished {
			t.Errorf("%s: %+v", command, status)
		}
	}
}

func TestMergeNamesWhatIsWrongAndCountsNothingTwice(t *testing.T) {
	t.Parallel()
	const settings = mixed + "replicates=40"
	folder, other := t.TempDir(), t.TempDir()
	shard := func(i int) {
		check.Must(doJob(t.Context(), prepared(CalibrateCommand, settings), folder, Shard{i, 10}))
	}
	file := func(i int) string { return shardFile(folder, Shard{i, 10}) }
	for i := range 10 {
		shard(i + 1)
	}
	check.Must(doJob(t.Context(), prepared(CalibrateCommand, settings+" seed=2"), other, Shard{9, 10}))
	must(t, os.Remove(file(3)))
	must(t, os.Truncate(file(5), check.Must(os.Stat(file(5))).Size()-3))
	must(t, os.Link(file(7), file(7)+" (copy)"))
	must(t, os.Rename(shardFile(other, Shard{9, 10}), file(9)))
	set, status := merge(t, folder)
	strays := strings.Join(status.Strays, "\n")
	for _, want := range []string{"5-of-10.gob.gz is damaged", "(copy) is repeated: shard 7/10", "9-of-10.gob.gz is foreign"} {
		if !strings.Contains(strays, want) {
			t.Errorf("%q is not in\n%s", want, strays)
		}
	}
	if set != nil || !slices.Equal(status.In(Missing), []int{3, 9}) || !slices.Equal(status.In(Damaged), []int{5}) {
		t.Errorf("%+v", status)
	}
	for _, i := range status.In(Missing, Damaged) {
		shard(i)
	}
	if set, status = merge(t, folder); len(status.Strays) != 1 {
		t.Errorf("strays %q", status.Strays)
	}
	same(t, "mended", set, run(t, CalibrateCommand, settings))
	if _, err := prepared(CalibrateCommand, settings).Open(folder, Shard{1, 4}); err == nil || !strings.Contains(err.Error(), "10 shards, not 4") {
		t.Errorf("another split got the error %v", err)
	}
}

// counted is Pearson's test, and calls a function for each archive that it sees.
type counted struct{ seen func() }

func (counted) String() string { return "counted" }

func (c counted) Prepare(d tests.Design) (tests.Procedure, error) {
	p, err := tests.Pearson{}.Prepare(d)
	inner := p.Run
	p.Run = func(s *tally.Sample, results []tests.Result) {
		c.seen()
		inner(s, results)
	}
	return p, err
}

func watched(settings string, seen func()) *Run {
	s := study(CalibrateCommand, "cases=20 engine=members "+settings)
	s.Tests = []tests.Test{counted{seen}}
	return check.Must(Prepare(context.Background(), CalibrateCommand, s))
}

func TestOnlyNewReplicatesAreDrawn(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	var drawn atomic.Int64
	ctx, interrupt := context.WithCancel(t.Context())
	_, err := doJob(ctx, watched("replicates=5000 workers=3", func() {
		if drawn.Add(1) == 1234 {
			interrupt()
		}
	}), folder, Shard{})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got the error %v", err)
	}
	if _, err := watched("replicates=1000", nil).Open(folder, Shard{}); err == nil || !strings.Contains(err.Error(), "work on 5000 replicates") {
		t.Errorf("fewer replicates got the error %v", err)
	}
	for _, replicates := range []int{4000, 4000, 6000} {
		settings := fmt.Sprint("replicates=", replicates)
		got := check.Must(doJob(t.Context(), watched(settings, func() { drawn.Add(1) }), folder, Shard{}))
		same(t, settings, got, check.Must(watched(settings, func() {}).Do(t.Context())))
		// Each worker may lose the replicate that it had in hand.
		check.Near(t, "replicates drawn in all", float64(drawn.Load()), float64(replicates)+1.5, 1.5)
	}
}

func TestWorkIsSavedAsItGoesAndAFailedSaveLosesNone(t *testing.T) {
	defer func(every time.Duration) { saveEvery = every }(saveEvery)
	saveEvery = time.Millisecond
	folder, saved := filepath.Join(t.TempDir(), "results"), 0
	// Once something is saved, the folder goes out of reach, which fails a write as a full disk does.
	var r *Run
	savedIn := func(folder string) int {
		return int(math.Round(1e9 * check.Must(r.savedWork().Survey(t.Context(), folder)).Done))
	}
	r = watched("replicates=1e9 workers=1", func() {
		if saved > 0 {
			return
		}
		if saved = savedIn(folder); saved > 0 {
			must(t, os.Rename(folder, folder+"-away"))
		}
	})
	if _, err := doJob(t.Context(), r, folder, Shard{}); err == nil || !strings.Contains(err.Error(), "cannot save the work") {
		t.Fatalf("got the error %v", err)
	}
	done := savedIn(folder + "-away")
	settings, drawn := fmt.Sprint("workers=1 replicates=", done+100), 0
	got := check.Must(doJob(t.Context(), watched(settings, func() { drawn++ }), folder+"-away", Shard{}))
	if same(t, "resumed", got, check.Must(watched(settings, func() {}).Do(t.Context()))); done < saved || drawn != 100 {
		t.Errorf("%d were saved, %d were found, and %d more were drawn", saved, done, drawn)
	}
	if left := check.Must(filepath.Glob(filepath.Join(folder+"-away", ".*.partial"))); len(left) > 0 {
		t.Errorf("%v were left", left)
	}
}

func TestAFolderAndAShardHaveOneOwner(t *testing.T) {
	t.Parallel()
	folder, r := t.TempDir(), prepared(CalibrateCommand, "replicates=10")
	first := check.Must(r.Open(folder, Shard{1, 2}))
	for _, shard := range []Shard{{}, {1, 2}} {
		if _, err := r.Open(folder, shard); err == nil || !strings.Contains(err.Error(), "in use") {
			t.Errorf("shard %v got the error %v", shard, err)
		}
	}
	check.Must(r.Open(folder, Shard{2, 2})).Close()
	first.Close()
	check.Must(r.Open(folder, Shard{})).Close()
}

func TestSavedWorkDoesNotGrowWithReplicates(t *testing.T) {
	t.Parallel()
	size := func(replicates string) int {
		r := prepared(CalibrateCommand, "tests=slope members=3 replicates="+replicates)
		folder := t.TempDir()
		check.Must(doJob(t.Context(), r, folder, Shard{}))
		return len(unzipped(shardFile(folder, Shard{})))
	}
	// A count takes one byte if it is small, and never more than five.
	if few, many := size("100"), size("3e5"); many > 5*few {
		t.Errorf("%d bytes grew to %d", few, many)
	}
}

func TestARunWithoutAModelHasNoArchiveOrWorkload(t *testing.T) {
	checked, reproduced := prepared(CheckCommand, "file="+generated(t, "cases=5")), prepared(ReproduceCommand, "")
	if checked.Archive() != nil || reproduced.Archive() != nil {
		t.Error("there is an archive")
	}
	if w, err := reproduced.Workload(t.Context()); err == nil {
		t.Errorf("got the workload %+v", w)
	}
}

// The shard that is saving here has no lock, as on a file system whose locks hold on one node alone.
func TestMergeRemovesPartialFilesOnlyWhenEveryShardIsDone(t *testing.T) {
	t.Parallel()
	folder, r := t.TempDir(), prepared(CalibrateCommand, "tests=g replicates=10")
	check.Must(doJob(t.Context(), r, folder, Shard{1, 2}))
	for _, stillRunning := range []bool{true, false} {
		saving := check.Must(atomicfile.Create(shardFile(folder, Shard{2, 2})))
		merge(t, folder)
		if err := saving.Commit(func(io.Writer) error { return nil }); (err == nil) != stillRunning {
			t.Errorf("a shard that is running (%v) got the error %v", stillRunning, err)
		}
		check.Must(doJob(t.Context(), r, folder, Shard{2, 2}))
	}
}
