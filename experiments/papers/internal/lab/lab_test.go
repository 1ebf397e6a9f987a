package lab

import (
	"testing"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

func TestAPlantedFlawJoinsOneOfItsKind(t *testing.T) {
	l := &Lab{Flaw: sim.Combined{sim.Bias(0.25), sim.Spread(3)}, Ctx: t.Context()}
	m := sim.Model{World: sim.Fixed{}, Family: sim.Normal{}, Flaw: sim.Bias(0.5), Members: 2, Cases: 1}
	var got [2]float64
	err := l.Read(m, 1, func(b *archive.Block) { got = [2]float64{b.ForecastMean[0], b.ForecastSD[0]} })
	if err != nil || got != [2]float64{0.75, 3} {
		t.Errorf("the members' mean and spread are %v, with the error %v", got, err)
	}
}
