package siegert2012

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/theory"
)

// fig1 stratifies one perfect archive along five statistics of its members, as section 4 does.
func fig1(l *lab.Lab) error {
	f := histogramFigure(l, "fig1", results.Reproduction,
		"After Fig. 1: stratifying a perfect ensemble bends its rank histograms",
		"200,000 perfect ensembles of 13 members, split at the archive's mean of each statistic.")
	m := perfectModel(sim.Siegert())
	pairs := []*strataPair{
		{name: "the mean", model: m, along: strata.Mean{}, closed: lowByMean, nodes: varyingNodes(sim.Siegert())},
		{name: "the standard deviation", model: m, along: strata.SD{}},
		{name: "the median", model: m, along: strata.Median()},
		{name: "the IQR", model: m, along: strata.IQR()},
		{name: "the range", model: m, along: strata.Range()},
	}
	if err := showPatterns(l, f, "Fig. 1", pairs...); err != nil {
		return err
	}
	whole := floats.AddTo(make([]float64, m.Members+1), pairs[0].strata[0].Counts, pairs[0].strata[1].Counts)
	l.ClaimFit(lab.Claim{Text: "The two strata add up to a flat histogram", Kind: results.Reproduction, Source: "§6",
		Note: "The paper's archive gave p = 0.26, a z-score of 0.64."}, lab.Flat(lab.Histogram{Counts: whole})...)
	return nil
}

// plateauHeight is the mean frequency of the ranks from + 1 to to, which are predicted to be level.
func plateauHeight(h lab.Histogram, from, to int) lab.Estimate {
	width := float64(to - from)
	return lab.ShareUnder(floats.Sum(h.Counts[from:to]), h.Cases(), h.Predicted[from]*width).Times(1 / width)
}

// plateaus checks Eqs. 18 to 21 off the centre, where the two plateaus are no mirror images.
func plateaus(l *lab.Lab) error {
	const k, ranks = 4, paperMembers + 1
	w := sim.Siegert()
	exact := theory.Model{World: theory.Varying(w.A, w.Low, w.High), Family: theory.Normal{}, Flaw: theory.NoFlaw(),
		Members: paperMembers}
	half, err := exact.Quantile(theory.Member{K: k}, 0.5)
	if err != nil {
		return err
	}
	p := strataPair{name: "member 4", model: perfectModel(w), along: strata.Member(k), cut: strata.At(half)}
	if err := p.simulate(l); err != nil {
		return err
	}
	low, high := p.strata[0], p.strata[1]
	c1, c2, flat := low.Predicted[0], low.Predicted[k], 1.0/ranks
	for _, c := range []struct {
		text, source string
		h            lab.Histogram
		from, to     int
		predicted    float64
		relation     results.Relation
	}{
		{"ranks 1 to 4 of the low half have the exact height c₁", "Eq. 18", low, 0, k, c1, results.Equal},
		{"c₁ is below 1/J", "Eq. 18", low, 0, k, flat, results.Below},
		{"c₂, the height of ranks 5 to 14, is above 1/J", "Eq. 19", low, k, ranks, flat, results.Above},
		{"ranks 1 to 4 of the high half have the height 2/J − c₁", "Eq. 20", high, 0, k, 2*flat - c1, results.Equal},
		{"ranks 5 to 14 of the high half have the height 2/J − c₂", "Eq. 21",
			high, k, ranks, 2*flat - c2, results.Equal},
	} {
		l.Claim(lab.Claim{Text: "Along member 4, " + c.text, Source: c.source, Kind: results.Reproduction,
			Predicted: &c.predicted, Relation: c.relation, Simulated: plateauHeight(c.h, c.from, c.to)})
	}
	l.ClaimFit(lab.Claim{Text: "Along member 4, both halves are level on either side of the step",
		Source: "Eqs. 18 to 21", Kind: results.Reproduction}, low, high)
	return nil
}

// flatCriteria tries the ways of section 7 to avoid the patterns.
func flatCriteria(l *lab.Lab) error {
	f := histogramFigure(l, "flat", results.Reproduction, "Criteria that leave the histograms flat",
		"Perfect ensembles of 13 members along true parameters, along a daughter ensemble of 6 members that is then "+
			"set aside, and in two regimes 6 standard deviations apart. The regimes flatten the median's pattern, "+
			"but not the IQR's.")
	m, apart := perfectModel(sim.Siegert()), perfectModel(sim.Regimes{M: 6})
	err := showPatterns(l, f, "Eq. 16",
		&strataPair{name: "the true mean", model: m, along: strata.TrueMean{}, flat: true},
		&strataPair{name: "the true standard deviation", model: m, along: strata.TrueSD{}, flat: true})
	if err != nil {
		return err
	}
	return showPatterns(l, f, "§7",
		&strataPair{name: "a daughter's mean", model: m, along: strata.Split{Of: strata.Mean{}}, flat: true},
		&strataPair{name: "a daughter's range", model: m, along: strata.Split{Of: strata.Range()}, flat: true},
		&strataPair{name: "the median in separated regimes", model: apart, along: strata.Median(), flat: true},
		&strataPair{name: "the IQR in separated regimes", model: apart, along: strata.IQR()})
}

// skewedFamily shows that the outer plateaus are equal only in a symmetric family.
func skewedFamily(l *lab.Lab) error {
	f := histogramFigure(l, "skewed", results.Reproduction, "Skewness makes the outer plateaus unequal",
		"Perfect ensembles of 13 members from a gamma distribution of shape 2. The long upper tail sets the spread, "+
			"so the top ranks move most.")
	m := perfectModel(sim.Siegert())
	m.Family = sim.Gamma{Shape: 2}
	byIQR := &strataPair{name: "a skewed family's IQR", model: m, along: strata.IQR()}
	byRange := &strataPair{name: "a skewed family's range", model: m, along: strata.Range()}
	for _, p := range []*strataPair{byIQR, byRange} {
		if err := p.show(l, f, "§4"); err != nil {
			return err
		}
	}
	low := byRange.strata[0]
	bottom, top, n := low.Counts[0], low.Counts[m.Members], low.Cases()
	l.Claim(lab.Claim{Text: "Where a skewed family's range is low, the top rank is more frequent than the bottom",
		Source: "§4", Kind: results.Reproduction, Predicted: new(0.0), Relation: results.Above,
		Simulated: lab.Estimate{Value: (top - bottom) / n, SE: math.Sqrt(top+bottom) / n}})
	return nil
}

// openCriteria answers section 8 on strata by the verification, by season and by an inferred regime.
func openCriteria(l *lab.Lab) error {
	f := histogramFigure(l, "open-criteria", results.Extension,
		"Strata by the verification, the season and the regime",
		"Perfect ensembles of 13 members. Two regimes lie 0.5 or 3 standard deviations apart, and the inferred one "+
			"is that nearer to the ensemble mean, which is the likelier. Inference bends the histograms only where "+
			"it often errs.")
	inferred := func(apart float64) *strataPair {
		w := sim.Regimes{M: apart}
		return &strataPair{name: fmt.Sprintf("inferred regimes %v apart", apart), model: perfectModel(w),
			along: strata.Mean{}, cut: strata.At(apart / 2), closed: lowByMean, nodes: regimeNodes(w), flat: apart > 1}
	}
	return showPatterns(l, f, "§8",
		&strataPair{name: "the verification", model: perfectModel(sim.Siegert()), along: strata.Verification{},
			closed: lowByVerification, nodes: varyingNodes(sim.Siegert())},
		&strataPair{name: "the season", model: perfectModel(sim.Seasonal{A: 1, Period: 365}),
			along: strata.Season{}, flat: true},
		&strataPair{name: "true regimes 0.5 apart", model: perfectModel(sim.Regimes{M: 0.5}),
			along: strata.Regime{}, flat: true},
		inferred(0.5), inferred(3))
}
