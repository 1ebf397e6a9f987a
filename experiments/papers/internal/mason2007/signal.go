package mason2007

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// eq4 is Eq. 4 as printed, for the median: the chance that at least so many members exceed x.
func eq4(x float64) float64 {
	return theory.BinomialCDF(paperMembers-medianMember, paperMembers, theory.Normal{}.CDF(x))
}

// meanAbove is the mean of a curve over the medians above low, without a signal. None lies 3 above it.
func meanAbove(low float64, curve func(float64) float64) float64 {
	median := theory.OrderedMember{Family: theory.Normal{}, K: medianMember, Members: paperMembers}
	var sum, total float64
	for x, weight := range lab.LegendreNodes(48, low, low+3) {
		weight *= median.Density(x)
		sum, total = sum+weight*curve(x), total+weight
	}
	return sum / total
}

// noSignal finds the exceedance curve when every case has the same distribution, and sets it beside Eq. 4.
func noSignal(l *lab.Lab) error {
	// Counts beyond these are pooled with them, so that every class is well filled.
	const fewest, most, high = 5, 19, 0.25
	class := func(count int) int { return min(max(count, fewest), most) - fewest }
	var s memberSample
	forecast := orderedForecast{gain: 1, k: medianMember, members: paperMembers}
	m := forecast.model(l.Size(1_000_000, 100_000))
	m.World = sim.Fixed{}
	above, reached := lab.NewHistogram(make([]float64, most-fewest+1)), 0.0
	err := l.Read(m, 1, func(b *archive.Block) {
		s.add(b, medianMember)
		positive, beyond := lab.CountAbove(b.Members(), 0), lab.CountAbove(b.Members(), high)
		for c := range b.Len() {
			above.Counts[class(positive[c])]++
			reached += lab.OneIf(beyond[c] >= medianMember)
		}
	})
	if err != nil {
		return err
	}
	for count := range paperMembers + 1 {
		above.Predicted[class(count)] += distuv.Binomial{N: paperMembers, P: 0.5}.Prob(float64(count))
	}
	slope, limit, err := s.slope(forecast.law())
	if err != nil {
		return err
	}
	hits, n, _ := s.between(high, math.Inf(1))
	exceeded := meanAbove(high, theory.Normal{}.Survival)
	l.ClaimFit(lab.Claim{Text: "No signal: the number of members above the climate's median is binomial", Source: "§3",
		Kind: results.Reproduction}, above)
	for _, c := range []lab.Claim{
		{Text: "the curve's tilt from the climatology", Source: "§3", Predicted: new(0.0), Simulated: s.tilt()},
		{Text: "slope of a perfect ensemble's median", Source: "Eq. 2", Predicted: &limit.slope, Simulated: slope},
		{Text: "Eq. 4 is the chance that the 12th largest member exceeds 0.25", Source: "Eq. 4",
			Predicted: new(eq4(high)), Simulated: lab.ShareUnder(reached, float64(m.Cases), eq4(high))},
		{Text: "how often a median above 0.25 is exceeded", Source: "Eq. 4",
			Published: lab.Implied(meanAbove(high, eq4), 0.0005), Predicted: &exceeded,
			Simulated: lab.ShareUnder(hits, n, exceeded),
			Note: "The paper gives Eq. 4 as the exceedance curve, but it is the law of an ordered member. The curve " +
				"is the climatology's. Both are averaged over these medians."},
	} {
		c.Text, c.Kind = "No signal: "+c.Text, results.Reproduction
		l.Claim(c)
	}
	f := curveFigure(l, results.Figure{Figure: "no-signal", Kind: results.Extension,
		Title: "Without a signal the curve is the climatology",
		Caption: "How often the median of a perfect ensemble of 24 is exceeded when every case has the same " +
			"distribution, with 95% intervals. The points follow the climatology. They are neither level nor on the " +
			"paper's Eq. 4."})
	f.Series("", "climatology", results.Guide).Curve(curveGrid(-1, 1), theory.Normal{}.Survival)
	f.Series("", "Eq. 4", results.Line).Curve(curveGrid(-1, 1), eq4)
	s.drawFrequencies(f.Series("", "simulated", results.Points), -0.8, 0.7)
	return nil
}

// signalTest measures the size and power of the test for a signal in section 3.
func signalTest(l *lab.Lab) error {
	const finds = "The signal test finds the signal in 50 years: "
	for _, c := range []struct {
		text     string
		world    sim.World
		cases    int
		relation results.Relation
	}{
		{"Size of the signal test over 50 years", sim.Fixed{}, paperYears, ""},
		{"Size of the signal test over 1000 cases", sim.Fixed{}, 1000, results.Equal},
		{finds + "high skill", sim.Signal{R: highSkill}, paperYears, results.Above},
		{finds + "low skill", sim.Signal{R: lowSkill}, paperYears, results.Above},
	} {
		s := lab.StudyOf(sim.Model{World: c.world, Family: sim.Normal{}, Members: paperMembers, Cases: c.cases})
		s.Replicates = l.Size(2000, 500)
		rates, err := l.Calibrate(s, unstratified, tests.Signal{})
		if err != nil {
			return err
		}
		l.ClaimRate(lab.Claim{Text: c.text, Source: "§3", Kind: results.Analogue, Relation: c.relation,
			Note: "The counts are compared by Pearson's χ², where the paper uses Kolmogorov–Smirnov."}, rates[0])
	}
	return nil
}
