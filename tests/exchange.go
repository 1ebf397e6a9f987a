package tests

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/internal/size"
	"github.com/mcelab/mcelab/tests/tally"
)

// Exchange holds each case's rank against making each of its values the verification in turn. It is
// valid along every criterion and at any lead time. In a pooled archive it sums over the sites of
// each time, and so is valid however they are correlated.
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

func (t Exchange) traits() traits {
	return traits{Rival: Exchange{Contrasts: 2}, Quadratic: polynomialForm(1, t.Contrasts, true)}
}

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
	times := d.Layout.Times
	if times != nil {
		if err := exchange.CheckTimes(d.Cut.Groups, contrasts, times.Unfinished(archive.BlockSize)); err != nil {
			return Procedure{}, err
		}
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
	p := Procedure{
		Run: run, Valid: true, Note: d.sharedTies(), Contrasts: contrasts, Sparse: sparseForExchange(d, contrasts),
		HistogramsOnly: d.Profile.Kind.Flat() && d.Layout.Lead == 1 && times == nil,
	}
	switch {
	case times != nil:
		fewCases, fewTimes := p.Sparse, tooFewTimes(d, contrasts)
		p.Sparse = func(s *tally.Sample) bool { return fewTimes(s) || fewCases(s) }
		p.SparseNote = fmt.Sprintf("there are too few times for its null at lead %d, so its size may be wrong; "+
			"use fewer contrasts or strata, or more times", d.Layout.Lead)
		if d.Ties != tally.Random {
			p.SparseNote += "; with many ties, --ties random needs fewer"
		}
	case d.Layout.Lead > 1:
		p.SparseNote = fmt.Sprintf("there are too few cases for its null at lead %d, so its size may be wrong; use "+
			"fewer contrasts or strata, or more cases", d.Layout.Lead)
	}
	return p, nil
}

// sparseForExchange takes the moments of C contrasts from those of Pearson's statistic in C + 1 cells, which
// see a histogram about as finely. With all contrasts along a flat criterion, the two statistics are the same.
func sparseForExchange(d Design, contrasts int) func(*tally.Sample) bool {
	bins := d.Binning()
	coarse := flatness.NewBins(bins.Len(), contrasts+1)
	// Polynomials weigh the outer ranks more than cells do, which gives the statistic heavier tails.
	leverage := sync.OnceValue(func() float64 {
		if contrasts == bins.Len()-1 {
			return 1
		}
		squares := make([]float64, bins.Ranks())
		for _, contrast := range d.contrastsByRank(contrasts) {
			for rank, w := range contrast {
				squares[rank] += w * w
			}
		}
		floats.AddConst(1, squares)
		return floats.Dot(squares, squares) / float64(bins.Ranks()*(contrasts+1)*(contrasts+1))
	})
	var (
		expected        []float64
		strata, inverse float64
	)
	skewed := sparseBy(func(null *size.Null, s *tally.Sample, g int, _ float64) {
		expected = s.Exchange.Expected(expected[:0], g)
		cases := max(floats.Sum(expected), 1)
		cells := size.CellsOf(coarse.Merge(expected, bins.Merge(expected, expected)))
		if cells.Count > 0 {
			// Uneven cells count for fewer cases.
			strata, inverse = strata+1, inverse+cells.Inverse/(cells.Count*cells.Count*cases)
		}
		cells.Inverse, cells.InverseSquare = cells.Inverse*leverage(),
			cells.InverseSquare*leverage()*leverage()*leverage()
		if null.AddPearson(cases, cells); contrasts == bins.Len()-1 {
			null.Discrete(cases, cells)
		}
	})
	lumpy := sparseForContrast(bins, 1)
	return func(s *tally.Sample) bool {
		strata, inverse = 0, 0
		return skewed(s) || contrasts == 1 && lumpy(s) ||
			strata > 0 && strata*strata/inverse < casesForLead(d.Layout.Lead, strata*float64(contrasts))
	}
}

// casesForLead returns the cases, in equal strata, that the lag terms need. Each entry of the covariance then has
// an error of about √((2L − 2)/N). With few degrees of freedom the limit is that the statistic cannot much exceed
// N/(2L − 2), and so would seldom reject. With many, the covariance is nearly singular once N is down
// to 4(2L − 2) for each, and the size soars. The margins come from simulation.
func casesForLead(lead int, dof float64) float64 {
	return float64(2*lead-2) * max(4*dof+2.5, 6*dof-10, 9*dof-60)
}

// contrastsByRank gives each rank the contrasts of its bin.
func (d Design) contrastsByRank(count int) [][]float64 {
	bins := d.Binning()
	return byRank(bins, bins.Contrasts(count))
}
