package sim_test

import (
	"reflect"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// A homeMade world is Fixed, until its own function has changed the block.
type homeMade struct {
	sim.Fixed
	change func(*archive.Block)
}

func (homeMade) String() string { return "home-made" }

func (w homeMade) Draw(b *archive.Block, series archive.Key) {
	w.Fixed.Draw(b, series)
	w.change(b)
}

type stated struct {
	homeMade
	consistent bool
}

func (w stated) Consistent() bool { return w.consistent }

type renamedAR1 struct{ sim.AR1 }

func (renamedAR1) String() string { return "mine" }

func TestAWorldThatTouchesTheVerificationMustSayWhetherItIsConsistent(t *testing.T) {
	mirror := homeMade{change: func(b *archive.Block) { b.Obs()[0] *= -1 }}
	for name, c := range map[string]struct {
		world             sim.World
		consistent, known bool
	}{
		"built in":       {sim.AR1{A: 0.9, Lead: 1}, true, true},
		"by its address": {&sim.AR1{A: 0.9, Lead: 1}, true, true},
		"sets only μ":    {homeMade{change: func(b *archive.Block) { copy(b.TrueMean, b.Uniforms("mine")) }}, true, true},
		"replaces z":     {mirror, false, false},
		"embeds AR1":     {renamedAR1{sim.AR1{A: 0.9, Lead: 1}}, false, false},
		"peeks at z":     {homeMade{change: func(b *archive.Block) { copy(b.TrueMean, b.Obs()) }}, false, false},
		"sets a member":  {homeMade{change: func(b *archive.Block) { clear(b.Values[0].Row(b.Layout.Members)) }}, false, false},
		"changes late": {homeMade{change: func(b *archive.Block) {
			if b.First > 99_000 {
				b.Obs()[0]++
			}
		}}, false, false},
		"says yes": {stated{mirror, true}, true, true},
		"says no":  {stated{mirror, false}, false, true},
	} {
		s := check.Must(sim.NewSampler(model(c.world, sim.None{}), 1))
		if s.Consistent() != c.consistent || s.ConsistencyKnown() != c.known || s.VerifiesByFamily() != c.consistent {
			t.Errorf("%s: consistent is %v, known %v, by its family %v", name, s.Consistent(), s.ConsistencyKnown(), s.VerifiesByFamily())
		}
	}
}

type renamedBias struct{ sim.Bias }

func (renamedBias) String() string { return "mine" }

func TestEveryFlawThatIsANumberScalesButNotAUsersThatEmbedsIt(t *testing.T) {
	for _, doc := range sim.Flaws() {
		flaw, hasArguments := sim.ExampleFlaw(doc.Name())
		if !hasArguments {
			flaw = check.Must(sim.ParseFlaw(doc.Name()))
		}
		same, sized := sim.Scale(flaw, 1)
		if sized != (reflect.TypeOf(flaw).Kind() == reflect.Float64) || same != flaw {
			t.Errorf("%v scales to %v, %v", flaw, same, sized)
		}
	}
	if got, sized := sim.Scale(renamedBias{1}, 2); sized || got != (renamedBias{1}) {
		t.Errorf("a user's flaw scales to %v, %v", got, sized)
	}
}

func TestASamplerKnowsItsFlawsTraits(t *testing.T) {
	for flaw, want := range map[string][2]bool{
		"bias:1": {false, true}, "drift:0": {false, true}, "bias:1+drift:1": {true, true}, "dress:1+obs-error:1": {false, false},
	} {
		s := check.Must(sim.NewSampler(model(sim.Fixed{}, check.Must(sim.ParseFlaw(flaw))), 1))
		if got := [2]bool{s.Drifts(), s.VerifiesByFamily()}; got != want {
			t.Errorf("%s: drifts and verifies by its family are %v", flaw, got)
		}
	}
}

func model(world sim.World, flaw sim.Flaw) sim.Model {
	return sim.Model{World: world, Family: sim.Normal{}, Flaw: flaw, Members: 3, Cases: 100_000}
}
