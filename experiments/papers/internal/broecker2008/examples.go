package broecker2008

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// oneMember centres the verification on the only member. Its rank is then uniform
// under every forecast (Eq. 2), although its variance is twice the forecast's (against Eq. 1).
func oneMember(l *lab.Lab) error {
	const classes = 10
	var normal theory.Normal
	ranks := []lab.Histogram{lab.Uniform(2), lab.Uniform(2)}
	transform := lab.NewHistogram(make([]float64, classes))
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: 1, Cases: l.Size(1_000_000, 100_000)}
	err := l.Read(model, 1, func(b *archive.Block) {
		for c, x := range b.Members().Row(0) {
			mean := b.TrueMean[c]
			y := x + b.Obs()[c] - mean
			ranks[int(lab.OneIf(mean > 0))].Counts[int(lab.OneIf(y > x))]++
			transform.Counts[min(int(classes*normal.CDF((y-mean)/b.TrueSD[c])), classes-1)]++
		}
	})
	if err != nil {
		return err
	}
	below := func(p float64) float64 { return normal.CDF(normal.Quantile(p) / math.Sqrt2) }
	for i := range transform.Predicted {
		transform.Predicted[i] = below(float64(i+1)/classes) - below(float64(i)/classes)
	}
	f := l.Figure(results.Figure{Figure: "one-member", Kind: results.Reproduction,
		Title: "Flat ranks from an unreliable forecast", Columns: 3,
		Caption: "The verification is drawn around the only member, as in section 1.2. Its rank is uniform whatever " +
			"the forecast, yet it falls too often in the outer tenths of the forecast distribution. Bands hold 95% " +
			"of archives.", XLabel: "rank, or tenth of the forecast distribution", YLabel: "frequency"})
	for i, side := range []string{"low", "high"} {
		f.Histogram("Ranks, "+side+" forecast mean", "simulated", "theory", ranks[i])
		l.Claim(lab.Claim{Text: "K = 1 example: P(verification < member) for a " + side + " forecast mean",
			Source: "§1.2", Kind: results.Reproduction, Published: lab.Printed(0.5, lab.Rounding), Predicted: new(0.5),
			Simulated: lab.ShareUnder(ranks[i].Counts[0], ranks[i].Cases(), 0.5)})
	}
	f.Histogram("Tenths of the forecast", "simulated", "theory", transform)
	l.Claim(lab.Claim{Text: "K = 1 example: share below the forecast's 10% point", Source: "§1.2",
		Kind: results.Reproduction, Note: "A reliable forecast would give 0.1, so Eq. 1 fails while Eq. 2 holds.",
		Predicted: new(below(0.1)), Simulated: lab.ShareUnder(transform.Counts[0], transform.Cases(), below(0.1))})
	l.ClaimFit(lab.Claim{Text: "K = 1 example: the probability integral transform is not uniform", Source: "Eq. 10",
		Kind: results.Reproduction, Relation: results.Above},
		lab.Flat(transform)...)
	return nil
}

// chanceBelow is P(Y < X | X = x) in the model of Eq. A2, where Y given x is N(x/(1 + σ²), σ² + σ²/(1 + σ²)).
func chanceBelow(x, sigma float64) float64 {
	shrink := sigma * sigma / (1 + sigma*sigma)
	return theory.Normal{}.CDF(shrink * x / math.Sqrt(sigma*sigma+shrink))
}

// chanceBelowIfPositive is P(Y < X | X > 0): the orthant probability of X − Y and X.
func chanceBelowIfPositive(sigma float64) float64 {
	return 0.5 + math.Asin(sigma/math.Sqrt(2+2*sigma*sigma))/math.Pi
}

// appendix repeats the counterexample of appendix A for three standard deviations.
func appendix(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "appendix-a", Kind: results.Reproduction,
		Title: "A perfect member is not the median, given its own value",
		Caption: "One member and the verification are drawn around the same standard normal mean, with standard " +
			"deviation σ. A high member is partly high by chance, so the verification tends to lie below it. Lines " +
			"are exact; points have 95% intervals.", XLabel: "member", YLabel: "P(verification < member)"})
	for _, sigma := range []float64{0.5, 1, 2} {
		if err := counterexample(l, f, sigma); err != nil {
			return err
		}
	}
	f.Level("", "one half", 0.5)
	return nil
}

func counterexample(l *lab.Lab, f lab.Figure, sigma float64) error {
	const reach, width, classes = 3, 0.4, 15
	var (
		xx, xy, yy       float64
		cases, below     [2]float64 // by the member's sign
		members, outcome [classes]lab.Average
	)
	// The world signal is that of Eq. A2, scaled to a variance of 1.
	scale := math.Hypot(1, sigma)
	model := sim.Model{World: sim.Signal{R: 1 / scale}, Family: sim.Normal{}, Members: 1,
		Cases: l.Size(1_000_000, 100_000)}
	err := l.Read(model, 1, func(b *archive.Block) {
		for c, x := range b.Members().Row(0) {
			x, y := scale*x, scale*b.Obs()[c]
			xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
			cases[int(lab.OneIf(x > 0))]++
			below[int(lab.OneIf(x > 0))] += lab.OneIf(y < x)
			if i := int(math.Floor((x + reach) / width)); 0 <= i && i < classes {
				members[i].Add(x)
				outcome[i].Add(lab.OneIf(y < x))
			}
		}
	})
	if err != nil {
		return err
	}
	name, n := fmt.Sprintf("σ = %v", sigma), float64(model.Cases)
	grid := floats.Span(make([]float64, 61), -reach, reach)
	f.Series("", name, results.Line).Curve(grid, func(x float64) float64 { return chanceBelow(x, sigma) })
	for i, o := range outcome {
		if o.N > 0 {
			f.Series("", name, results.Points).Share(members[i].Mean, lab.Share(o.Mean*o.N, o.N))
		}
	}
	slope, positive := 1/(1+sigma*sigma), chanceBelowIfPositive(sigma)
	l.Claim(lab.Claim{Text: "Slope of the verification on a single member, " + name, Source: "Appendix A",
		Kind: results.Reproduction, Published: lab.Implied(slope, lab.Rounding), Predicted: &slope,
		Simulated: lab.Estimate{Value: xy / xx, SE: math.Sqrt((yy - xy*xy/xx) / (n - 1) / xx)}})
	l.Claim(lab.Claim{Text: "P(verification < member) given a positive member, " + name, Source: "Eq. A1",
		Kind: results.Reproduction, Predicted: &positive, Simulated: lab.ShareUnder(below[1], cases[1], positive)})
	l.Claim(lab.Claim{Text: "P(verification < member) over all cases, " + name, Source: "Eq. A3",
		Kind: results.Reproduction, Published: lab.Printed(0.5, lab.Rounding), Predicted: new(0.5),
		Simulated: lab.ShareUnder(below[0]+below[1], n, 0.5)})
	return nil
}
