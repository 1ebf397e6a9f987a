package statistic

import (
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
)

// Swap returns the two-sided test that a statistic is what it would be for a consistent ensemble: see [tests.Swap].
// The statistic must have one value. A [Score] is judged in each stratum, with Šidák's correction.
// The statistic of a test grows with the evidence, so for that it returns the usual one-sided swap.
func Swap(s Statistic) tests.Test {
	if of, is := s.(OfTest); is {
		return tests.Swap{Test: of.Test}
	}
	return tests.Swap{Test: swapped{s}}
}

// Swapped returns the statistic of a test that [Swap] made two-sided.
func Swapped(t tests.Test) (Statistic, bool) {
	inner, is := tests.TraitsOf(t).Swapped.(swapped)
	return inner.Statistic, is
}

// swapped presents a statistic as the test within a swap, which reads no p-value of it.
type swapped struct{ Statistic Statistic }

func (t swapped) String() string {
	if t.Statistic == nil {
		return ""
	}
	return t.Statistic.String()
}

// Traits tells package tests that both tails count.
func (t swapped) Traits() trait.OfTest[tests.Test] {
	score, isScore := t.Statistic.(Score)
	traits := trait.OfTest[tests.Test]{TwoSided: true, ByStratum: isScore, OnFields: ReadsFields(t.Statistic)}
	traits.NeedsFields = isScore && traits.OnFields
	if strings.HasSuffix(score.Name, scores.Difference) {
		traits.Skill.Reads = trait.Property
	}
	if stated, ok := t.Statistic.(trait.MemoryUser); ok {
		traits.Memory = stated.Memory
	}
	return traits
}

func (t swapped) Prepare(d tests.Design) (tests.Procedure, error) {
	p, err := Prepare(t.Statistic, d)
	if err != nil {
		return tests.Procedure{}, err
	}
	if len(p.Names) > 1 {
		return tests.Procedure{}, fmt.Errorf("%v has %d values, and a swap tests one; make a statistic of that one",
			t, len(p.Names))
	}
	score, isScore := t.Statistic.(Score)
	if isScore {
		p, _ = score.prepare(d, true) // Prepare has just checked it
	}
	p.ByStratum = isScore
	values := p.newValues(d)
	return tests.Procedure{Run: func(s *tally.Sample, results []tests.Result) {
		for _, row := range values {
			row[0] = Undefined(notGiven)
		}
		if err := p.Run(s, values); err != nil {
			results[0] = tests.Fail(err)
			return
		}
		for g := range results {
			// With only one stratum, that is the whole archive.
			v := values[min(g, len(values)-1)][0].checked()
			if g == 0 || isScore {
				results[g] = tests.Result{Statistic: v.Estimate, P: 1, Undefined: v.Undefined}
			}
		}
	}}, nil
}
