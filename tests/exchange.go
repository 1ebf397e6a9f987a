package tests

import (
	"slices"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/tally"
)

// Exchange holds each case's rank against making each of its values the verification in turn. It is
// valid along every criterion and at any lead time.
type Exchange struct {
	// Contrasts is the number of polynomial contrasts, or 0 for all.
	// If the bins have fewer, it takes those.
	Contrasts int
}

func (t Exchange) String() string {
	if t.Contrasts == 0 {
		return "exchange"
	}
	return grammar.Name("exchange", t.Contrasts)
}

func (Exchange) traits() traits { return traits{Rival: Exchange{Contrasts: 2}} }

// Prepare implements [Test].
func (t Exchange) Prepare(d Design) (Procedure, error) {
	bins := d.Binning()
	contrasts, ranks := bins.Len()-1, bins.Ranks()
	if t.Contrasts > 0 {
		contrasts = min(contrasts, t.Contrasts)
	}
	if err := exchange.Check(d.Cut.Groups, ranks, len(d.Profile.Edges(ranks))-1, contrasts, d.Layout.Lead); err != nil {
		return Procedure{}, err
	}
	run := func(s *tally.Sample, results []Result) {
		for i := range results {
			first, last := i-1, i
			if i == 0 {
				first, last = 0, d.Cut.Groups
			}
			statistic, dof, err := s.Exchange.Statistic(contrasts, first, last)
			switch {
			case s.Skipped == d.Layout.Cases:
				results[i] = Undefined(emptyArchive)
			case err != nil:
				results[i] = Undefined(err.Error())
			default:
				results[i] = ChiSquare(statistic, float64(dof))
			}
		}
	}
	// C contrasts see a histogram about as finely as C + 1 cells do.
	cells := flatness.NewBins(bins.Len(), contrasts+1)
	var expected []float64
	sparse := func(s *tally.Sample) bool {
		for g := range s.Totals {
			expected = s.Exchange.Expected(expected[:0], g)
			if slices.ContainsFunc(cells.Merge(expected, bins.Merge(expected, expected)), func(count float64) bool {
				// Dependent cases count for fewer.
				return few(count / float64(d.Layout.Lead))
			}) {
				return true
			}
		}
		return false
	}
	return Procedure{
		Run: run, Valid: true, Note: d.sharedTies(), Contrasts: contrasts, Sparse: sparse,
		HistogramsOnly: d.Profile.Kind.Flat() && d.Layout.Lead == 1,
	}, nil
}

// contrastsByRank gives each rank the contrasts of its bin.
func (d Design) contrastsByRank(count int) [][]float64 {
	bins := d.Binning()
	contrasts := bins.Contrasts(count)
	for c, byBin := range contrasts {
		contrasts[c] = make([]float64, bins.Ranks())
		for rank := range contrasts[c] {
			contrasts[c][rank] = byBin[bins.Of(rank)]
		}
	}
	return contrasts
}
