package papers

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/scores"
)

var toth2003 = Paper{
	Name: "toth2003",
	Citation: "Toth, Z., O. Talagrand, G. Candille and Y. Zhu, 2003: Probability and ensemble forecasts. " +
		"Chapter 7 of Forecast Verification, I. T. Jolliffe and D. B. Stephenson, eds., Wiley.",
	parts: []part{
		toth2003Densities, toth2003Reliability, toth2003Skill, toth2003Recalibration, toth2003Ensembles,
		toth2003Perfect, toth2003ObservationError, toth2003Size, toth2003TimeConsistency,
	},
}

// toth2003Sigma is the true spread after so many days, in units of the climate's. Its square grows
// logistically, at a rate that gives ROC areas near those of Fig. 7.4.
func toth2003Sigma(day int) float64 { return 1 / math.Sqrt(1+30*math.Exp(-0.37*float64(day))) }

// toth2003World has independent cases with a standard normal climate, forecast so many days ahead.
func toth2003World(day int) sim.Signal {
	return sim.Signal{R: math.Sqrt(1 - math.Pow(toth2003Sigma(day), 2))}
}

func toth2003Day(day int) string { return fmt.Sprint("day ", day) }

// toth2003Report is what the lab's scorer makes of one archive.
type toth2003Report struct{ *scores.Report }

func toth2003Verify(l *lab, m sim.Model, o scores.Options) (toth2003Report, error) {
	sampler, err := l.sampler(m)
	if err != nil {
		return toth2003Report{}, err
	}
	report, err := scores.Compute(l.ctx, sampler.Archive(1), o)
	return toth2003Report{report}, err
}

// score is NaN if there is no such score, which [judge] refuses.
func (r toth2003Report) score(name string) estimate {
	for _, s := range r.Scores {
		if s.Name == name && s.Value != nil && s.SE != nil {
			return estimate{*s.Value, *s.SE}
		}
	}
	return estimate{math.NaN(), math.NaN()}
}

// toth2003Diagonal draws the line on which a unit square's two axes are equal.
func toth2003Diagonal(f figure, panel string) {
	for _, x := range []float64{0, 1} {
		f.series(panel, "diagonal", results.Guide).point(x, x)
	}
}
