package power

import (
	"context"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/theory"
)

// A search finds the u at which a rising power reaches a target.
type search struct {
	target float64
	// replicates is the effort of the last stage, which alone gives the answer and its interval.
	replicates         int
	least, start, most float64
	// whole says that u² is a whole number.
	whole   bool
	measure func(ctx context.Context, u float64, replicates int) (point, error)
	// limit words the failure to reach the target at most. blocked, if set, is why there is no need to try.
	limit   func(power string) string
	blocked string
}

// A point is a measurement of the power.
type point struct {
	u                  float64
	rejections, trials int64
	// undefined, if most replicates had no answer, says why.
	undefined string
}

func (p point) power() float64 { return float64(p.rejections) / float64(p.trials) }

// probit returns Φ⁻¹ of the power and its variance. Half a count keeps it finite.
func (p point) probit() (z, variance float64) {
	n := float64(p.trials)
	power := (float64(p.rejections) + 0.5) / (n + 1)
	z = theory.Normal{}.Quantile(power)
	density := theory.Normal{}.Density(z)
	return z, power * (1 - power) / (n * density * density)
}

// A solution is the answer with its 95% interval, whose ends may be infinite; or else why there is none.
type solution struct {
	u, low, high float64
	blocked      string
}

func (s *search) clamp(u float64) float64 { return min(max(u, s.least), s.most) }

// noise is the standard error of a power at the target, from so many trials.
func (s *search) noise(trials int64) float64 {
	return math.Sqrt(s.target * (1 - s.target) / float64(trials))
}

// LeastReplicates is the number that expects 20 of the rarer outcome. With fewer, all may reject, which shows no slope.
func LeastReplicates(target float64) int { return int(math.Ceil(20/min(target, 1-target) - 1e-6)) }

func (s *search) solve(ctx context.Context) (solution, error) {
	if s.blocked != "" {
		return solution{blocked: s.blocked}, nil
	}
	found, err := s.bracket(ctx)
	// Each stage places the next one's two points close enough for a straight line between them.
	least := 2 * LeastReplicates(s.target)
	for _, replicates := range []int{max(s.replicates/64, least), max(s.replicates/8, least), s.replicates} {
		switch {
		case err != nil || found.blocked != "":
		case s.whole && found.u*found.u <= fewCases:
			return s.scan(ctx, found.u)
		default:
			found, err = s.refine(ctx, found.u, replicates)
		}
	}
	return found, err
}

// side measures until the power is clearly on one side of the target, or near it.
func (s *search) side(ctx context.Context, u float64) (total point, err error) {
	for replicates := 16; replicates <= 128; replicates *= 2 {
		p, err := s.measure(ctx, u, replicates)
		if err != nil {
			return total, err
		}
		total = point{p.u, total.rejections + p.rejections, total.trials + p.trials, p.undefined}
		if math.Abs(total.power()-s.target) > 3*s.noise(total.trials)+2/float64(total.trials) {
			break
		}
	}
	return total, nil
}

func (s *search) unreachable(p point) solution {
	if p.undefined != "" {
		return solution{blocked: "the test is undefined in most replicates (" + p.undefined + "); use another test or criterion"}
	}
	low, high := rates.Wilson(p.rejections, p.trials)
	return solution{blocked: s.limit(fmt.Sprintf("%.0f%% to %.0f%%", 100*low, 100*high))}
}

// bracket doubles or halves u until the power crosses the target, and then halves the gap twice.
func (s *search) bracket(ctx context.Context) (solution, error) {
	below, above := 0.0, math.Inf(1)
	for u := s.clamp(s.start); above > 1.2*below; {
		p, err := s.side(ctx, u)
		switch {
		case err != nil:
			return solution{}, err
		case p.power() >= s.target:
			above = u
		case u < s.most:
			below = u
		default:
			if _, high := rates.Wilson(p.rejections, p.trials); high < s.target {
				return s.unreachable(p), nil
			}
			return solution{u: u}, nil
		}
		switch {
		case above <= s.least:
			return solution{u: s.least}, nil
		case below == 0:
			u = s.clamp(above / 2)
		case math.IsInf(above, 1):
			u = s.clamp(below * 2)
		default:
			u = math.Sqrt(below * above)
		}
	}
	return solution{u: math.Sqrt(below * above)}, nil
}

// refine measures on both sides of a guess and reads the answer off the line between. It moves
// if the answer is not between the points, and spreads them if the slope is lost in the noise.
func (s *search) refine(ctx context.Context, guess float64, replicates int) (found solution, err error) {
	// This distance knows the slope to about a tenth, and shrinks so that the curvature's bias stays below the noise.
	// The probit rises by about z + 2 as u grows by a factor e.
	z := theory.Normal{}.Quantile(s.target)
	noise := s.noise(int64(replicates)) / theory.Normal{}.Density(z)
	spread := min(12*noise/(max(z, 0)+2), 0.35)
	// The upper point must expect 8 misses for its probit to be trusted. If need be, both points move down.
	room := max(theory.Normal{}.Quantile(max(1-16/float64(replicates), 0.5))-z, 0) / (max(z, 0) + 2)
	for range 8 {
		if s.whole {
			spread = max(spread, 1/(guess*guess))
		}
		var ends [2]point
		upper := guess * math.Exp(min(spread, room))
		lower := upper * math.Exp(-2*spread)
		for i, u := range []float64{lower, upper} {
			ends[i], err = s.measure(ctx, s.clamp(u), replicates/2)
			if err != nil {
				return found, err
			}
		}
		low, high := ends[0], ends[1]
		switch atMost, atLeast := upper >= s.most, lower <= s.least; {
		case atMost && high.power() < s.target:
			return s.unreachable(high), nil
		case atLeast && low.power() >= s.target:
			return solution{s.least, s.least, s.least, ""}, nil
		}
		found = s.interpolate(low, high)
		bounded, margin := !math.IsInf(found.high, 0), (high.u-low.u)/4
		if bounded && low.u-margin <= found.u && found.u <= high.u+margin {
			break
		}
		guess = s.clamp(min(max(found.u, guess*math.Exp(-3*spread)), guess*math.Exp(3*spread)))
		found.u = guess
		if !bounded {
			spread = min(2*spread, 0.7)
		} else {
			found.low, found.high = math.Inf(-1), math.Inf(1)
		}
	}
	if !math.IsInf(found.high, 0) {
		found.u, found.low, found.high = s.clamp(found.u), s.clamp(found.low), max(found.high, s.least)
	}
	return found, nil
}

// interpolate solves for the share w of the way from one point to the other. Its interval is
// Fieller's: the w at which the line is within 1.96 of its standard errors of the target.
func (s *search) interpolate(low, high point) solution {
	z0, v0 := low.probit()
	z1, v1 := high.probit()
	miss, rise := z0-theory.Normal{}.Quantile(s.target), z1-z0
	at := func(w float64) float64 { return low.u + w*(high.u-low.u) }
	// (miss + w·rise)² = 1.96²·((1 − w)²·v0 + w²·v1)
	const square = rates.Z95 * rates.Z95
	a, b, c := rise*rise-square*(v0+v1), miss*rise+square*v0, miss*miss-square*v0
	if rise <= 0 || a <= 0 {
		return solution{u: at(0.5 - (miss+rise/2)/math.Sqrt(v0+v1)/2), low: math.Inf(-1), high: math.Inf(1)}
	}
	root := math.Sqrt(max(b*b-a*c, 0))
	return solution{u: at(-miss / rise), low: at((-b - root) / a), high: at((-b + root) / a)}
}

// With fewCases or fewer, counts are so coarse that the power rises in jumps, and no line describes it.
const fewCases = 30

// scan tries one number of cases after another. The answer is the first whose power reaches
// the target, between the first that may do so and the first that surely does.
func (s *search) scan(ctx context.Context, guess float64) (solution, error) {
	found := solution{high: math.Inf(1)}
	var p point
	for cases := math.Ceil(guess * guess / 3); cases <= 4*fewCases && math.Sqrt(cases) <= s.most; cases++ {
		var err error
		p, err = s.side(ctx, math.Sqrt(cases))
		if err == nil && p.power() > s.target-4*s.noise(p.trials) {
			p, err = s.measure(ctx, p.u, s.replicates/4)
		}
		if err != nil {
			return found, err
		}
		low, high := rates.Wilson(p.rejections, p.trials)
		if found.low == 0 && high >= s.target {
			found.low = p.u
		}
		if found.u == 0 && p.power() >= s.target {
			found.u = p.u
		}
		if low >= s.target {
			found.high = p.u
			break
		}
	}
	switch {
	case found.u > 0:
		return found, nil
	case s.most*s.most <= 4*fewCases+1:
		return s.unreachable(p), nil
	}
	return s.refine(ctx, p.u, s.replicates)
}
