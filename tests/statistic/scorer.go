package statistic

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/times"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
)

// maxListed is the most cases that can be listed by stratum, at four bytes each.
const maxListed = 100_000_000

// A scorer computes some scores that have the same thresholds, in one reading of the archive and one of each stratum.
type scorer struct {
	design    tests.Design
	selection *scores.Selection
	// cases lists the cases of the whole archive, which is needed only if some are skipped, and then of each stratum.
	cases [][]int32
	// gathered is a block of some of the cases, and reordered one of a pooled archive in the order of time.
	gathered, reordered archive.Block
}

// thresholds returns a key that is the same for the scores that can share a scorer.
func (s Score) thresholds() string {
	if s.Threshold == nil {
		return fmt.Sprint(s.Categories)
	}
	return fmt.Sprint(*s.Threshold, s.Categories)
}

// listsCases reports whether a design's scores need to know the stratum of each case.
func listsCases(d tests.Design) bool { return d.Cut.Groups > 1 || d.Ties == tally.Skip }

func newScorer(d tests.Design, all []Score) (*scorer, error) {
	if listsCases(d) && d.Layout.Cases > maxListed {
		return nil, fmt.Errorf("%v cannot be found by stratum for %d cases; use at most 1e8, or no strata",
			all[0], d.Layout.Cases)
	}
	if t := d.Layout.Times; t != nil && !t.InOrder() && !d.Layout.OfFields {
		return nil, fmt.Errorf("%v needs pooled cases in the order of time; sort them", all[0])
	}
	if d.Layout.Times != nil && d.Members < d.Layout.Members {
		return nil, fmt.Errorf("%v cannot be found along %v for pooled sites; use another criterion, or "+
			"leave out --pool", all[0], d.Criterion)
	}
	o := scores.Options{Threshold: all[0].Threshold, Categories: all[0].Categories}
	selection, err := scores.Select(d.Layout, o, seq.Map(all, Score.String)...)
	return &scorer{design: d, selection: selection, cases: make([][]int32, 1+d.Cut.Groups)}, err
}

// run sets the values of each score: a row for the whole archive and, if there are more, one for each stratum.
func (s *scorer) run(sample *tally.Sample, values ...[][]Value) error {
	rows := len(values[0])
	if rows > 1 || sample.Skipped > 0 {
		s.list(sample)
	}
	if s.design.Layout.Dims > 1 {
		// The exchanges behind the pattern scores must differ from one archive to the next.
		stream := sample.Whole(0).Key.For("patterns").PCG()
		s.selection.Seed = int64(stream.Uint64())
	}
	l, whole := s.scored(sample)
	for row := range rows {
		if err := s.score(sample, l, whole, row, values); err != nil {
			return err
		}
	}
	return nil
}

// reorders reports whether a pooled archive is read from its fields, since the standard errors need whole times.
func (s *scorer) reorders() bool {
	t := s.design.Layout.Times
	return t != nil && !t.InOrder() && !s.selection.ValuesOnly
}

// scored returns the archive as it is scored.
func (s *scorer) scored(sample *tally.Sample) (archive.Layout, scores.Blocks) {
	d := s.design
	l := archive.Layout{Cases: d.Layout.Cases, Members: d.Members, Dims: d.Layout.Dims, Lead: d.Layout.Lead}
	l.BaselineMembers = d.Layout.BaselineMembers
	if s.reorders() {
		source := archive.PoolSites(sample.Fields)
		l.Times = source.Layout().Times
		return l, through(&s.reordered, source.Fill)
	}
	if !s.selection.ValuesOnly {
		l.Times = d.Layout.Times
	}
	return l, func(index int) *archive.Block { return strata.Ranked(d.Criterion, sample.Whole(index)) }
}

// list finds the cases of each row, by their places in the archive as it is scored.
func (s *scorer) list(sample *tally.Sample) {
	for row := range s.cases {
		s.cases[row] = s.cases[row][:0]
	}
	reorders, pooled := s.reorders(), s.design.Layout.Times
	for b, groups := range sample.Blocks() {
		for c, g := range groups {
			place := b.First + c
			if reorders {
				site, time, _ := pooled.Run(place)
				place = time*pooled.Sites() + site
			}
			if g >= 0 {
				s.cases[g+1] = append(s.cases[g+1], int32(place))
			}
			if g >= 0 && sample.Skipped > 0 {
				s.cases[0] = append(s.cases[0], int32(place))
			}
		}
	}
	for row := 0; reorders && row < len(s.cases); row++ {
		slices.Sort(s.cases[row])
	}
}

// timesOf returns the times of some cases of a pooled archive that is in order, or nil for any other archive.
func timesOf(cases []int32, all *archive.Times) *archive.Times {
	if all == nil || len(cases) == 0 {
		return nil
	}
	return times.Listed(seq.Map(cases, func(c int32) int32 { return int32(all.Finished(int(c))) }))
}

// score sets one row of each score's values.
func (s *scorer) score(sample *tally.Sample, l archive.Layout, whole scores.Blocks, row int, values [][][]Value) error {
	blocks, compute, empty := whole, s.selection.Compute, "every case is skipped as tied; use another rule for ties"
	if row > 0 {
		compute, empty = s.selection.ComputePart, "the stratum is empty"
	}
	if row > 0 || sample.Skipped > 0 {
		l.Cases, l.Times = len(s.cases[row]), timesOf(s.cases[row], l.Times)
		blocks = func(index int) *archive.Block { return s.gather(l, s.cases[row], index, whole) }
	}
	if l.Cases == 0 {
		for i := range values {
			values[i][row][0] = Undefined(empty)
		}
		return nil
	}
	estimates, err := compute(sample.Context(), l, blocks)
	for i, e := range estimates {
		values[i][row][0] = Value{
			Estimate: e.Value, Undefined: e.Undefined, se: e.SE, bias: e.Bias,
			Low: e.Low, High: e.High, HasInterval: e.HasError,
		}
	}
	return err
}

// gather returns a block of the archive that some cases make.
func (s *scorer) gather(l archive.Layout, cases []int32, index int, whole scores.Blocks) *archive.Block {
	b := &s.gathered
	b.Reset(l, index, archive.Key{})
	cases = cases[b.First:][:b.Len()]
	for at := 0; at < len(cases); {
		from := whole(int(cases[at]) / archive.BlockSize)
		n, _ := slices.BinarySearch(cases[at:], int32(from.First+from.Len()))
		for d, values := range from.Values {
			pick := func(dst, src []float64) {
				for i, c := range cases[at:][:n] {
					dst[at+i] = src[int(c)-from.First]
				}
			}
			for r := range values.Rows() {
				pick(b.Values[d].Row(r), values.Row(r))
			}
			for m := range l.BaselineMembers {
				pick(b.Baseline[d].Row(m), from.Baseline[d].Row(m))
			}
		}
		at += n
	}
	return b
}

// A sampleSource gives a sample's archive to a battery that has one worker.
type sampleSource struct {
	layout archive.Layout
	sample *tally.Sample
}

func (s sampleSource) Layout() archive.Layout { return s.layout }

func (s sampleSource) Fields() archive.Source { return s.sample.Fields }

func (s sampleSource) Fill(b *archive.Block, index int) {
	whole := s.sample.Whole(index)
	b.Copy(whole, whole.Key)
}
