package papers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// broecker2008OneMember centres the verification on the only member. Its rank is then uniform
// under every forecast (Eq. 2), although its variance is twice the forecast's (against Eq. 1).
func broecker2008OneMember(l *lab) error {
	const classes = 10
	var normal theory.Normal
	ranks := flatly([]histogram{{counts: make([]float64, 2)}, {counts: make([]float64, 2)}})
	transform := histogram{make([]float64, classes), make([]float64, classes)}
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: 1, Cases: l.size(1_000_000, 100_000)}
	err := l.read(model, 1, func(b *archive.Block) {
		for c, x := range b.Members().Row(0) {
			mean := b.TrueMean[c]
			y := x + b.Obs()[c] - mean
			ranks[int(oneIf(mean > 0))].counts[int(oneIf(y > x))]++
			transform.counts[min(int(classes*normal.CDF((y-mean)/b.TrueSD[c])), classes-1)]++
		}
	})
	if err != nil {
		return err
	}
	below := func(p float64) float64 { return normal.CDF(normal.Quantile(p) / math.Sqrt2) }
	for i := range transform.predicted {
		transform.predicted[i] = below(float64(i+1)/classes) - below(float64(i)/classes)
	}
	f := l.figure(results.Figure{
		Figure: "one-member", Kind: results.Reproduction, Title: "Flat ranks from an unreliable forecast", Columns: 3,
		Caption: "The verification is drawn around the only member, as in section 1.2. Its rank is uniform whatever the forecast, " +
			"yet it falls too often in the outer tenths of the forecast distribution. Bands hold 95% of archives.",
		XLabel: "rank, or tenth of the forecast distribution", YLabel: "frequency",
	})
	for i, side := range []string{"low", "high"} {
		f.histogram("Ranks, "+side+" forecast mean", "simulated", "theory", ranks[i])
		l.claim(claim{
			text: "K = 1 example: P(verification < member) for a " + side + " forecast mean", source: "§1.2", kind: results.Reproduction,
			published: &printed{0.5, rounding}, predicted: new(0.5), simulated: shareUnder(ranks[i].counts[0], ranks[i].cases(), 0.5),
		})
	}
	f.histogram("Tenths of the forecast", "simulated", "theory", transform)
	l.claim(claim{
		text: "K = 1 example: share below the forecast's 10% point", source: "§1.2", kind: results.Reproduction,
		note:      "A reliable forecast would give 0.1, so Eq. 1 fails while Eq. 2 holds.",
		predicted: new(below(0.1)), simulated: shareUnder(transform.counts[0], transform.cases(), below(0.1)),
	})
	l.claimFit(claim{text: "K = 1 example: the probability integral transform is not uniform", source: "Eq. 10", kind: results.Reproduction, relation: results.Above},
		flatly([]histogram{transform})...)
	return nil
}

// broecker2008Below is P(Y < X | X = x) in the model of Eq. A2, where Y given x is N(x/(1 + σ²), σ² + σ²/(1 + σ²)).
func broecker2008Below(x, sigma float64) float64 {
	shrink := sigma * sigma / (1 + sigma*sigma)
	return theory.Normal{}.CDF(shrink * x / math.Sqrt(sigma*sigma+shrink))
}

// broecker2008BelowIfPositive is P(Y < X | X > 0): the orthant probability of X − Y and X.
func broecker2008BelowIfPositive(sigma float64) float64 {
	return 0.5 + math.Asin(sigma/math.Sqrt(2+2*sigma*sigma))/math.Pi
}

func broecker2008Appendix(l *lab) error {
	f := l.figure(results.Figure{
		Figure: "appendix-a", Kind: results.Reproduction, Title: "A perfect member is not the median, given its own value",
		Caption: "One member and the verification are drawn around the same standard normal mean, with standard deviation σ. " +
			"A high member is partly high by chance, so the verification tends to lie below it. Lines are exact; points have 95% intervals.",
		XLabel: "member", YLabel: "P(verification < member)",
	})
	for _, sigma := range []float64{0.5, 1, 2} {
		if err := broecker2008Counterexample(l, f, sigma); err != nil {
			return err
		}
	}
	f.level("", "one half", 0.5)
	return nil
}

func broecker2008Counterexample(l *lab, f figure, sigma float64) error {
	const reach, width, classes = 3, 0.4, 15
	var (
		xx, xy, yy       float64
		cases, below     [2]float64 // by the member's sign
		members, outcome [classes]average
	)
	// The world signal is that of Eq. A2, scaled to a variance of 1.
	scale := math.Hypot(1, sigma)
	model := sim.Model{World: sim.Signal{R: 1 / scale}, Family: sim.Normal{}, Members: 1, Cases: l.size(1_000_000, 100_000)}
	err := l.read(model, 1, func(b *archive.Block) {
		for c, x := range b.Members().Row(0) {
			x, y := scale*x, scale*b.Obs()[c]
			xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
			cases[int(oneIf(x > 0))]++
			below[int(oneIf(x > 0))] += oneIf(y < x)
			if i := int(math.Floor((x + reach) / width)); 0 <= i && i < classes {
				members[i].add(x)
				outcome[i].add(oneIf(y < x))
			}
		}
	})
	if err != nil {
		return err
	}
	name, n := fmt.Sprintf("σ = %v", sigma), float64(model.Cases)
	for _, x := range floats.Span(make([]float64, 61), -reach, reach) {
		f.series("", name, results.Line).point(x, broecker2008Below(x, sigma))
	}
	for i, o := range outcome {
		if o.n > 0 {
			f.series("", name, results.Points).share(members[i].mean, share(o.mean*o.n, o.n))
		}
	}
	slope, positive := 1/(1+sigma*sigma), broecker2008BelowIfPositive(sigma)
	l.claim(claim{
		text: "Slope of the verification on a single member, " + name, source: "Appendix A", kind: results.Reproduction,
		published: &printed{slope, rounding}, implied: true, predicted: &slope, simulated: estimate{xy / xx, math.Sqrt((yy - xy*xy/xx) / (n - 1) / xx)},
	})
	l.claim(claim{
		text: "P(verification < member) given a positive member, " + name, source: "Eq. A1", kind: results.Reproduction,
		predicted: &positive, simulated: shareUnder(below[1], cases[1], positive),
	})
	l.claim(claim{
		text: "P(verification < member) over all cases, " + name, source: "Eq. A3", kind: results.Reproduction,
		published: &printed{0.5, rounding}, predicted: new(0.5), simulated: shareUnder(below[0]+below[1], n, 0.5),
	})
	return nil
}
