package papers

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// masonEq4 is Eq. 4 as printed, for the median: the chance that at least so many members exceed x.
func masonEq4(x float64) float64 {
	return theory.BinomialCDF(masonMembers-masonMedian, masonMembers, theory.Normal{}.CDF(x))
}

// masonBeyond is the mean of a curve over the medians above low, without a signal. None lies 3 above it.
func masonBeyond(low float64, curve func(float64) float64) float64 {
	median := theory.OrderedMember{Family: theory.Normal{}, K: masonMedian, Members: masonMembers}
	var sum, total float64
	for x, weight := range legendreNodes(48, low, low+3) {
		weight *= median.Density(x)
		sum, total = sum+weight*curve(x), total+weight
	}
	return sum / total
}

func masonNoSignal(l *lab) error {
	// Counts beyond these are pooled with them, so that every class is well filled.
	const fewest, most, high = 5, 19, 0.25
	var s masonSample
	forecast := masonForecast{gain: 1, k: masonMedian, members: masonMembers}
	m := forecast.model(l.size(1_000_000, 100_000))
	m.World = sim.Fixed{}
	above, reached := histogram{make([]float64, most-fewest+1), make([]float64, most-fewest+1)}, 0.0
	err := l.read(m, 1, func(b *archive.Block) {
		s.add(b, masonMedian)
		for c := range b.Len() {
			count := 0
			for i := range masonMembers {
				if b.Members().At(i, c) > 0 {
					count++
				}
			}
			above.counts[min(max(count, fewest), most)-fewest]++
			if b.Sorted().At(masonMembers-masonMedian, c) > high {
				reached++
			}
		}
	})
	if err != nil {
		return err
	}
	for count := range masonMembers + 1 {
		above.predicted[min(max(count, fewest), most)-fewest] += distuv.Binomial{N: masonMembers, P: 0.5}.Prob(float64(count))
	}
	slope, err := s.slope(forecast.law())
	if err != nil {
		return err
	}
	limit, _ := forecast.law().limit()
	hits, n, _ := s.between(high, math.Inf(1))
	exceeded := masonBeyond(high, theory.Normal{}.Survival)
	l.claimFit(claim{text: "No signal: the number of members above the climate's median is binomial", source: "§3", kind: results.Reproduction}, above)
	for _, c := range []claim{
		{text: "the curve's tilt from the climatology", source: "§3", predicted: new(0.0), simulated: s.tilt()},
		{text: "slope of a perfect ensemble's median", source: "Eq. 2", predicted: &limit.slope, simulated: slope},
		{text: "Eq. 4 is the chance that the 12th largest member exceeds 0.25", source: "Eq. 4",
			predicted: new(masonEq4(high)), simulated: shareUnder(reached, float64(m.Cases), masonEq4(high))},
		{text: "how often a median above 0.25 is exceeded", source: "Eq. 4",
			published: &printed{masonBeyond(high, masonEq4), 0.0005}, implied: true, predicted: &exceeded, simulated: shareUnder(hits, n, exceeded),
			note: "The paper gives Eq. 4 as the exceedance curve, but it is the law of an ordered member. The curve is the climatology's. Both are averaged over these medians."},
	} {
		c.text, c.kind = "No signal: "+c.text, results.Reproduction
		l.claim(c)
	}
	f := masonCurves(l, results.Figure{Figure: "no-signal", Kind: results.Extension, Title: "Without a signal the curve is the climatology",
		Caption: "How often the median of a perfect ensemble of 24 is exceeded when every case has the same distribution, with 95% intervals. " +
			"The points follow the climatology. They are neither level nor on the paper's Eq. 4."})
	masonDraw(f.series("", "climatology", results.Guide), -1, 1, theory.Normal{}.Survival)
	masonDraw(f.series("", "Eq. 4", results.Line), -1, 1, masonEq4)
	s.drawFrequencies(f.series("", "simulated", results.Points), -0.8, 0.7)
	return nil
}

func masonSignalTest(l *lab) error {
	for _, c := range []struct {
		text     string
		world    sim.World
		cases    int
		relation results.Relation
	}{
		{"Size of the signal test over 50 years", sim.Fixed{}, masonCases, ""},
		{"Size of the signal test over 1000 cases", sim.Fixed{}, 1000, results.Equal},
		{"The signal test finds the signal in 50 years: high skill", sim.Signal{R: masonHighSkill}, masonCases, results.Above},
		{"The signal test finds the signal in 50 years: low skill", sim.Signal{R: masonLowSkill}, masonCases, results.Above},
	} {
		s := studyOf(sim.Model{World: c.world, Family: sim.Normal{}, Members: masonMembers, Cases: c.cases})
		s.Replicates = l.size(2000, 500)
		rate, err := l.rate(s, strata.None{}, tests.Signal{})
		if err != nil {
			return err
		}
		l.claimRate(claim{text: c.text, source: "§3", kind: results.Analogue, relation: c.relation,
			note: "The counts are compared by Pearson's χ², where the paper uses Kolmogorov–Smirnov."}, rate)
	}
	return nil
}
