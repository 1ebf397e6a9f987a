package toth2003

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// A thresholdEvent is a value above a threshold, forecast by counting members whose spread is so many times the true
// one.
type thresholdEvent struct {
	world             sim.Signal
	members           int
	spread, threshold float64
}

func (e thresholdEvent) model(cases int) sim.Model {
	return sim.Model{World: e.world, Family: sim.Normal{}, Flaw: sim.Spread(e.spread), Members: e.members,
		Cases: cases}
}

// law is exact: given the true mean, the count is binomial and independent of the event.
func (e thresholdEvent) law() lab.EventTable {
	law, sigma, k := make(lab.EventTable, 2*e.members+2), math.Sqrt(1-e.world.R*e.world.R), float64(e.members)
	ways := make([]float64, e.members+1)
	for j := range ways {
		ways[j] = combin.LogGeneralizedBinomial(k, float64(j))
	}
	var normal theory.Normal
	// A count pins the true mean down to about spread·σ/√K.
	for z, weight := range lab.NormalNodes(min(e.spread, 1) * sigma / math.Sqrt(k) / 2) {
		t := (e.world.R*z - e.threshold) / sigma
		happens := normal.CDF(t)
		yes, no := math.Log(max(normal.CDF(t/e.spread), 1e-300)), math.Log(max(normal.Survival(t/e.spread), 1e-300))
		for j := range ways {
			chance := weight * math.Exp(ways[j]+float64(j)*yes+(k-float64(j))*no)
			law[2*j] += chance * (1 - happens)
			law[2*j+1] += chance * happens
		}
	}
	return law
}

// count tabulates one simulated archive by the number of members above the threshold, and by the outcome.
func (e thresholdEvent) count(l *lab.Lab, cases int) (lab.EventTable, error) {
	table := make(lab.EventTable, 2*e.members+2)
	return table, l.Read(e.model(cases), 1, func(b *archive.Block) {
		above := lab.CountAbove(b.Members(), e.threshold)
		for c, y := range b.Obs() {
			table[2*above[c]+int(lab.OneIf(y > e.threshold))]++
		}
	})
}

func (e thresholdEvent) trial(l *lab.Lab, cases int) (lab.EventSample, error) {
	counts, err := e.count(l, cases)
	return lab.EventSample{Law: e.law(), Counts: counts}, err
}
