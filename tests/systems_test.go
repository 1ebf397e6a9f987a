package tests

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

// At lead 1 the test is Student's, of each time's mean difference, however many sites the time has.
func TestDieboldMarianoGivesEachTimeTheSameWeight(t *testing.T) {
	t.Parallel()
	const count, cases = 60, 180
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.Bias(0.2), Members: 4, Cases: cases}
	baseline := sim.Baseline{Flaw: sim.Bias(0.1), Members: 3}
	sampler := check.Must(check.Must(sim.NewSampler(model, 1)).WithBaseline(baseline))
	n, b, means := network{Source: sampler.Archive(1)}, new(archive.Block), make([]float64, count)
	n.Source.Fill(b, 0)
	for time := range means {
		sites := 1 + time%5
		for range sites {
			c := len(n.timeOf)
			means[time] += (b.Mean()[c] - b.Second().Mean()[c]) / float64(sites)
			n.timeOf = append(n.timeOf, int32(time))
		}
	}
	got := check.Must(Apply(t.Context(), DieboldMariano{Score: "bias"}, n, strata.None{}, Options{}))[0]
	mean, sd := stat.MeanStdDev(means, nil)
	check.Close(t, "the difference", got.Estimate, mean, 1e-12)
	check.Close(t, "t", got.Statistic, mean/sd*math.Sqrt(count), 1e-10)
	check.Near(t, "the degrees of freedom", got.DOF, count-1, 0)
}
