package papers

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// A tothEvent is a value above a threshold, forecast by counting members whose spread is so many times the true one.
type tothEvent struct {
	world             sim.Signal
	members           int
	spread, threshold float64
}

func (e tothEvent) model(cases int) sim.Model {
	return sim.Model{World: e.world, Family: sim.Normal{}, Flaw: sim.Spread(e.spread), Members: e.members, Cases: cases}
}

// law is exact: given the true mean, the count is binomial and independent of the event.
func (e tothEvent) law() eventTable {
	law, sigma, k := make(eventTable, 2*e.members+2), math.Sqrt(1-e.world.R*e.world.R), float64(e.members)
	ways := make([]float64, e.members+1)
	for j := range ways {
		ways[j] = combin.LogGeneralizedBinomial(k, float64(j))
	}
	var normal theory.Normal
	// A count pins the true mean down to about spread·σ/√K.
	for z, weight := range normalNodes(min(e.spread, 1) * sigma / math.Sqrt(k) / 2) {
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

func (e tothEvent) count(l *lab, cases int) (eventTable, error) {
	table := make(eventTable, 2*e.members+2)
	return table, l.read(e.model(cases), 1, func(b *archive.Block) {
		var above [archive.BlockSize]int
		for m := range e.members {
			vec.CountAbove(above[:b.Len()], b.Members().Row(m), e.threshold)
		}
		for c, y := range b.Obs() {
			table[2*above[c]+int(oneIf(y > e.threshold))]++
		}
	})
}

func (e tothEvent) trial(l *lab, cases int) (eventTrial, error) {
	counts, err := e.count(l, cases)
	return eventTrial{e.law(), counts}, err
}
