package papers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/theory"
)

func siegertFig1(l *lab) error {
	f := siegertHistograms(l, "fig1", results.Reproduction, "After Fig. 1: stratifying a perfect ensemble bends its rank histograms",
		"200,000 perfect ensembles of 13 members, parted at the archive's mean of each statistic.")
	m := siegertModel(sim.Siegert())
	pairs := []*siegertPair{
		{name: "the mean", model: m, along: strata.Mean{}, closed: siegertLowMean, nodes: siegertNodes(sim.Siegert())},
		{name: "the standard deviation", model: m, along: strata.SD{}},
		{name: "the median", model: m, along: strata.Median()},
		{name: "the IQR", model: m, along: strata.IQR()},
		{name: "the range", model: m, along: strata.Range()},
	}
	for _, p := range pairs {
		if err := p.show(l, f, results.Reproduction, "Fig. 1"); err != nil {
			return err
		}
		p.claimUneven(l, results.Reproduction, "Fig. 1")
	}
	whole := floats.AddTo(make([]float64, m.Members+1), pairs[0].strata[0].counts, pairs[0].strata[1].counts)
	l.claimFit(claim{text: "The two strata add up to a flat histogram", kind: results.Reproduction, source: "§6",
		note: "The paper's archive gave p = 0.26, a z-score of 0.64."}, flatly([]histogram{{counts: whole}})...)
	return nil
}

// siegertPlateau is the mean frequency of the ranks from + 1 to to, which are predicted to be level.
func siegertPlateau(h histogram, from, to int) estimate {
	width := float64(to - from)
	return shareUnder(floats.Sum(h.counts[from:to]), h.cases(), h.predicted[from]*width).times(1 / width)
}

// siegertPlateaus checks Eqs. 18 to 21 off the centre, where the two plateaus are no mirror images.
func siegertPlateaus(l *lab) error {
	const k, ranks = 4, siegertMembers + 1
	w := sim.Siegert()
	exact := theory.Model{World: theory.Varying(w.A, w.Low, w.High), Family: theory.Normal{}, Flaw: theory.NoFlaw(), Members: siegertMembers}
	half, err := exact.Quantile(theory.Member{K: k}, 0.5)
	if err != nil {
		return err
	}
	p := siegertPair{name: "member 4", model: siegertModel(w), along: strata.Member(k), cut: strata.At(half)}
	if err := p.simulate(l); err != nil {
		return err
	}
	low, high := p.strata[0], p.strata[1]
	c1, c2 := low.predicted[0], low.predicted[k]
	for _, c := range []struct {
		text, source string
		h            histogram
		from, to     int
		predicted    float64
		relation     results.Relation
	}{
		{"ranks 1 to 4 of the low half have the exact height c₁", "Eq. 18", low, 0, k, c1, results.Equal},
		{"c₁ is below 1/J", "Eq. 18", low, 0, k, 1.0 / ranks, results.Below},
		{"c₂, the height of ranks 5 to 14, is above 1/J", "Eq. 19", low, k, ranks, 1.0 / ranks, results.Above},
		{"ranks 1 to 4 of the high half have the height 2/J − c₁", "Eq. 20", high, 0, k, 2.0/ranks - c1, results.Equal},
		{"ranks 5 to 14 of the high half have the height 2/J − c₂", "Eq. 21", high, k, ranks, 2.0/ranks - c2, results.Equal},
	} {
		l.claim(claim{text: "Along member 4, " + c.text, source: c.source, kind: results.Reproduction,
			predicted: &c.predicted, relation: c.relation, simulated: siegertPlateau(c.h, c.from, c.to)})
	}
	l.claimFit(claim{text: "Along member 4, both halves are level on either side of the step", source: "Eqs. 18 to 21", kind: results.Reproduction}, low, high)
	return nil
}

func siegertFlat(l *lab) error {
	f := siegertHistograms(l, "flat", results.Reproduction, "Criteria that leave the histograms flat",
		"Perfect ensembles of 13 members along true parameters, along a daughter ensemble of 6 members that is then set aside, "+
			"and in two regimes 6 standard deviations apart. The regimes flatten the median's pattern, but not the IQR's.")
	m, apart := siegertModel(sim.Siegert()), siegertModel(sim.Regimes{M: 6})
	for _, c := range []struct {
		source string
		siegertPair
	}{
		{"Eq. 16", siegertPair{name: "the true mean", model: m, along: strata.TrueMean{}, flat: true}},
		{"Eq. 16", siegertPair{name: "the true standard deviation", model: m, along: strata.TrueSD{}, flat: true}},
		{"§7", siegertPair{name: "a daughter's mean", model: m, along: strata.Split{Of: strata.Mean{}}, flat: true}},
		{"§7", siegertPair{name: "a daughter's range", model: m, along: strata.Split{Of: strata.Range()}, flat: true}},
		{"§7", siegertPair{name: "the median in separated regimes", model: apart, along: strata.Median(), flat: true}},
		{"§7", siegertPair{name: "the IQR in separated regimes", model: apart, along: strata.IQR()}},
	} {
		if err := c.show(l, f, results.Reproduction, c.source); err != nil {
			return err
		}
		if !c.flat {
			c.claimUneven(l, results.Reproduction, c.source)
		}
	}
	return nil
}

func siegertSkewed(l *lab) error {
	f := siegertHistograms(l, "skewed", results.Reproduction, "Skewness makes the outer plateaus unequal",
		"Perfect ensembles of 13 members from a gamma distribution of shape 2. The long upper tail sets the spread, so the top ranks move most.")
	m := siegertModel(sim.Siegert())
	m.Family = sim.Gamma{Shape: 2}
	var p siegertPair
	for _, p = range []siegertPair{
		{name: "a skewed family's IQR", model: m, along: strata.IQR()},
		{name: "a skewed family's range", model: m, along: strata.Range()},
	} {
		if err := p.show(l, f, results.Reproduction, "§4"); err != nil {
			return err
		}
	}
	bottom, top, n := p.strata[0].counts[0], p.strata[0].counts[m.Members], p.strata[0].cases()
	l.claim(claim{text: "Where a skewed family's range is low, the top rank is more frequent than the bottom", source: "§4", kind: results.Reproduction,
		predicted: new(0.0), relation: results.Above, simulated: estimate{(top - bottom) / n, math.Sqrt(top+bottom) / n}})
	return nil
}

// siegertOpenCriteria answers section 8 on strata by the verification, by season and by an inferred regime.
func siegertOpenCriteria(l *lab) error {
	f := siegertHistograms(l, "open-criteria", results.Extension, "Strata by the verification, the season and the regime",
		"Perfect ensembles of 13 members. Two regimes lie 0.5 or 3 standard deviations apart, and the inferred one is that nearer to the ensemble mean, "+
			"which is the likelier. Inference bends the histograms only where it often errs.")
	inferred := func(apart float64) siegertPair {
		w := sim.Regimes{M: apart}
		return siegertPair{name: fmt.Sprintf("inferred regimes %v apart", apart), model: siegertModel(w), along: strata.Mean{},
			cut: strata.At(apart / 2), closed: siegertLowMean, nodes: siegertRegimeNodes(w), flat: apart > 1}
	}
	for _, p := range []siegertPair{
		{name: "the verification", model: siegertModel(sim.Siegert()), along: strata.Verification{}, closed: siegertLowVerification, nodes: siegertNodes(sim.Siegert())},
		{name: "the season", model: siegertModel(sim.Seasonal{A: 1, Period: 365}), along: strata.Season{}, flat: true},
		{name: "true regimes 0.5 apart", model: siegertModel(sim.Regimes{M: 0.5}), along: strata.Regime{}, flat: true},
		inferred(0.5), inferred(3),
	} {
		if err := p.show(l, f, results.Extension, "§8"); err != nil {
			return err
		}
		if !p.flat {
			p.claimUneven(l, results.Extension, "§8")
		}
	}
	return nil
}
