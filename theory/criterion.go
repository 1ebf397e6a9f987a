package theory

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Criterion is a quantity by which cases are sorted into strata.
type Criterion interface {
	check(members int) error
	// joint returns P(bounds[s] < criterion ≤ bounds[s+1], rank), by stratum.
	joint(j *job, bounds []float64) [][]float64
	mean(j *job) float64
	quantile(j *job, p float64) float64
}

// Unstratified is the criterion that is 0 in every case.
type Unstratified struct{}

func (Unstratified) check(int) error                { return nil }
func (Unstratified) mean(*job) float64              { return 0 }
func (Unstratified) quantile(*job, float64) float64 { return 0 }

func (Unstratified) joint(j *job, bounds []float64) [][]float64 {
	rows := make([][]float64, len(bounds)-1)
	for s := range rows {
		if bounds[s] < 0 && bounds[s+1] >= 0 {
			rows[s] = j.ranks(j.patches, accuracy)
		}
	}
	return rows
}

// TrueMean is the world's μ.
type TrueMean struct{}

func (TrueMean) check(int) error                            { return nil }
func (TrueMean) mean(j *job) float64                        { return j.World.mean(meanAxis) }
func (TrueMean) quantile(j *job, p float64) float64         { return j.World.quantile(meanAxis, p) }
func (TrueMean) joint(j *job, bounds []float64) [][]float64 { return j.external(meanAxis, bounds) }

// TrueSD is the world's σ.
type TrueSD struct{}

func (TrueSD) check(int) error                            { return nil }
func (TrueSD) mean(j *job) float64                        { return j.World.mean(sdAxis) }
func (TrueSD) quantile(j *job, p float64) float64         { return j.World.quantile(sdAxis, p) }
func (TrueSD) joint(j *job, bounds []float64) [][]float64 { return j.external(sdAxis, bounds) }

func (j *job) external(a axis, bounds []float64) [][]float64 {
	rows := make([][]float64, len(bounds)-1)
	for s := range rows {
		rows[s] = j.ranks(restrict(j.patches, a, bounds[s], bounds[s+1]), accuracy)
	}
	return rows
}

// Member is e[K], the K-th smallest member, counted from 1.
type Member struct{ K int }

func (c Member) check(members int) error {
	if c.K < 1 || c.K > members {
		return fmt.Errorf("there is no member %d: give one from 1 to %d", c.K, members)
	}
	return nil
}

// Gap is e[High] − e[Low], for 1 ≤ Low < High ≤ Members.
type Gap struct{ Low, High int }

func (c Gap) check(members int) error {
	if c.Low < 1 || c.High <= c.Low || c.High > members {
		return fmt.Errorf("there is no gap from member %d to %d: give two members in ascending order, from 1 to %d", c.Low, c.High, members)
	}
	return nil
}

// cumulative gives P(criterion ≤ cut, rank) at a finite cut.
type cumulative func(cut, tolerance float64) []float64

// differenced turns cumulative probabilities into strata. A thin stratum is a
// small difference, so the bounds on both its sides are redone more tightly.
func (j *job) differenced(bounds []float64, upTo cumulative) [][]float64 {
	const usualShare = 0.04
	sums, reached := make([][]float64, len(bounds)), make([]float64, len(bounds))
	compute := func(i int, tolerance float64) {
		switch cut := bounds[i]; {
		case sums[i] != nil && reached[i] <= tolerance:
			return
		case math.IsInf(cut, -1) || j.err != nil:
			sums[i] = make([]float64, j.Members+1)
		case math.IsInf(cut, 1):
			sums[i] = j.ranks(j.patches, tolerance)
		default:
			sums[i] = upTo(cut, tolerance)
		}
		reached[i] = tolerance
	}
	difference := func(s int, tolerance float64) []float64 {
		if bounds[s] == bounds[s+1] {
			return nil
		}
		compute(s, tolerance)
		compute(s+1, tolerance)
		return floats.SubTo(make([]float64, j.Members+1), sums[s+1], sums[s])
	}
	rows := make([][]float64, len(bounds)-1)
	for s := range rows {
		rows[s] = difference(s, accuracy*usualShare)
		if share := floats.Sum(rows[s]); share < usualShare && share > minShare/2 {
			rows[s] = difference(s, accuracy*share)
			if len(j.blurred) > 0 && share < 1e7*blurError*math.Sqrt(float64(j.Members)) {
				j.fail("a stratum is too thin for the convolved family")
			}
		}
	}
	return rows
}

// plateaus spreads heights[b]/J over the ranks of block b, where the blocks end
// at the given members.
func (j *job) plateaus(heights []float64, members ...int) []float64 {
	row := make([]float64, j.Members+1)
	for i := range row {
		block, _ := slices.BinarySearch(members, i+1)
		row[i] = heights[block] / float64(len(row))
	}
	return row
}

// invert solves cdf(x) = p, from a guess and a first step.
func (j *job) invert(cdf func(x, tolerance float64) float64, p, guess, step float64) float64 {
	tail := min(p, 1-p)
	if tail < 1e-7 {
		j.fail("the quantile is too far in the tail")
		return 0
	}
	x, ok := solve(func(x float64) float64 {
		value := cdf(x, 1e-8*tail)
		if j.err != nil {
			return math.NaN()
		}
		return value - p
	}, guess, step, max(1e-10*tail, 4*epsilon))
	if !ok {
		j.fail("the quantile was not found")
	}
	return x
}
