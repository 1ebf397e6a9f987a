package papers

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// A histogram is one stratum's counts, with the frequencies that are predicted for it.
type histogram struct {
	counts []float64
	// predicted must not follow a planted flaw, as the column expected does.
	predicted []float64
}

// histogramsOf returns the strata of one cell of the table histograms, in order, with no prediction.
func histogramsOf(rows []results.Histogram) (strata []histogram) {
	for _, row := range rows {
		if row.Rank == 1 {
			strata = append(strata, histogram{})
		}
		h := &strata[len(strata)-1]
		h.counts = append(h.counts, *row.Count)
	}
	return strata
}

// exactRanks is the unstratified histogram of normal members with a flaw that scales with the true spread.
func exactRanks(members int, change func(*theory.Flaw)) ([]float64, error) {
	m := theory.Model{World: theory.Fixed(), Family: theory.Normal{}, Flaw: theory.NoFlaw(), Members: members}
	change(&m.Flaw)
	exact, err := m.Histograms(theory.Unstratified{}, nil)
	if err != nil {
		return nil, err
	}
	return exact[0].Frequencies, nil
}

// flatly predicts equal frequencies in every stratum.
func flatly(strata []histogram) []histogram {
	strata = slices.Clone(strata)
	for g, h := range strata {
		strata[g].predicted = slices.Repeat([]float64{1 / float64(len(h.counts))}, len(h.counts))
	}
	return strata
}

func (h histogram) cases() float64 { return floats.Sum(h.counts) }

// misfit is Pearson's χ² of independent cases against their predictions, over all strata, as a z-score.
// It is 0 ± 1 if the predictions hold and each bar expects some 50 cases or more.
func misfit(strata ...histogram) estimate {
	var statistic, dof float64
	for _, h := range strata {
		statistic += stat.ChiSquare(h.counts, floats.ScaleTo(make([]float64, len(h.counts)), h.cases(), h.predicted))
		dof += float64(len(h.counts) - 1)
	}
	return zScore(theory.ChiSquareLogSurvival(statistic, dof))
}

// claimFit completes a claim that histograms follow their predictions or, if its relation is Above, that they do not.
func (l *lab) claimFit(c claim, strata ...histogram) {
	c.predicted, c.simulated = new(0.0), misfit(strata...)
	c.text += " (z-score of the misfit)"
	c.note = strings.TrimSpace("The values are Pearson's χ² as a z-score: 0 ± 1 for a true fit, and large for a false one. " + c.note)
	l.claim(c)
}

// areOrNot words the relation of a claim of fit.
func areOrNot(r results.Relation) string {
	if r == results.Above {
		return "are not"
	}
	return "are"
}

// histogram draws a panel of frequencies as bars. The prediction is drawn as steps, within the band that holds each bar 95% of the time.
func (f figure) histogram(panel, barsName, stepsName string, h histogram) {
	bars, steps, n := f.series(panel, barsName, results.Bars), f.series(panel, stepsName, results.Steps), h.cases()
	for i, count := range h.counts {
		bars.point(float64(i+1), count/n)
	}
	for i, p := range h.predicted {
		steps.share(float64(i+1), estimate{p, math.Sqrt(p * (1 - p) / n)})
	}
}
