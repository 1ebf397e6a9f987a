package checkpoint

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// drawn is an accumulator that lists its replicates, so that none can be lost or repeated unseen.
type drawn struct{ Replicates []int }

func (d *drawn) Add(other Accumulator) {
	d.Replicates = append(d.Replicates, other.(*drawn).Replicates...)
}

func (d *drawn) Restore(replicates int) error {
	if len(d.Replicates) != replicates {
		return errors.New("the list has another length")
	}
	return nil
}

// newWork has a unit for each of the group numbers.
func newWork(replicates int, groups ...int) *Work {
	w := &Work{Study: "study", Stream: 1, Replicates: replicates}
	for i, group := range groups {
		empty := func() Accumulator { return new(drawn) }
		w.Units = append(w.Units, Unit{Cells: fmt.Sprint("cell ", i), Group: group, New: empty})
	}
	return w
}

// advance does each replicate that is left, if chosen says so, and returns how many draws that took.
func advance(p *Progress, chosen func() bool) (draws int) {
	sums := Accumulators[*drawn](p)
	for _, a := range p.Assignments() {
		for _, span := range a.Todo {
			for k := span.From; k < span.To; k++ {
				if !chosen() {
					continue
				}
				draws++
				p.Record(a.Units, Span{k, k + 1}, func() {
					for _, i := range a.Units {
						sums[i].Replicates = append(sums[i].Replicates, a.First+k*a.Stride)
					}
				})
			}
		}
	}
	return draws
}

func always() bool { return true }

func resume(w *Work, folder string, shard Shard) *Progress {
	p, _, err := w.Resume(folder, shard)
	return check.Must(p, err)
}

func runShard(w *Work, folder string, shard Shard, chosen func() bool) (draws int) {
	check.Must(0, Split(folder, shard.Count))
	p := resume(w, folder, shard)
	draws = advance(p, chosen)
	return check.Must(draws, p.Save(Path(folder, shard)))
}

func holdsEachReplicateOnce(t *testing.T, p *Progress) {
	t.Helper()
	for i, sum := range Accumulators[*drawn](p) {
		got := slices.Compact(slices.Sorted(slices.Values(sum.Replicates)))
		if n := p.work.Replicates; len(sum.Replicates) != n || len(got) != n || got[0] != 1 || got[n-1] != n {
			t.Fatalf("unit %d has the replicates %v, want 1 to %d", i, sum.Replicates, n)
		}
	}
}

func merged(t *testing.T, w *Work, folder string) *Progress {
	t.Helper()
	sum, survey, err := resume(w, folder, Shard{}).Merge(t.Context(), folder, nil)
	if sum == nil || err != nil {
		t.Fatalf("got the survey %+v and the error %v", survey, err)
	}
	return sum
}

func TestInterruptedShardsDrawEachReplicateOnceForAGroup(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 0))
	for range 20 {
		count, groups := 1+random.IntN(7), 1+random.IntN(4)
		var numbers []int
		for i := range groups * (1 + random.IntN(3)) {
			numbers = append(numbers, i%groups)
		}
		w, folder, draws := newWork(1+random.IntN(30), numbers...), t.TempDir(), make([]int, count)
		for _, chosen := range []func() bool{func() bool { return random.IntN(2) == 0 }, always} {
			for _, i := range random.Perm(count) {
				draws[i] += runShard(w, folder, Shard{i + 1, count}, chosen)
			}
		}
		holdsEachReplicateOnce(t, merged(t, w, folder))
		total := 0
		for _, n := range draws {
			total += n
		}
		if total != groups*w.Replicates || slices.Max(draws)-slices.Min(draws) > min(groups, count/2) {
			t.Errorf("%d groups of %d replicates took the draws %v", groups, w.Replicates, draws)
		}
	}
}

// saveInFormat1 writes the first two replicates that shard 1 of 3 has of each unit, as the first release did.
func saveInFormat1(w *Work, folder string) {
	var file bytes.Buffer
	packer := gzip.NewWriter(&file)
	encoder := gob.NewEncoder(packer)
	check.Must(0, errors.Join(encoder.Encode(1), encoder.Encode(heading{Stream: 1, Study: w.Study, Shard: Shard{1, 3}})))
	for i, first := range []int{1, 3, 2} {
		check.Must(0, encoder.Encode(label{Scenario: i, Cells: w.Units[i].Cells}))
		check.Must(0, encoder.Encode(struct {
			Done       Spans
			Replicates []int
		}{Spans{{0, 2}}, []int{first, first + 3}}))
	}
	check.Must(0, errors.Join(packer.Close(), os.MkdirAll(filepath.Join(folder, shardsFolder), 0o777)))
	check.Must(0, os.WriteFile(Path(folder, Shard{1, 3}), file.Bytes(), 0o600))
}

func TestAFolderFinishesUnderTheRuleThatItBeganWith(t *testing.T) {
	t.Parallel()
	for record, wantDraws := range map[string]int{
		"3\n": 3*10 - 6,
		"":    3*10 - 6, // the shard was copied by hand
		// Here only the first unit's replicates are this shard's. It lacks 2 of them, and the other units all 4.
		"3 by-group\n": 2 + 4 + 3 + 3,
	} {
		w, folder, draws := newWork(10, 0, 0, 0), t.TempDir(), 0
		saveInFormat1(w, folder)
		if record != "" {
			check.Must(0, os.WriteFile(filepath.Join(folder, shardsFolder, splitFile), []byte(record), 0o600))
		}
		for _, i := range []int{2, 1, 3} {
			draws += runShard(w, folder, Shard{i, 3}, always)
		}
		holdsEachReplicateOnce(t, merged(t, w, folder))
		if draws != wantDraws {
			t.Errorf("with the record %q it took %d draws, want %d", record, draws, wantDraws)
		}
	}
}

func TestWorkSavedUnderOtherGroupsIsNotMixedIn(t *testing.T) {
	t.Parallel()
	folder, regrouped := t.TempDir(), newWork(9, 0, 0, 1)
	runShard(newWork(9, 0, 1, 2), folder, Shard{1, 3}, always)
	for i := range 3 {
		runShard(regrouped, folder, Shard{i + 1, 3}, always)
	}
	holdsEachReplicateOnce(t, merged(t, regrouped, folder))
}

func TestSpansMatchASet(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 0))
	for range 50 {
		var s Spans
		held := make([]bool, 20)
		for i, n := range random.Perm(20) {
			s, held[n] = s.with(Span{n, n + 1}), true
			want := slices.Clone(held)
			for _, gap := range s.missing(20) {
				for k := gap.From; k < gap.To; k++ {
					want[k] = !want[k]
				}
			}
			if s.Size() != i+1 || slices.Contains(want, false) {
				t.Fatalf("%v for %v", s, held)
			}
		}
		if len(s) != 1 {
			t.Fatalf("%v did not join", s)
		}
	}
}

func TestAFailedReadIsNotTakenForDamage(t *testing.T) {
	t.Parallel()
	for staleReads, wantErr := range map[int]bool{0: false, 4: false, 5: true} {
		err := retryIfStale(func() error {
			staleReads--
			if staleReads < 0 {
				return nil
			}
			return &os.PathError{Op: "read", Err: syscall.ESTALE}
		})
		if (err != nil) != wantErr {
			t.Errorf("got the error %v, with %d stale reads to come", err, staleReads)
		}
	}
	// A folder opens, and then fails the first read.
	if _, err := unzip(t.TempDir()); err == nil || errors.Is(err, errDamaged) {
		t.Errorf("got the error %v", err)
	}
}

func TestMergeRedoesWhatACorrectionOutdatedAndNamesTheVersionsOfTheRest(t *testing.T) {
	t.Parallel()
	old, corrected, folder := newWork(12, 0, 1), newWork(12, 0, 1), t.TempDir()
	old.Version, corrected.Version, corrected.Revision, corrected.Units[1].Corrected = "v1", "v2", 1, 1
	draws := 0
	merge := func(redo func(context.Context, *Progress) error) *Progress {
		sum, _, _ := resume(corrected, folder, Shard{}).Merge(t.Context(), folder, redo)
		return sum
	}
	redo := func(_ context.Context, p *Progress) error {
		draws += advance(p, always)
		return nil
	}
	interrupted := func(context.Context, *Progress) error { return context.Canceled }
	runShard(old, folder, Shard{1, 3}, always)
	runShard(old, folder, Shard{2, 3}, always)
	runShard(old, folder, Shard{3, 3}, func() bool { draws++; return draws < 7 })
	draws = 0
	if merge(redo) != nil || draws != 0 {
		t.Fatalf("a shard is unfinished, and %d replicates were drawn", draws)
	}
	if n := runShard(corrected, folder, Shard{3, 3}, always); n != 4 || merge(nil) != nil || merge(interrupted) != nil {
		t.Fatalf("the last shard drew %d replicates, or outdated work was merged", n)
	}
	for range 2 {
		sum := merge(redo)
		holdsEachReplicateOnce(t, sum)
		if want := []string{old.Program()}; draws != 8 || !slices.Equal(sum.OtherVersions(), want) {
			t.Errorf("%d replicates were drawn again, and the versions are %q", draws, sum.OtherVersions())
		}
	}
	if _, _, err := old.Resume(folder, Shard{1, 3}); err == nil || !strings.Contains(err.Error(), "install a newer one") {
		t.Errorf("the old version got the error %v", err)
	}
	// A version none of whose work is kept is not named.
	later := newWork(12, 0, 1)
	later.Revision, later.Units[0].Corrected, later.Units[1].Corrected = 2, 2, 2
	if others := resume(later, folder, Shard{1, 3}).OtherVersions(); len(others) > 0 {
		t.Errorf("the versions are %q", others)
	}
}
