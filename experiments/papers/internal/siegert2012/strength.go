package siegert2012

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
)

// patternStrength returns Jθ̂ of Eq. 25 and the exact Jθ, in the low and high strata along the median of an odd
// ensemble.
func patternStrength(l *lab.Lab, w sim.World,
	members, cases int) (simulated [2]lab.Estimate, exact [2]float64, err error) {
	m := sim.Model{World: w, Family: sim.Normal{}, Members: members, Cases: cases}
	p := strataPair{name: "the median", model: m, along: strata.Median(), cut: strata.At(w.Climate().Mean)}
	err = p.simulate(l)
	for g := 0; err == nil && g < 2; g++ {
		h, ranks := p.strata[g], float64(members+1)
		simulated[g], exact[g] = plateauHeight(h, 0, (members+1)/2).Times(ranks), ranks*h.Predicted[0]-1
		simulated[g].Value--
	}
	return simulated, exact, err
}

// fig3 follows the pattern strength as two regimes move apart.
func fig3(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "fig3", Kind: results.Reproduction,
		Title: "After Fig. 3: the step fades as two regimes move apart", XLabel: "distance μ between the regimes",
		YLabel: "pattern strength Jθ", Columns: 2,
		Caption: "Perfect ensembles from two unit normals μ apart, split where the median passes μ/2. Points are " +
			"Eq. 25 with 95% intervals, and lines are exact. A negative μ gives the same as its opposite."})
	// The paper reads these three off its figure in round numbers, which we take to be to the nearest 0.05.
	quoted := map[[2]float64]struct {
		published *lab.Published
		note      string
	}{
		{11, 0}: {lab.Printed(0.25, 0.025), `The paper says "close to 0.25"; it is exactly C(12, 6)/2¹².`},
		{51, 0}: {lab.Printed(0.1, 0.025),
			`The paper says that it "barely exceeds 0.1"; it is exactly C(52, 26)/2⁵².`},
		{11, 2}: {lab.Implied(0, 0.025), `The paper says that it "approaches zero".`},
	}
	for _, members := range []int{11, 21, 51} {
		for step := range 13 {
			apart, name := float64(step)/4, fmt.Sprintf("K = %d", members)
			simulated, exact, err := patternStrength(l, sim.Regimes{M: apart}, members, l.Size(paperCases, 100_000))
			if err != nil {
				return err
			}
			for g, side := range sideNames {
				f.Compare(side+" median", name, apart, exact[g], simulated[g])
			}
			if q, ok := quoted[[2]float64{float64(members), apart}]; ok {
				l.Claim(lab.Claim{
					Text:   fmt.Sprintf("Pattern strength Jθ of the high stratum, %s, μ = %v", name, apart),
					Source: "Fig. 3", Note: q.note, Kind: results.Reproduction, Published: q.published,
					Predicted: &exact[1], Simulated: simulated[1]})
			}
		}
	}
	return nil
}

// strengthByMembers extends Fig. 3 to ensembles of 3 to 101 members.
func strengthByMembers(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "strength", Kind: results.Extension,
		Title: "Pattern strength against ensemble size", XLabel: "members K", YLabel: "pattern strength Jθ",
		XScale: results.Log,
		Caption: "The step in the high stratum along the median. Without a signal it fades only as 1/√K. Once the " +
			"true mean varies more than the median's sampling error, it fades as 1/K. Points have 95% intervals, " +
			"and lines are exact."})
	for _, w := range []struct {
		name string
		sim.World
	}{{"no signal", sim.Fixed{}}, {"the world of §4", sim.Siegert()}} {
		for _, members := range []int{3, 5, 11, 21, 51, 101} {
			simulated, exact, err := patternStrength(l, w.World, members, l.Size(2_000_000, 200_000))
			if err != nil {
				return err
			}
			f.Compare("", w.name, float64(members), exact[1], simulated[1])
			if members == 101 {
				l.Claim(lab.Claim{Text: "Pattern strength Jθ of the high stratum, K = 101, with " + w.name,
					Source: "Eq. 25", Kind: results.Extension, Predicted: &exact[1], Simulated: simulated[1]})
			}
		}
	}
	return nil
}
