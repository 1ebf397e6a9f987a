package broecker2008

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/theory"
	"github.com/mcelab/mcelab/theory/scoring"
)

// meanOverCounts is the mean of f(count) for one of so many equally likely bins. It leaves out an empty bin.
func meanOverCounts(cases, bins int, f func(count, expected float64) float64) (mean float64) {
	law := distuv.Binomial{N: float64(cases), P: 1 / float64(bins)}
	for count := 1.0; count <= law.N; count++ {
		mean += law.Prob(count) * f(count, law.Mean())
	}
	return mean
}

// meanG is the exact mean of 2N·R for a reliable forecast.
func meanG(cases, bins int) float64 {
	term := func(n, expected float64) float64 { return n * math.Log(n/expected) }
	return 2 * float64(bins) * meanOverCounts(cases, bins, term)
}

// sizeOfG is how often 2N·R passes the 95% point of χ² on dof degrees of freedom.
// Its law is χ² on bins − 1, scaled to the exact mean, which leaves an error of order 1/N².
func sizeOfG(cases, bins int, dof float64) float64 {
	law := distuv.ChiSquared{K: float64(bins - 1)}
	return law.Survival(distuv.ChiSquared{K: dof}.Quantile(1-lab.Level) * law.K / meanG(cases, bins))
}

// chanceWithin is the chance that every count of a flat multinomial is allowed.
// The counts are independent Poisson variables, given their sum.
func chanceWithin(cases, bins int, allowed func(count float64) bool) float64 {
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

// upperLine is the logit of the upper line of a ν diagram, 0.95^(1/bins). The lower line is its negative.
func upperLine() float64 {
	high := math.Pow(0.95, 1.0/paperBins)
	return math.Log(high / (1 - high))
}

// ignoranceIdentity checks Eq. 16 case by case, with bins of unequal widths so that the ignorance is no constant.
func ignoranceIdentity(l *lab.Lab) error {
	const unequal = 10
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: paperMembers, Cases: paperCases}
	study := lab.StudyOf(model)
	study.Strata, study.Tests, study.Bins = []strata.Criterion{strata.None{}}, []tests.Test{tests.G{}}, unequal
	set, err := l.Run(experiments.SimulateCommand, study)
	if err != nil {
		return err
	}
	bins := flatness.NewBins(model.Members+1, unequal)
	forecast := bins.Merge(nil, slices.Repeat([]float64{1 / float64(bins.Ranks())}, bins.Ranks()))
	var ignorance lab.Average
	observed := make([]float64, unequal)
	err = l.Read(model, 1, func(b *archive.Block) {
		for _, rank := range b.Ranks().Random {
			ignorance.Add(scoring.Ignorance{}.Score(forecast, bins.Of(rank)))
			observed[bins.Of(rank)] += 1.0 / paperCases
		}
	})
	if err != nil {
		return err
	}
	l.Claim(lab.Claim{Text: "The ignorance is the histogram's entropy plus R, with 10 unequal bins", Source: "Eq. 16",
		Kind: results.Reproduction, Predicted: new(stat.Entropy(observed) + *set.Strata[0].R),
		Simulated: lab.Estimate{Value: ignorance.Mean}})
	l.Claim(lab.Claim{Text: "The statistic of the test g is 2N·R", Source: "Eq. 13", Kind: results.Reproduction,
		Predicted: new(2 * paperCases * stat.KullbackLeibler(observed, forecast)),
		Simulated: lab.Estimate{Value: *set.Tests[0].Statistic}})
	return nil
}

// lawOfR draws perfect archives, and reads each one's first year and its whole.
func lawOfR(l *lab.Lab) error {
	const ranks = paperMembers + 1
	var (
		years, wholes, unbinned [][]float64
		counts                  = make([]float64, ranks)
		bins                    = paperBinning()
	)
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: paperMembers, Cases: paperCases}
	err := l.Read(model, l.Size(30_000, 3000), func(b *archive.Block) {
		for c, rank := range b.Ranks().Random {
			counts[rank]++
			switch b.First + c + 1 {
			case year:
				years = append(years, bins.Merge(nil, counts))
			case paperCases:
				wholes, unbinned = append(wholes, bins.Merge(nil, counts)), append(unbinned, slices.Clone(counts))
				clear(counts)
			}
		}
	})
	if err != nil {
		return err
	}
	f := l.Figure(results.Figure{Figure: "r-law", Kind: results.Reproduction,
		Title: "The law of 2N·R for a perfect ensemble", Columns: 3,
		Caption: "With 50 members, 2N·R follows χ² on one degree of freedom fewer than there are bins. The paper's " +
			"K − 1, here 49, is a misprint for that. Points have 95% intervals.", XLabel: "2N·R", YLabel: "density"})
	claimNull(l, f, year, years)
	claimNull(l, f, paperCases, wholes)
	claimNull(l, f, paperCases, unbinned)
	claimCrossings(l, years)
	claimRecalibration(l, wholes)
	return nil
}

const misprintNote = "The paper prints K − 1 degrees of freedom where L − 1 is meant, the bins less one, and a " +
	"finite N adds a little to the mean of 2N·R."

// claimNull holds 2N·R of perfect archives to its exact mean and to its χ² law.
func claimNull(l *lab.Lab, f lab.Figure, cases int, histograms [][]float64) {
	const misprint, width = paperMembers - 1.0, 2.0
	bins := len(histograms[0])
	g := seq.Map(histograms, flatness.NewBins(paperMembers+1, bins).G)
	setting, n, dof := fmt.Sprintf("%d bins, N = %d", bins, cases), float64(len(g)), float64(bins-1)
	meanClaim := lab.Claim{Text: "Mean of 2N·R, " + setting, Source: "After Eq. 13", Kind: results.Reproduction,
		Predicted: new(meanG(cases, bins)), Simulated: lab.MeanOver(g, func(x float64) float64 { return x })}
	// The misprint is one letter, so one claim holds it against the paper: that without binning, where it matters
	// least.
	if bins > paperMembers {
		meanClaim.Published, meanClaim.Note = lab.Implied(misprint, 0.5), misprintNote
	}
	l.Claim(meanClaim)
	size := func(c lab.Claim, dof float64) {
		critical, p := distuv.ChiSquared{K: dof}.Quantile(1-lab.Level), sizeOfG(cases, bins, dof)
		c.Text, c.Source, c.Kind = c.Text+setting, "After Eq. 13", results.Reproduction
		rejections := floats.Count(func(x float64) bool { return x > critical }, g)
		c.Predicted, c.Simulated = &p, lab.ShareUnder(float64(rejections), n, p)
		l.Claim(c)
	}
	size(lab.Claim{Text: "Size of the 5% test of R, "}, dof)
	if bins > paperMembers {
		size(lab.Claim{Text: "Size with the printed K − 1 degrees of freedom, ", Note: misprintNote}, misprint)
	}
	classes := make([]float64, 45)
	for _, x := range g {
		if i := int(x / width); i < len(classes) {
			classes[i]++
		}
	}
	for i, count := range classes {
		if count > 0 {
			density := lab.Share(count, n).Times(1 / width)
			f.Series(setting, "simulated", results.Points).Share((float64(i)+0.5)*width, density)
		}
	}
	for x := 1.0; x <= width*float64(len(classes)); x++ {
		f.Series(setting, "χ² on bins − 1", results.Line).Point(x, distuv.ChiSquared{K: dof}.Prob(x))
		f.Series(setting, "χ² on K − 1", results.Guide).Point(x, distuv.ChiSquared{K: misprint}.Prob(x))
	}
}

// claimCrossings counts how often a perfect ensemble's ν diagram of one year crosses each line.
func claimCrossings(l *lab.Lab, years [][]float64) {
	logits := make([]float64, year+1)
	for count := range logits {
		logits[count] = theory.BinomialLogit(float64(count), year, 1.0/paperBins)
	}
	for i, side := range []string{"upper", "lower"} {
		beyond := func(count float64) bool { return float64(1-2*i)*logits[int(count)] > upperLine() }
		crossed := seq.Sum(years, func(h []float64) float64 { return lab.OneIf(slices.ContainsFunc(h, beyond)) })
		p := 1 - chanceWithin(year, paperBins, func(count float64) bool { return !beyond(count) })
		l.Claim(lab.Claim{Text: "Share of perfect ν diagrams that cross the " + side + " line, 17 bins, N = 365",
			Source: "Eq. 12", Kind: results.Reproduction,
			Note: "The upper line is Šidák's, not Bonferroni's, and the lower mirrors it. Both take ν to be " +
				"uniform. With whole counts, P(count ≤ observed) runs high.", Published: lab.Implied(0.05, 0.005),
			Predicted: &p, Simulated: lab.ShareUnder(crossed, float64(len(years)), p)})
	}
}

// claimRecalibration takes an archive's frequencies as the forecast, and scores them on it and on another.
func claimRecalibration(l *lab.Lab, wholes [][]float64) {
	var loss lab.Average
	for r := 0; r+1 < len(wholes); r += 2 {
		sum := 0.0
		for i, count := range wholes[r] {
			// An empty bin, which only a gross flaw leaves, counts as half a case.
			sum -= wholes[r+1][i] * math.Log(max(count, 0.5)*paperBins/paperCases)
		}
		loss.Add(sum / paperCases)
	}
	l.Claim(lab.Claim{Text: "Ignorance gained in sample by recalibrating a perfect ensemble, N = 1825",
		Source: "After Eq. 16", Kind: results.Reproduction,
		Predicted: new(meanG(paperCases, paperBins) / (2 * paperCases)),
		Simulated: lab.MeanOver(wholes, paperBinning().G).Times(0.5 / paperCases)})
	logRatio := func(n, expected float64) float64 { return math.Log(expected / n) }
	l.Claim(lab.Claim{Text: "Ignorance lost on new cases by that recalibration", Source: "After Eq. 16",
		Kind: results.Extension, Predicted: new(meanOverCounts(paperCases, paperBins, logRatio)),
		Simulated: loss.Estimate()})
}
