package scores

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/tests/exceedance"
)

// maxHeld is the most cases for the measures that no sums can give.
const maxHeld = 2_000_000

// held keeps a few values of each complete case.
type held struct {
	on          bool
	obs, sorted []float64
	members     [3][]float64 // the lowest, median and highest
}

func (h *held) start(cases int) {
	if h.on = cases <= maxHeld; h.on {
		h.obs = make([]float64, 0, cases)
		for i := range h.members {
			h.members[i] = make([]float64, 0, cases)
		}
	}
}

func (h *held) add(e []float64, y float64) {
	if h.on {
		h.obs = append(h.obs, y)
		for i, m := range [3]int{0, (len(e) - 1) / 2, len(e) - 1} {
			h.members[i] = append(h.members[i], e[m])
		}
	}
}

// climateCRPS sets the uncertainty of the pooled tallies.
func (v *verifier) climateCRPS() {
	h := &v.held
	v.all.uncertainty = math.NaN()
	if !h.on {
		for _, t := range v.without {
			t.uncertainty = math.NaN()
		}
		return
	}
	v.all.uncertainty = halfMeanDifference(h.sorted, nil)
	rest := h.obs
	for i, b := range v.batches {
		n := int(b.complete())
		v.without[i].uncertainty = halfMeanDifference(h.sorted, slices.Sorted(slices.Values(rest[:n])))
		rest = rest[n:]
	}
}

// halfMeanDifference is ∫F(1 − F) for the sorted values less a sorted part of them.
func halfMeanDifference(values, except []float64) float64 {
	n := float64(len(values) - len(except))
	var sum, below, last float64
	for _, x := range values {
		if len(except) > 0 && except[0] == x {
			except = except[1:]
			continue
		}
		sum += (x - last) * (below * (n - below))
		below, last = below+1, x
	}
	return sum / (n * n)
}

const curvePoints = 41

// drawExceedance gives Mason's curves beside the share of verifications above each value.
func (v *verifier) drawExceedance() {
	h := &v.held
	if !h.on {
		v.notef("diagram-left-out", "The exceedance diagram is left out: it needs the cases in memory, and there are more than %d.", maxHeld)
		return
	}
	exceeded := make([]bool, len(h.obs))
	for i, series := range []string{"lowest", "median", "highest"} {
		x := h.members[i]
		for c, y := range h.obs {
			exceeded[c] = y > x[c]
		}
		fit := exceedance.Logistic(x, exceeded)
		if fit.Status != exceedance.Fitted {
			v.notef("no-curve", "The %s member has no exceedance curve: %v.", series, fit.Status)
			continue
		}
		se, z := v.logitError(fit, x, exceeded), v.critical()
		for _, at := range floats.Span(make([]float64, curvePoints), slices.Min(x), slices.Max(x)) {
			logit, half := fit.Intercept+fit.Slope*at, z*se(at)
			v.plot(Point{Diagram: "exceedance", Series: series, X: at,
				Y: number(logistic(logit)), Low: number(logistic(logit - half)), High: number(logistic(logit + half))})
		}
	}
	n := len(h.sorted)
	for i, last := 0, math.NaN(); i < curvePoints; i++ {
		if at := h.sorted[i*(n-1)/(curvePoints-1)]; at != last {
			v.plot(Point{Diagram: "exceedance", Series: "climatology", X: at, Y: number(float64(n-atMost(h.sorted, at)) / float64(n))})
			last = at
		}
	}
}

// logitError returns the standard error of the fitted logit at any value: a
// sandwich estimate over the batches, and at least the likelihood's own.
func (v *verifier) logitError(fit exceedance.Fit, x []float64, exceeded []bool) func(at float64) float64 {
	// About the weighted centre, the information matrix is diagonal.
	var weight, centre float64
	for _, at := range x {
		p := logistic(fit.Intercept + fit.Slope*at)
		weight += p * (1 - p)
		centre += p * (1 - p) * (at - x[0])
	}
	centre = x[0] + centre/weight
	var pulls [][2]float64 // of each batch on the level and the slope
	c := 0
	for _, b := range v.batches {
		var level, slope float64
		for range int(b.complete()) {
			residual := float64(indicator(exceeded[c])) - logistic(fit.Intercept+fit.Slope*x[c])
			level, slope = level+residual, slope+residual*(x[c]-centre)
			c++
		}
		if b.complete() > 0 {
			pulls = append(pulls, [2]float64{level / weight, slope * fit.SlopeSE * fit.SlopeSE})
		}
	}
	return func(at float64) float64 {
		if len(pulls) < 2 {
			return math.NaN()
		}
		sum, d := 0.0, at-centre
		for _, p := range pulls {
			sum += (p[0] + p[1]*d) * (p[0] + p[1]*d)
		}
		b := float64(len(pulls))
		return math.Sqrt(max(sum*b/(b-1), 1/weight+d*d*fit.SlopeSE*fit.SlopeSE))
	}
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
