package mason2007

import (
	"cmp"
	"fmt"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// devianceTests are the deviance test of the median, and its two repairs.
var devianceTests = []tests.Test{tests.CEP{}, tests.CEPSplit{}, tests.Swap{Test: tests.CEP{}}}

var unstratified = []strata.Criterion{strata.None{}}

// rejectionRates runs the three tests against each flaw. The swap test gets fewer replicates, as it costs more, and 39
// swaps, the fewest with which its two sides reject exactly 5% of the time.
func rejectionRates(l *lab.Lab, world sim.World, members, cases int, flaws ...sim.Flaw) (lab.Rates, error) {
	s, factor := lab.StudyOf(sim.Model{World: world, Family: sim.Normal{}, Members: members, Cases: cases}), 1
	if cases == paperYears {
		factor = 3
	}
	s.Flaws, s.Replicates = flaws, factor*l.Size(3000, 400)
	plain, errPlain := l.Calibrate(s, unstratified, devianceTests[:2]...)
	s.Replicates, s.Swaps = factor*l.Size(500, 80), 39
	swapped, errSwapped := l.Calibrate(s, unstratified, devianceTests[2])
	return append(plain, swapped...), cmp.Or(errPlain, errSwapped)
}

// devianceSize measures how often the test of Eq. 3 and its repairs reject a perfect ensemble.
func devianceSize(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "size", Kind: results.Extension,
		Title: "The deviance test rejects perfect ensembles", XLabel: "cases N", YLabel: "rate of rejection",
		XScale: results.Log, YScale: results.Unit, Columns: 3,
		Caption: "The paper's test of the median (cep), the same with the predictor from other members (cep-split), " +
			"and with a null from 39 swaps (swap:cep), with 95% intervals. The longer the archive and the weaker " +
			"the signal, the more often the paper's test errs."})
	for _, w := range []struct {
		name    string
		world   sim.World
		members int
		// excess is empty where the paper's test errs too seldom for few replicates to show it.
		excess results.Relation
	}{
		{"high skill, K = 24", sim.Signal{R: highSkill}, paperMembers, ""},
		{"low skill, K = 24", sim.Signal{R: lowSkill}, paperMembers, results.Above},
		{"varying world, K = 13", sim.Siegert(), 13, results.Above},
	} {
		f.Level(w.name, lab.LevelName, lab.Level)
		for _, cases := range []int{paperYears, 150, 500} {
			rates, err := rejectionRates(l, w.world, w.members, cases)
			if err != nil {
				return err
			}
			for _, t := range devianceTests {
				rate := rates.Of(sim.None{}, cases, strata.None{}, t)
				f.Rate(w.name, t.String(), float64(cases), rate)
				c := lab.Claim{Text: fmt.Sprintf("Size of %v: %s, N = %d", t, w.name, cases), Source: "Eq. 3",
					Kind: results.Extension}
				switch {
				case t == tests.CEP{} && cases != 150:
					// The paper calls its null approximate, which we take to allow half the level.
					c.Relation, c.Published = w.excess, lab.Implied(lab.Level, lab.Level/2)
					c.Note = "The paper takes the deviance to be about χ² on one degree of freedom. A finite " +
						"ensemble's own sampling error gives the curve a slope."
				// The split test's null is asymptotic, and the swap test's is exact in the shortest archive.
				case t == tests.CEPSplit{} && cases == 500, t == tests.Swap{Test: tests.CEP{}} && cases == paperYears:
					c.Relation = results.Equal
				default:
					continue
				}
				l.ClaimRate(c, rate)
			}
		}
	}
	return nil
}

// repairedPower measures the same tests' power against a signal of the wrong strength.
func repairedPower(l *lab.Lab) error {
	const cases = 150
	f := l.Figure(results.Figure{Figure: "power", Kind: results.Extension,
		Title: "The repaired tests still find a wrong signal", XLabel: "forecast signal over true signal",
		YLabel: "rate of rejection", YScale: results.Unit,
		Caption: "150 cases of 24 members with high skill, with 95% intervals. The ensemble is perfect at 1. The " +
			"paper's test is quietest a little below that, where a weak signal cancels the slope that sampling " +
			"makes."})
	f.Level("", lab.LevelName, lab.Level)
	gains := []sim.Flaw{sim.Gain(0.5), sim.Gain(0.75), sim.Gain(0.93), sim.Gain(1),
		sim.Gain(1.2), sim.Gain(1.5), sim.Gain(2)}
	rates, err := rejectionRates(l, sim.Signal{R: highSkill}, paperMembers, cases, gains...)
	if err != nil {
		return err
	}
	for _, flaw := range gains {
		for _, t := range devianceTests {
			gain, rate := float64(flaw.(sim.Gain)), rates.Of(flaw, cases, strata.None{}, t)
			f.Rate("", t.String(), gain, rate)
			if t != (tests.CEP{}) && (gain == 0.5 || gain == 2) {
				l.ClaimRate(lab.Claim{
					Text:   fmt.Sprintf("%v finds a signal %v times the true one in %d cases", t, gain, cases),
					Source: "Fig. B1", Kind: results.Extension, Relation: results.Above}, rate)
			}
		}
	}
	return nil
}
