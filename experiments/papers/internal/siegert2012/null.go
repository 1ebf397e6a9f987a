package siegert2012

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// stepTestNull checks that the step test's statistic is χ², through its p-values. Every member is drawn,
// since the direct engine starts from the very plateaus that are in question.
func stepTestNull(l *lab.Lab) error {
	s := experiments.Study{Worlds: []sim.World{sim.Siegert()},
		Families: []sim.Family{sim.Normal{}, sim.Logistic{}, sim.Uniform{}, sim.Lognormal{S: 0.5}},
		Members:  []int{5, paperMembers, 31}, Cases: []int{l.Size(5000, 2500)},
		Strata: []strata.Criterion{strata.Median(), strata.IQR(), strata.Range()}, Tests: []tests.Test{tests.Step{}},
		Replicates: l.Size(1000, 250), Alpha: []float64{lab.Level}, Engine: experiments.Members}
	set, err := l.Run(experiments.CalibrateCommand, s)
	if err != nil {
		return err
	}
	f := l.Figure(results.Figure{Figure: "null", Kind: results.Reproduction,
		Title: "The step test's p-values are uniform", XLabel: "p-value", YLabel: "share of archives",
		XScale: results.Unit, Columns: 3, SharedY: true,
		Caption: fmt.Sprintf("%d perfect archives of %d cases for each family, tested in both strata by Eq. 24 "+
			"along the median, and by Eq. C10 along the IQR and the range. The band holds each point 95%% of the "+
			"time.", s.Replicates, s.Cases[0])})
	classes := l.Size(10, 5)
	for i, criterion := range s.Strata {
		source, along := []string{"Eq. 24", "Eq. C10", "Eq. C10"}[i], criterion.String()
		for _, members := range s.Members {
			panel := fmt.Sprintf("%s, K = %d", along, members)
			se := math.Sqrt(float64(classes-1)/float64(s.Replicates)) / float64(classes)
			even := lab.Estimate{Value: 1 / float64(classes), SE: se}
			for _, x := range []float64{0, 1} {
				f.Series(panel, "95% band of uniform p-values", results.Band).Estimate(x, even)
			}
			var families []lab.Histogram
			for _, family := range s.Families {
				h := lab.Uniform(classes)
				for _, row := range set.PValues {
					if row.Criterion == along && row.Members == int64(members) && row.Family == family.String() {
						h.Counts[int((row.Low+row.High)/2*float64(classes))] += float64(row.Count)
					}
				}
				for class, count := range h.Counts {
					middle := (float64(class) + 0.5) / float64(classes)
					f.Series(panel, family.String(), results.Points).Point(middle, count/h.Cases())
				}
				families = append(families, h)
			}
			l.ClaimFit(lab.Claim{Text: "The step test's p-values are uniform in four families: " + panel,
				Source: source, Kind: results.Reproduction}, families...)
		}
	}
	return nil
}
