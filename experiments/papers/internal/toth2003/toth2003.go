// Package toth2003 reproduces Toth et al. (2003), which surveys the verification of probability and ensemble
// forecasts.
package toth2003

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/scores"
)

// Citation names the publication.
const Citation = "Toth, Z., O. Talagrand, G. Candille and Y. Zhu, 2003: Probability and ensemble forecasts. " +
	"Chapter 7 of Forecast Verification, I. T. Jolliffe and D. B. Stephenson, eds., Wiley."

// Experiments are in the order of their claims.
var Experiments = []lab.Experiment{
	densities, reliabilityDiagram, skillByDay, recalibration, operationalSystem,
	perfectEnsemble, observationError, ensembleSize, timeConsistency,
}

// trueSpread is the true spread after so many days, in units of the climate's. Its square grows
// logistically, at a rate that gives ROC areas near those of Fig. 7.4.
func trueSpread(day int) float64 { return 1 / math.Sqrt(1+30*math.Exp(-0.37*float64(day))) }

// worldAt has independent cases with a standard normal climate, forecast so many days ahead.
func worldAt(day int) sim.Signal {
	return sim.Signal{R: math.Sqrt(1 - math.Pow(trueSpread(day), 2))}
}

func dayName(day int) string { return fmt.Sprint("day ", day) }

// scoreReport is what the lab's scorer makes of one archive.
type scoreReport struct{ *scores.Report }

// score draws one archive and scores it for the event, and for categories with those limits.
func (e thresholdEvent) score(l *lab.Lab, cases int, limits []float64) (scoreReport, error) {
	sampler, err := l.Sampler(e.model(cases))
	if err != nil {
		return scoreReport{}, err
	}
	options := scores.Options{Threshold: &e.threshold, Categories: limits, Workers: 1}
	report, err := scores.Compute(l.Ctx, sampler.Archive(1), options)
	return scoreReport{report}, err
}

// score is NaN if there is no such score, which [lab.Judge] refuses.
func (r scoreReport) score(name string) lab.Estimate {
	for _, s := range r.Scores {
		if s.Name == name && s.Value != nil && s.SE != nil {
			return lab.Estimate{Value: *s.Value, SE: *s.SE}
		}
	}
	return lab.Estimate{Value: math.NaN(), SE: math.NaN()}
}
