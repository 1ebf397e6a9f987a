package theory

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrNotExact marks a question that has no exact answer here, or whose
// quadrature did not reach an error of about 1e-7. Simulate it instead.
var ErrNotExact = errors.New("no exact result")

func notExact(reason string) error { return fmt.Errorf("%w: %s", ErrNotExact, reason) }

// workBudget caps one call. A unit is somewhat under a nanosecond, but is counted and
// not timed, so every machine gives the same answer.
const workBudget = 10_000_000_000

// meter counts the work of one call and keeps its first failure. After a
// failure all integrals return at once, with values that must not be used.
type meter struct {
	left int64
	err  error
}

func (m *meter) fail(reason string) {
	if m.err == nil {
		m.err = notExact(reason)
	}
}

func (m *meter) spend(units int) {
	if m.left -= int64(units); m.left < 0 {
		m.fail("the quadrature is too long")
	}
}

// span is weight times a vector that is zero but for values, which start at
// index first. Its maker may reuse values on the next call.
type span struct {
	first  int
	values []float64
	weight float64
}

func whole(values []float64) span { return span{0, values, 1} }

func (s span) times(factor float64) span {
	s.weight *= factor
	return s
}

func (s span) addTo(sum []float64) {
	for i, v := range s.values {
		sum[s.first+i] += s.weight * v
	}
}

// node is a point of the rule on [−1, 1] with four weights: the integral, its
// difference from the embedded Gauss rule, and for each end the difference
// between the integrand there and the polynomial through the other points.
type node struct {
	x       float64
	weights [4]float64
}

// rule is the 21-point Gauss-Kronrod rule plus a probe at each end. Without the
// probes, a step beyond the outermost point would pass unseen.
var rule = func() []node {
	half := [][3]float64{ // point, Kronrod weight, Gauss weight
		{0, 0.149445554002916905665, 0},
		{0.148874338981631210885, 0.147739104901338491375, 0.295524224714752870174},
		{0.294392862701460198131, 0.142775938577060080797, 0},
		{0.433395394129247190799, 0.134709217311473325928, 0.269266719309996355091},
		{0.562757134668604683339, 0.123491976262065851078, 0},
		{0.679409568299024406234, 0.109387158802297641899, 0.219086362515982043996},
		{0.780817726586416897064, 0.093125454583697605535, 0},
		{0.865063366688984510732, 0.075039674810919952767, 0.149451349150580593146},
		{0.930157491355708226001, 0.054755896574351996031, 0},
		{0.973906528517171720078, 0.032558162307964727479, 0.066671344308688137594},
		{0.995657163025808080736, 0.011694638867371874278, 0},
	}
	var nodes []node
	for _, row := range half {
		for _, x := range slices.Compact([]float64{-row[0], row[0]}) {
			nodes = append(nodes, node{x, [4]float64{row[1], row[1] - row[2]}})
		}
	}
	unseen := 1 - half[len(half)-1][0]
	probes := []node{{x: -1 + 1e-12}, {x: 1 - 1e-12}}
	for end := range probes {
		probes[end].weights[2+end] = -unseen
		for i := range nodes {
			lagrange := unseen
			for k, other := range nodes {
				if k != i {
					lagrange *= (probes[end].x - other.x) / (nodes[i].x - other.x)
				}
			}
			nodes[i].weights[2+end] = lagrange
		}
	}
	return append(nodes, probes...)
}()

// integrator integrates vector functions adaptively, to an absolute tolerance
// on the sum of all components' errors. Nested integrals need one each.
type integrator struct {
	*meter
	tolerance float64
	total     []float64
	sums      [][4]float64
	breaks    []float64
}

func (m *meter) integrator(size int, tolerance float64) *integrator {
	m.spend(10 * size)
	return &integrator{meter: m, tolerance: tolerance, total: make([]float64, size), sums: make([][4]float64, size)}
}

// integrate integrates f from the first of the ascending marks to the last,
// breaking at the others and at any kinks between. The result lasts until the
// next call.
func (q *integrator) integrate(f func(float64) span, marks, kinks []float64) span {
	clear(q.total)
	q.spend(50 + len(q.total))
	from, to := marks[0], marks[len(marks)-1]
	if !finite(to - from) {
		q.fail("a range of integration overflows")
	}
	q.breaks = append(q.breaks[:0], marks...)
	for _, x := range kinks {
		if x > from && x < to {
			q.breaks = append(q.breaks, x)
		}
	}
	slices.Sort(q.breaks)
	q.breaks = slices.Compact(q.breaks)
	for i, b := range q.breaks[1:] {
		q.refine(f, q.breaks[i], b, to-from, 0)
	}
	return whole(q.total)
}

func (q *integrator) refine(f func(float64) span, a, b, length float64, depth int) {
	if q.err != nil {
		return
	}
	radius := (b - a) / 2
	first, last := len(q.sums), 0
	for n := range rule {
		s := f(a + radius*(1+rule[n].x))
		q.spend(40 + 3*len(s.values))
		w, sums := rule[n].weights, q.sums[s.first:][:len(s.values)]
		for i, v := range s.values {
			v *= s.weight * radius
			sum := &sums[i]
			sum[0] += w[0] * v
			sum[1] += w[1] * v
			sum[2] += w[2] * v
			sum[3] += w[3] * v
		}
		first, last = min(first, s.first), max(last, s.first+len(s.values))
	}
	sums := q.sums[first:last]
	q.spend(4 * len(sums))
	var size, inside, left, right float64
	for _, sum := range sums {
		size += math.Abs(sum[0])
		inside += math.Abs(sum[1])
		left += math.Abs(sum[2])
		right += math.Abs(sum[3])
	}
	// The floor on a panel's allowance lets bisection end at a singularity.
	estimate := inside + left + right
	done := estimate <= q.tolerance*max((b-a)/length, 1.0/64)+16*epsilon*size
	if done {
		for i, sum := range sums {
			q.total[first+i] += sum[0]
		}
	}
	clear(sums)
	if done {
		return
	}
	middle := a + radius
	// A singular end is reached sooner by uneven steps.
	if depth > 1 && left > 30*right && slices.Contains(q.breaks, a) {
		middle = a + radius/3
	} else if depth > 1 && right > 30*left && slices.Contains(q.breaks, b) {
		middle = b - radius/3
	}
	if !finite(estimate) || depth > 200 || middle <= a || middle >= b {
		q.fail("the quadrature does not converge")
		return
	}
	q.refine(f, a, middle, length, depth+1)
	q.refine(f, middle, b, length, depth+1)
}

// scalar adapts a plain function to an integrator of size 1.
func scalar(f func(float64) float64) func(float64) span {
	value := make([]float64, 1)
	return func(x float64) span {
		value[0] = f(x)
		return whole(value)
	}
}

// tailLogit is the logit beyond which a tail is negligible at this tolerance.
func tailLogit(tolerance float64) float64 { return -math.Log(tolerance / 1000) }
