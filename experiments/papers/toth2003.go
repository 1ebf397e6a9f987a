package papers

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/scores"
)

var toth2003 = Paper{
	Name: "toth2003",
	Citation: "Toth, Z., O. Talagrand, G. Candille and Y. Zhu, 2003: Probability and ensemble forecasts. " +
		"Chapter 7 of Forecast Verification, I. T. Jolliffe and D. B. Stephenson, eds., Wiley.",
	parts: []part{
		tothDensities, tothReliability, tothSkill, tothRecalibration, tothEnsembles,
		tothPerfect, tothObservationError, tothSize, tothTimeConsistency,
	},
}

// tothSigma is the true spread after so many days, in units of the climate's. Its square grows
// logistically, at a rate that gives ROC areas near those of Fig. 7.4.
func tothSigma(day int) float64 { return 1 / math.Sqrt(1+30*math.Exp(-0.37*float64(day))) }

// tothWorld has independent cases with a standard normal climate, forecast so many days ahead.
func tothWorld(day int) sim.Signal {
	return sim.Signal{R: math.Sqrt(1 - math.Pow(tothSigma(day), 2))}
}

func tothDay(day int) string { return fmt.Sprint("day ", day) }

// tothReport is what the lab's scorer makes of one archive.
type tothReport struct{ *scores.Report }

func tothVerify(l *lab, m sim.Model, o scores.Options) (tothReport, error) {
	sampler, err := l.sampler(m)
	if err != nil {
		return tothReport{}, err
	}
	report, err := scores.Compute(l.ctx, sampler.Archive(1), o)
	return tothReport{report}, err
}

// score is NaN if there is no such score, which [judge] refuses.
func (r tothReport) score(name string) estimate {
	for _, s := range r.Scores {
		if s.Name == name && s.Value != nil && s.SE != nil {
			return estimate{*s.Value, *s.SE}
		}
	}
	return estimate{math.NaN(), math.NaN()}
}
