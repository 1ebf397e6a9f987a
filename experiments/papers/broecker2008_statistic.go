package papers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/theory"
	"github.com/mcelab/mcelab/theory/scoring"
)

// broecker2008Mean is the mean of f(count) for one of so many equally likely bins. It leaves out an empty bin.
func broecker2008Mean(cases, bins int, f func(count, expected float64) float64) (mean float64) {
	law := distuv.Binomial{N: float64(cases), P: 1 / float64(bins)}
	for count := 1.0; count <= law.N; count++ {
		mean += law.Prob(count) * f(count, law.Mean())
	}
	return mean
}

// broecker2008MeanG is the exact mean of 2N·R for a reliable forecast.
func broecker2008MeanG(cases, bins int) float64 {
	return 2 * float64(bins) * broecker2008Mean(cases, bins, func(n, expected float64) float64 { return n * math.Log(n/expected) })
}

// broecker2008Size is how often 2N·R passes the 95% point of χ² on dof degrees of freedom.
// Its law is χ² on bins − 1, scaled to the exact mean, which leaves an error of order 1/N².
func broecker2008Size(cases, bins int, dof float64) float64 {
	law := distuv.ChiSquared{K: float64(bins - 1)}
	return law.Survival(distuv.ChiSquared{K: dof}.Quantile(1-nominal) * law.K / broecker2008MeanG(cases, bins))
}

// broecker2008Within is the chance that every count of a flat multinomial is allowed.
// The counts are independent Poisson variables, given their sum.
func broecker2008Within(cases, bins int, allowed func(count float64) bool) float64 {
	one := distuv.Poisson{Lambda: float64(cases) / float64(bins)}
	sums := make([]float64, cases+1)
	sums[0] = 1
	for range bins {
		next := make([]float64, cases+1)
		for count := range next {
			if allowed(float64(count)) {
				floats.AddScaled(next[count:], one.Prob(float64(count)), sums[:cases+1-count])
			}
		}
		sums = next
	}
	return sums[cases] / distuv.Poisson{Lambda: float64(cases)}.Prob(float64(cases))
}

// broecker2008Line is the logit of the upper line of a ν diagram, 0.95^(1/bins). The lower line is its negative.
func broecker2008Line() float64 {
	high := math.Pow(0.95, 1.0/broecker2008Bins)
	return math.Log(high / (1 - high))
}

// broecker2008Ignorance checks Eq. 16 case by case, with bins of unequal widths so that the ignorance is no constant.
func broecker2008Ignorance(l *lab) error {
	const unequal = 10
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: broecker2008Members, Cases: broecker2008Cases}
	study := studyOf(model)
	study.Strata, study.Tests, study.Bins = []strata.Criterion{strata.None{}}, []tests.Test{tests.G{}}, unequal
	set, err := l.run(experiments.SimulateCommand, study)
	if err != nil {
		return err
	}
	bins := flatness.NewBins(model.Members+1, unequal)
	forecast := bins.Merge(nil, slices.Repeat([]float64{1 / float64(bins.Ranks())}, bins.Ranks()))
	var ignorance average
	observed := make([]float64, unequal)
	err = l.read(model, 1, func(b *archive.Block) {
		for _, rank := range b.Ranks().Random {
			ignorance.add(scoring.Ignorance{}.Score(forecast, bins.Of(rank)))
			observed[bins.Of(rank)] += 1.0 / broecker2008Cases
		}
	})
	if err != nil {
		return err
	}
	l.claim(claim{
		text: "The ignorance is the histogram's entropy plus R, with 10 unequal bins", source: "Eq. 16", kind: results.Reproduction,
		predicted: new(stat.Entropy(observed) + *set.Strata[0].R), simulated: estimate{value: ignorance.mean},
	})
	l.claim(claim{
		text: "The statistic of the test g is 2N·R", source: "Eq. 13", kind: results.Reproduction,
		predicted: new(2 * broecker2008Cases * stat.KullbackLeibler(observed, forecast)), simulated: estimate{value: *set.Tests[0].Statistic},
	})
	return nil
}

// broecker2008Law draws perfect archives, and reads each one's first year and its whole.
func broecker2008Law(l *lab) error {
	const ranks = broecker2008Members + 1
	var (
		years, wholes, unbinned [][]float64
		counts                  = make([]float64, ranks)
		bins                    = broecker2008Binning()
	)
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: broecker2008Members, Cases: broecker2008Cases}
	err := l.read(model, l.size(30_000, 3000), func(b *archive.Block) {
		for c, rank := range b.Ranks().Random {
			counts[rank]++
			switch b.First + c + 1 {
			case broecker2008Year:
				years = append(years, bins.Merge(nil, counts))
			case broecker2008Cases:
				wholes, unbinned = append(wholes, bins.Merge(nil, counts)), append(unbinned, slices.Clone(counts))
				clear(counts)
			}
		}
	})
	if err != nil {
		return err
	}
	f := l.figure(results.Figure{
		Figure: "r-law", Kind: results.Reproduction, Title: "The law of 2N·R for a perfect ensemble", Columns: 3,
		Caption: "With 50 members, 2N·R follows χ² on one degree of freedom fewer than there are bins. The paper's K − 1, here 49, " +
			"is a misprint for that. Points have 95% intervals.",
		XLabel: "2N·R", YLabel: "density",
	})
	broecker2008Null(l, f, broecker2008Year, years)
	broecker2008Null(l, f, broecker2008Cases, wholes)
	broecker2008Null(l, f, broecker2008Cases, unbinned)
	broecker2008Lines(l, years)
	broecker2008Recalibrate(l, wholes)
	return nil
}

const broecker2008Misprint = "The paper prints K − 1 degrees of freedom where L − 1 is meant, the bins less one, and a finite N adds a little to the mean of 2N·R."

func broecker2008Null(l *lab, f figure, cases int, histograms [][]float64) {
	const misprint, width = broecker2008Members - 1.0, 2.0
	var mean average
	bins, g := len(histograms[0]), make([]float64, len(histograms))
	binning := flatness.NewBins(broecker2008Members+1, bins)
	for i, h := range histograms {
		g[i] = binning.G(h)
		mean.add(g[i])
	}
	setting, n, dof := fmt.Sprintf("%d bins, N = %d", bins, cases), float64(len(g)), float64(bins-1)
	meanClaim := claim{
		text: "Mean of 2N·R, " + setting, source: "After Eq. 13", kind: results.Reproduction,
		predicted: new(broecker2008MeanG(cases, bins)), simulated: mean.estimate(),
	}
	// The misprint is one letter, so one claim holds it against the paper: that without binning, where it matters least.
	if bins > broecker2008Members {
		meanClaim.published, meanClaim.implied, meanClaim.note = &printed{misprint, 0.5}, true, broecker2008Misprint
	}
	l.claim(meanClaim)
	size := func(c claim, dof float64) {
		critical, p := distuv.ChiSquared{K: dof}.Quantile(1-nominal), broecker2008Size(cases, bins, dof)
		c.text, c.source, c.kind = c.text+setting, "After Eq. 13", results.Reproduction
		c.predicted, c.simulated = &p, shareUnder(float64(floats.Count(func(x float64) bool { return x > critical }, g)), n, p)
		l.claim(c)
	}
	size(claim{text: "Size of the 5% test of R, "}, dof)
	if bins > broecker2008Members {
		size(claim{text: "Size with the printed K − 1 degrees of freedom, ", note: broecker2008Misprint}, misprint)
	}
	classes := make([]float64, 45)
	for _, x := range g {
		if i := int(x / width); i < len(classes) {
			classes[i]++
		}
	}
	for i, count := range classes {
		if count > 0 {
			f.series(setting, "simulated", results.Points).share((float64(i)+0.5)*width, share(count, n).times(1/width))
		}
	}
	for x := 1.0; x <= width*float64(len(classes)); x++ {
		f.series(setting, "χ² on bins − 1", results.Line).point(x, distuv.ChiSquared{K: dof}.Prob(x))
		f.series(setting, "χ² on K − 1", results.Guide).point(x, distuv.ChiSquared{K: misprint}.Prob(x))
	}
}

// broecker2008Lines counts how often a perfect ensemble's ν diagram of one year crosses each line.
func broecker2008Lines(l *lab, years [][]float64) {
	logits := make([]float64, broecker2008Year+1)
	for count := range logits {
		logits[count] = theory.BinomialLogit(float64(count), broecker2008Year, 1.0/broecker2008Bins)
	}
	for i, side := range []string{"upper", "lower"} {
		beyond := func(count float64) bool { return float64(1-2*i)*logits[int(count)] > broecker2008Line() }
		crossed := 0.0
		for _, h := range years {
			crossed += oneIf(slices.ContainsFunc(h, beyond))
		}
		p := 1 - broecker2008Within(broecker2008Year, broecker2008Bins, func(count float64) bool { return !beyond(count) })
		l.claim(claim{
			text: "Share of perfect ν diagrams that cross the " + side + " line, 17 bins, N = 365", source: "Eq. 12", kind: results.Reproduction,
			note:      "The upper line is Šidák's, not Bonferroni's, and the lower mirrors it. Both take ν to be uniform. With whole counts, P(count ≤ observed) runs high.",
			published: &printed{0.05, 0.005}, implied: true, predicted: &p, simulated: shareUnder(crossed, float64(len(years)), p),
		})
	}
}

// broecker2008Recalibrate takes an archive's frequencies as the forecast, and scores them on it and on another.
func broecker2008Recalibrate(l *lab, wholes [][]float64) {
	var loss average
	for r := 0; r+1 < len(wholes); r += 2 {
		sum := 0.0
		for i, count := range wholes[r] {
			// An empty bin, which only a gross flaw leaves, counts as half a case.
			sum -= wholes[r+1][i] * math.Log(max(count, 0.5)*broecker2008Bins/broecker2008Cases)
		}
		loss.add(sum / broecker2008Cases)
	}
	l.claim(claim{
		text: "Ignorance gained in sample by recalibrating a perfect ensemble, N = 1825", source: "After Eq. 16", kind: results.Reproduction,
		predicted: new(broecker2008MeanG(broecker2008Cases, broecker2008Bins) / (2 * broecker2008Cases)), simulated: meanOver(wholes, broecker2008Binning().G).times(0.5 / broecker2008Cases),
	})
	l.claim(claim{
		text: "Ignorance lost on new cases by that recalibration", source: "After Eq. 16", kind: results.Extension,
		predicted: new(broecker2008Mean(broecker2008Cases, broecker2008Bins, func(n, expected float64) float64 { return math.Log(expected / n) })),
		simulated: loss.estimate(),
	})
}
