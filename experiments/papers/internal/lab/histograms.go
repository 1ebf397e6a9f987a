package lab

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// A Histogram is one stratum's counts, with the frequencies that are predicted for it.
type Histogram struct {
	Counts []float64
	// Predicted must not follow a planted flaw, as the column expected does.
	Predicted []float64
}

// NewHistogram returns a histogram with no cases yet, and that prediction.
func NewHistogram(predicted []float64) Histogram {
	return Histogram{make([]float64, len(predicted)), predicted}
}

// Uniform returns a histogram with no cases yet, whose bars are predicted to be equal.
func Uniform(bars int) Histogram {
	return NewHistogram(slices.Repeat([]float64{1 / float64(bars)}, bars))
}

// HistogramsOf returns the strata of one cell of the table histograms, in order, with no prediction.
func HistogramsOf(rows []results.Histogram) (strata []Histogram) {
	for _, row := range rows {
		if row.Rank == 1 {
			strata = append(strata, Histogram{})
		}
		h := &strata[len(strata)-1]
		h.Counts = append(h.Counts, *row.Count)
	}
	return strata
}

// ExactRanks returns a histogram with no cases yet. Its prediction is the unstratified histogram of normal members
// with a flaw that scales with the true spread.
func ExactRanks(members int, change func(*theory.Flaw)) (Histogram, error) {
	m := theory.Model{World: theory.Fixed(), Family: theory.Normal{}, Flaw: theory.NoFlaw(), Members: members}
	change(&m.Flaw)
	exact, err := m.Histograms(theory.Unstratified{}, nil)
	if err != nil {
		return Histogram{}, err
	}
	return NewHistogram(exact[0].Frequencies), nil
}

// Flat predicts equal frequencies in every stratum.
func Flat(strata ...Histogram) []Histogram {
	return seq.Map(strata, func(h Histogram) Histogram { return Histogram{h.Counts, Uniform(len(h.Counts)).Predicted} })
}

// Cases is the sum of the counts.
func (h Histogram) Cases() float64 { return floats.Sum(h.Counts) }

// Misfit is Pearson's χ² of independent cases against their predictions, over all strata, as a z-score.
// It is 0 ± 1 if the predictions hold and each bar expects some 50 cases or more.
func Misfit(strata ...Histogram) Estimate {
	var statistic, dof float64
	for _, h := range strata {
		statistic += stat.ChiSquare(h.Counts, floats.ScaleTo(make([]float64, len(h.Counts)), h.Cases(), h.Predicted))
		dof += float64(len(h.Counts) - 1)
	}
	return zScore(theory.ChiSquareLogSurvival(statistic, dof))
}

// ClaimFit completes a claim that histograms follow their predictions or, if its relation is Above, that they do not.
func (l *Lab) ClaimFit(c Claim, strata ...Histogram) {
	c.Predicted, c.Simulated = new(0.0), Misfit(strata...)
	c.Text += " (z-score of the misfit)"
	c.Note = strings.TrimSpace("The values are Pearson's χ² as a z-score: 0 ± 1 for a true fit, and large for a " +
		"false one. " + c.Note)
	l.Claim(c)
}

// AreOrNot words the relation of a claim of fit: a misfit above 0 means that the histograms "are not" as predicted.
func AreOrNot(r results.Relation) string {
	if r == results.Above {
		return "are not"
	}
	return "are"
}

// Histogram draws a panel of frequencies as bars. The prediction is drawn as steps, within the band that holds each
// bar 95% of the time.
func (f Figure) Histogram(panel, barsName, stepsName string, h Histogram) {
	bars, steps, n := f.Series(panel, barsName, results.Bars), f.Series(panel, stepsName, results.Steps), h.Cases()
	for i, count := range h.Counts {
		bars.Point(float64(i+1), count/n)
	}
	for i, p := range h.Predicted {
		steps.Share(float64(i+1), ExpectedShare(p, n))
	}
}
