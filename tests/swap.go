package tests

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/tests/internal/engine"
	"github.com/mcelab/mcelab/tests/tally"
)

// DefaultSwaps is the number of simulated archives behind a [Swap] test's p-value.
const DefaultSwaps = 999

// MaxSwaps is the most that may be asked for.
const MaxSwaps = 10_000_000

// Swap gives a test a simulated null, exact for any number of independent cases and
// along any criterion. In every case the verification changes places with a random
// one of the J values, and strata and statistic are formed again.
// The p-value is (1 + archives as extreme)/(1 + swaps).
//
// An exceedance test is judged by its slope in each stratum, on both sides.
// Package statistic makes such a two-sided test of any score.
type Swap struct{ Test Test }

func (t Swap) String() string { return "swap:" + t.Test.String() }

func (t Swap) traits() traits {
	inner := TraitsOf(t.Test)
	leastP := func(swaps, strata int) float64 {
		least := 1 / float64(swaps+1)
		if inner.TwoSided {
			least = min(2*least, 1)
		}
		if inner.ByStratum {
			return 1 - math.Pow(1-least, float64(strata)) // Šidák's correction
		}
		return least
	}
	return traits{Curves: inner.Curves, Copies: inner.Copies, Swapped: t.Test, LeastP: leastP}
}

// Prepare implements [Test].
func (t Swap) Prepare(d Design) (Procedure, error) {
	if _, twice := t.Test.(Swap); twice || t.Test == nil {
		return Procedure{}, errors.New("a swap needs a test that is no swap itself; give one like swap:pearson")
	}
	inner := TraitsOf(t.Test)
	if inner.Skill.Compares() {
		return Procedure{}, fmt.Errorf("a swap tests that an ensemble is consistent, and %v compares two systems; "+
			"use a test like dm, without a swap", t.Test)
	}
	if _, err := Prepare(t.Test, d); err != nil {
		return Procedure{}, err
	}
	s := &swapper{test: t.Test, traits: inner, design: d, source: engine.NewSwapped(d.Layout, d.Criterion, d.Swaps)}
	// A test of the user's may build its statistic on the p-value of one of ours.
	_, s.design.statisticOnly = ask[Test](t.Test)
	if points, ok := ask[pointTest](t.Test); ok && canScoreOnce(d) {
		s.test = scoredOnce{points, s.source}
	}
	return d.judge(Procedure{Run: s.run}, ""), nil
}

type swapper struct {
	test    Test
	traits  traits
	design  Design
	battery *Battery
	source  *engine.Swapped
}

func (s *swapper) round(ctx context.Context, round int, each bool) ([]Result, error) {
	if s.battery == nil {
		var err error
		if s.battery, err = NewBattery([]Panel{{Design: s.design, Tests: []Test{s.test}}}, 1); err != nil {
			return nil, err
		}
	}
	s.source.Round = round
	if err := s.battery.Load(ctx, s.source); err != nil {
		return nil, err
	}
	results := s.battery.Results(0, 0, each)
	return results, s.battery.Err()
}

func (s *swapper) run(sample *tally.Sample, results []Result) {
	s.source.Start(sample.Whole)
	observed, err := s.compare(sample.Context(), len(results) > 1 || s.traits.ByStratum)
	switch {
	case err != nil:
		results[0] = Fail(err)
	case s.traits.ByStratum:
		sidak(sample, results, func(g int) Result { return observed[g+1] })
	default:
		copy(results, observed)
	}
}

// compare returns the archive's results with their simulated p-values.
func (s *swapper) compare(ctx context.Context, each bool) ([]Result, error) {
	results, err := s.round(ctx, 0, each)
	if err != nil {
		return nil, err
	}
	observed := slices.Clone(results)
	if !slices.ContainsFunc(observed, func(r Result) bool { return r.Undefined == "" }) {
		return observed, nil
	}
	above, below := make([]float64, len(observed)), make([]float64, len(observed))
	for round := 1; round <= s.design.Swaps; round++ {
		if results, err = s.round(ctx, round, each); err != nil {
			return nil, err
		}
		for i := range observed {
			r := Undefined(noResult)
			if i < len(results) {
				r = results[i]
			}
			// An archive without an answer, or equal but for rounding, counts as extreme: p can only grow.
			x, y := s.measure(r), s.measure(observed[i])
			same := r.Undefined != "" || x == y || math.Abs(x-y) <= 1e-10*min(math.Abs(x), math.Abs(y))
			if s.traits.SmallIsExtreme {
				x, y = y, x
			}
			if same || x > y {
				above[i]++
			}
			if same || x < y {
				below[i]++
			}
		}
	}
	for i, r := range observed {
		if r.Undefined != "" {
			continue
		}
		extreme := 1 + above[i]
		if s.traits.TwoSided {
			extreme = 2 * (1 + min(above[i], below[i]))
		}
		observed[i] = PValue(s.measure(r), min(extreme/float64(1+s.design.Swaps), 1))
		observed[i].Estimate, observed[i].Estimated = r.Estimate, r.Estimated
	}
	return observed, nil
}

func (s *swapper) measure(r Result) float64 {
	if s.traits.Curves {
		return r.Estimate
	}
	return r.Statistic
}
