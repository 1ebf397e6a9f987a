package scores

import (
	"context"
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
		h.obs = make([]float64, cases)
		for i := range h.members {
			h.members[i] = make([]float64, cases)
		}
	}
}

// set keeps a case in a place of its piece's stretch.
func (h *held) set(place int, e []float64, y float64) {
	if h.on {
		h.obs[place] = y
		h.members[0][place], h.members[1][place], h.members[2][place] = e[0], e[(len(e)-1)/2], e[len(e)-1]
	}
}

// sortedPart returns a sorted copy of n verifications, from a place on.
func (h *held) sortedPart(place, n int) []float64 {
	if !h.on {
		return nil
	}
	part := slices.Clone(h.obs[place : place+n])
	slices.Sort(part)
	return part
}

// gatherHeld closes the gaps that incomplete cases left between the pieces, and sorts all the verifications.
func (v *verifier) gatherHeld() {
	h := &v.held
	if !h.on {
		return
	}
	for _, values := range []*[]float64{&h.obs, &h.members[0], &h.members[1], &h.members[2]} {
		n := 0
		for i, piece := range v.pieces {
			n += copy((*values)[n:], (*values)[v.pieceStart(i):][:len(piece.sorted)])
		}
		*values = (*values)[:n]
	}
	h.sorted = mergeSorted(v.pieces)
}

// mergeSorted returns the verifications of some pieces in ascending order.
func mergeSorted(pieces []*tally) []float64 {
	if len(pieces) == 1 {
		return pieces[0].sorted
	}
	a, b := mergeSorted(pieces[:len(pieces)/2]), mergeSorted(pieces[len(pieces)/2:])
	merged := make([]float64, len(a)+len(b))
	var i, j int
	for i < len(a) && j < len(b) {
		pair := [2]float64{a[i], b[j]}
		second := indicator(pair[1] < pair[0])
		merged[i+j], i, j = pair[second], i+1-second, j+second
	}
	copy(merged[i+j:], a[i:])
	copy(merged[len(a)+j:], b[j:])
	return merged
}

// climateCRPS sets the uncertainty of the pooled tallies.
func (v *verifier) climateCRPS(ctx context.Context) error {
	h := &v.held
	v.all.uncertainty = halfMeanDifference(h.sorted, nil)
	return v.each(ctx, len(v.batches), func(i int) {
		v.without[i].uncertainty = halfMeanDifference(h.sorted, mergeSorted(v.batches[i].parts))
	})
}

// halfMeanDifference is ∫F(1 − F) for the sorted values less a sorted part of them. It is NaN if none are left.
func halfMeanDifference(values, except []float64) float64 {
	n := float64(len(values) - len(except))
	var sum, below, last float64
	for i, j := 0, 0; i < len(values); i, j = i+1, j+1 {
		next := math.NaN()
		if j < len(except) {
			next = except[j]
		}
		for ; i < len(values) && values[i] != next; i++ {
			sum += (values[i] - last) * (below * (n - below))
			below, last = below+1, values[i]
		}
	}
	return sum / (n * n)
}

const curvePoints = 41

// drawExceedance gives Mason's curves beside the share of verifications above each value.
func (v *verifier) drawExceedance(ctx context.Context) error {
	h := &v.held
	if !h.on {
		v.notef("diagram-left-out",
			"The exceedance diagram is left out: it needs the cases in memory, and there are more than %d.", maxHeld)
		return nil
	}
	var (
		names    = [...]string{"lowest", "median", "highest"}
		curves   [len(names)][]Point
		statuses [len(names)]exceedance.Status
	)
	if err := v.each(ctx, len(names), func(i int) {
		curves[i], statuses[i] = v.exceedanceCurve(names[i], h.members[i])
	}); err != nil {
		return err
	}
	for i, curve := range curves {
		if statuses[i] != exceedance.Fitted {
			v.notef("no-curve", "The %s member has no exceedance curve: %v.", names[i], statuses[i])
		}
		for _, p := range curve {
			v.plot(p)
		}
	}
	n := len(h.sorted)
	for i, last := 0, math.NaN(); i < curvePoints; i++ {
		if at := h.sorted[i*(n-1)/(curvePoints-1)]; at != last {
			v.plot(Point{Diagram: "exceedance", Series: "climatology", X: at,
				Y: number(float64(n-atMost(h.sorted, at)) / float64(n))})
			last = at
		}
	}
	return nil
}

// exceedanceCurve fits the chance that the verification exceeds a member, whose values are x.
func (v *verifier) exceedanceCurve(series string, x []float64) (curve []Point, _ exceedance.Status) {
	exceeded := make([]bool, len(x))
	for c, y := range v.held.obs {
		exceeded[c] = y > x[c]
	}
	fit := exceedance.Logistic(x, exceeded)
	if fit.Status != exceedance.Fitted {
		return nil, fit.Status
	}
	se, z := v.logitError(fit, x, exceeded), v.critical()
	for _, at := range floats.Span(make([]float64, curvePoints), floats.Min(x), floats.Max(x)) {
		logit, half := fit.Intercept+fit.Slope*at, z*se(at)
		curve = append(curve, Point{Diagram: "exceedance", Series: series, X: at,
			Y: number(logistic(logit)), Low: number(logistic(logit - half)), High: number(logistic(logit + half))})
	}
	return curve, fit.Status
}

// logitError returns the standard error of the fitted logit at any value: a
// sandwich estimate over the batches, and at least the likelihood's own.
func (v *verifier) logitError(fit exceedance.Fit, x []float64, exceeded []bool) func(at float64) float64 {
	// About the weighted centre, the information matrix is diagonal.
	var weight, centre float64
	fitted := make([]float64, len(x))
	for c, at := range x {
		p := logistic(fit.Intercept + fit.Slope*at)
		fitted[c] = p
		weight += p * (1 - p)
		centre += p * (1 - p) * (at - x[0])
	}
	centre = x[0] + centre/weight
	var pulls [][2]float64 // of each batch on the level and the slope
	c := 0
	for _, b := range v.batches {
		var level, slope float64
		for range int(b.completeCases) {
			residual := float64(indicator(exceeded[c])) - fitted[c]
			level, slope = level+residual, slope+residual*(x[c]-centre)
			c++
		}
		if b.completeCases > 0 {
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
