package mason2007

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/theory"
)

// A memberSample has one ordered member's values, the verifications, and whether they exceeded it.
type memberSample struct {
	x, y     []float64
	exceeded []bool
}

func (s *memberSample) add(b *archive.Block, k int) {
	values := b.Sorted().Row(k - 1)
	s.x, s.y = append(s.x, values...), append(s.y, b.Obs()...)
	for c, y := range b.Obs() {
		s.exceeded = append(s.exceeded, y > values[c])
	}
}

// between counts the cases whose member lies above low and up to high, and those of them that exceeded it.
func (s memberSample) between(low, high float64) (hits, n, meanValue float64) {
	for i, x := range s.x {
		if low < x && x <= high {
			n, meanValue = n+1, meanValue+x
			hits += lab.OneIf(s.exceeded[i])
		}
	}
	return hits, n, meanValue / n
}

// slope returns the fitted slope with its error under a law, and the curve that the fit tends to under that law.
func (s memberSample) slope(law memberLaw) (slope lab.Estimate, limit logisticCurve, err error) {
	fit := exceedance.Logistic(s.x, s.exceeded)
	if fit.Status != exceedance.Fitted {
		return slope, limit, fmt.Errorf("an exceedance curve has no fit (%v); plant a smaller flaw", fit.Status)
	}
	limit, sd := law.limit()
	return lab.Estimate{Value: fit.Slope, SE: sd / math.Sqrt(float64(len(s.x)))}, limit, nil
}

// correlation has the error of normal pairs, which an ordered member and the verification nearly are.
func (s memberSample) correlation() lab.Estimate {
	r := stat.Correlation(s.x, s.y, nil)
	return lab.Estimate{Value: r, SE: (1 - r*r) / math.Sqrt(float64(len(s.x)-1))}
}

// drawFrequencies shows how often the member is exceeded, in ten classes of its value.
func (s memberSample) drawFrequencies(points lab.Series, low, high float64) {
	edges := floats.Span(make([]float64, 11), low, high)
	for i, edge := range edges[1:] {
		if hits, n, x := s.between(edges[i], edge); n > 0 {
			points.Share(x, lab.Share(hits, n))
		}
	}
}

func curveGrid(low, high float64) []float64 { return floats.Span(make([]float64, 41), low, high) }

// grid covers the values that the member took.
func (s memberSample) grid() []float64 { return curveGrid(slices.Min(s.x), slices.Max(s.x)) }

// curveFigure begins a figure of exceedance curves.
func curveFigure(l *lab.Lab, f results.Figure) lab.Figure {
	f.XLabel, f.YLabel, f.YScale = "forecast value", "exceedance probability", results.Unit
	return l.Figure(f)
}

func drawClimatology(f lab.Figure, panel string) {
	f.Series(panel, "climatology", results.Guide).Curve(curveGrid(-3, 3), theory.Normal{}.Survival)
}

// figB1 simulates the six kinds of curve that appendix B sketches.
func figB1(l *lab.Lab) error {
	const members, median = 101, 51
	f := curveFigure(l, results.Figure{Figure: "figB1", Kind: results.Reproduction,
		Title: "After Fig. B1: six kinds of exceedance curve", Columns: 3,
		Caption: "The paper's sketches, simulated for the median of 101 members. Points are frequencies with 95% " +
			"intervals, and lines the logistic fit to an endless archive. The first two slope a little because the " +
			"ensemble is finite."})
	for _, c := range []struct {
		letter, name              string
		signal, gain, bias, noise float64
		// side is where the paper puts the slope: against 0, or against the climatology's if skill is negative.
		side results.Relation
	}{
		{"a", "reliable", 0.8, 1, 0, 0, ""},
		{"b", "too dry, weak signal", 0.5, 1, -0.5, 0, ""},
		{"c", "signal too weak", 0.8, 0.6, 0, 0, results.Above},
		{"d", "signal too strong", 0.8, 1.4, 0, 0, results.Below},
		{"e", "negative skill", 0.8, -0.8, 0, 0, results.Below},
		{"f", "no skill", 0.8, 0, 0, 1.3, ""},
	} {
		forecast := orderedForecast{c.signal, c.gain, c.bias, c.noise, median, members}
		var s memberSample
		err := l.Read(forecast.model(l.Size(400_000, 40_000)), 1, func(b *archive.Block) { s.add(b, median) })
		if err != nil {
			return err
		}
		law := forecast.law()
		slope, limit, err := s.slope(law)
		if err != nil {
			return err
		}
		mean, sd := law.moments()
		panel := "(" + c.letter + ") " + c.name
		drawClimatology(f, panel)
		f.Series(panel, "logistic limit", results.Line).Curve(curveGrid(mean-2.5*sd, mean+2.5*sd), limit.at)
		s.drawFrequencies(f.Series(panel, "simulated", results.Points), mean-2.5*sd, mean+2.5*sd)

		add := func(text string, predicted float64, relation results.Relation, simulated lab.Estimate) {
			l.Claim(lab.Claim{Text: text + ": " + c.name, Source: "Fig. B1" + c.letter, Kind: results.Reproduction,
				Predicted: &predicted, Relation: relation, Simulated: simulated})
		}
		add("Slope of the median's curve", limit.slope, results.Equal, slope)
		hits, n, _ := s.between(math.Inf(-1), math.Inf(1))
		switch {
		case c.gain < 0:
			climatology, _ := law.unskilled().limit()
			add("The curve is steeper than the climatology", climatology.slope, c.side, slope)
		case c.side != "":
			add("The slope is "+string(c.side)+" 0", 0, c.side, slope)
		case c.gain == 0:
			add("The curve's tilt from the climatology", 0, results.Equal, s.tilt())
		case c.bias == 0:
			add("The median is exceeded half the time", 0.5, results.Equal, lab.ShareUnder(hits, n, 0.5))
		default:
			add("The median is exceeded more than half the time", 0.5, results.Above, lab.Share(hits, n))
		}
	}
	return nil
}

// tilt is the mean of x·(exceeded − the climatological chance of that), which is 0 without skill.
func (s memberSample) tilt() lab.Estimate {
	var a lab.Average
	for i, x := range s.x {
		a.Add(x * (lab.OneIf(s.exceeded[i]) - theory.Normal{}.Survival(x)))
	}
	return a.Estimate()
}

// unskilled has the same forecasts, of a verification that ignores them.
func (law memberLaw) unskilled() memberLaw {
	nodes := slices.Clone(law.nodes)
	for i, n := range nodes {
		nodes[i].chance = theory.Normal{}.Survival(n.x)
	}
	return memberLaw{nodes: nodes}
}
