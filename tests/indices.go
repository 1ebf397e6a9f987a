package tests

import (
	"fmt"
	"math"
	"sync"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests/internal/flatnull"
	"github.com/mcelab/mcelab/tests/tally"
)

// ReliabilityIndex tests flatness by Σ|f − 1/J|, over the ranks' frequencies f, against a simulated null (Wilks 2019).
// The joint statistic is the mean over the strata, weighted by their cases.
type ReliabilityIndex struct{}

func (ReliabilityIndex) String() string { return "ri" }

func (ReliabilityIndex) traits() traits { return traits{LaterRival: true, Memory: indexMemory} }

// Prepare implements [Test].
func (t ReliabilityIndex) Prepare(d Design) (Procedure, error) {
	return index(d, t, flatnull.Absolute, func(perCase float64) float64 { return perCase })
}

// Entropy tests flatness by −Σ f·ln f/ln J against a simulated null (Wilks 2019). That is 1 for a flat histogram,
// so a small statistic is evidence. The joint statistic is the mean over the strata, weighted by their cases.
type Entropy struct{}

func (Entropy) String() string { return "entropy" }

func (Entropy) traits() traits {
	return traits{LaterRival: true, SmallIsExtreme: true, Memory: indexMemory}
}

// Prepare implements [Test].
func (t Entropy) Prepare(d Design) (Procedure, error) {
	logBins := math.Log(float64(d.Binning().Len()))
	return index(d, t, flatnull.Logarithmic, func(perCase float64) float64 { return 1 - perCase/(2*logBins) })
}

// indexMemory counts the draws in use. Those that the process keeps for other archives are bounded, and shared.
func indexMemory(s trait.Size) (held, running float64) {
	return 20*s.Ranks + max(2*flatnull.Many, (2*s.Strata+1)*flatnull.Few), 0
}

// The limits keep the simulation of one archive's null to some seconds.
const maxIndexBins, maxIndexStrata, maxIndexCells = 1024, 100, 10_000

// index is the procedure of a statistic that is a function of a distance from flat, over the number of cases.
func index(d Design, t Test, distance flatnull.Distance, statistic func(perCase float64) float64) (Procedure, error) {
	bins, groups := d.Binning(), d.Cut.Groups
	if bins.Len() > maxIndexBins || groups > maxIndexStrata || groups*bins.Len() > maxIndexCells {
		return Procedure{}, fmt.Errorf("%v cannot simulate its null for %d strata of %d bins; use at most %d bins, "+
			"%d strata and %d bins in all, or pearson", t, groups, bins.Len(), maxIndexBins, maxIndexStrata,
			maxIndexCells)
	}
	draws := flatnull.Few
	if groups == 1 && d.Ties != tally.Skip {
		draws = flatnull.Many
	}
	null := sync.OnceValue(func() *flatnull.Null { return flatnull.New(distance, bins, draws) })
	result := func(distance, cases float64, strata ...float64) Result {
		if d.statisticOnly {
			return Result{Statistic: statistic(distance / cases)}
		}
		return PValue(statistic(distance/cases), null().P(distance, strata...))
	}
	var merged []float64
	run := func(s *tally.Sample, results []Result) {
		var sum, cases float64
		_, ok := eachPart(s, results, func(g int) Result {
			merged = bins.Merge(merged, s.Counts[g])
			own := null().Distance(merged, s.Totals[g])
			sum, cases = sum+own, cases+s.Totals[g]
			if len(results) == 1 {
				return Result{}
			}
			return result(own, s.Totals[g], s.Totals[g])
		})
		if ok {
			results[0] = result(sum, cases, s.Totals...)
		}
	}
	p := d.judgeHistogram(Procedure{Run: run, HistogramsOnly: true}, d.unlessFlat())
	if p.Valid {
		if p.Note != "" {
			p.Note += "; "
		}
		p.Note += fmt.Sprintf("its null is simulated, so p is never under 1/%d", draws+1)
	}
	return p, nil
}
