package setting

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
)

// Within returns an error, which calls n a what, unless n is from low to high.
func Within(what string, n, low, high int) error {
	if n < low || n > high {
		return fmt.Errorf("%s cannot be %d; give from %d to %d", what, n, low, high)
	}
	return nil
}

func counter(what string, low, high int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := grammar.Count(strings.TrimSpace(text))
		if err != nil {
			return 0, err
		}
		return n, Within(what, n, low, high)
	}
}

func whole(n int) (text, literal string) { return strconv.Itoa(n), strconv.Itoa(n) }

func shortest[T int | float64](x T) (text, literal string) {
	return grammar.Format(float64(x)), grammar.Format(float64(x))
}

// Count is a whole number from low to high, or 0 if it is not given.
func Count(what string, low, high int) Kind[int] { return optional(counter(what, low, high), whole) }

// Counts is a list of whole numbers from low to high.
func Counts(what string, low, high int) Kind[[]int] { return list(counter(what, low, high), shortest) }

// Seed is a whole number from 0. It must have been filled in before it is written.
func Seed() Kind[*int64] {
	return single(func(text string) (*int64, error) {
		seed, err := counter("the seed", 0, math.MaxInt)(text)
		return new(int64(seed)), err
	}, func(seed *int64) (string, string) { return fmt.Sprint(*seed), fmt.Sprint(*seed) })
}

// number returns a parser of the numbers that pass a check.
func number(check func(x float64, text string) error) func(string) (float64, error) {
	return func(text string) (float64, error) {
		x, err := grammar.Number(strings.TrimSpace(text))
		if err != nil {
			return 0, err
		}
		return x, check(x, text)
	}
}

// literalOnly writes a number whose default, if it has one, its help gives in words.
func literalOnly(x float64) (text, literal string) { return "", grammar.Format(x) }

// CheckProbability returns an error, with an example of a what, unless every value is between 0 and 1.
func CheckProbability(what, example string, values ...float64) error {
	for _, p := range values {
		if !(p > 0 && p < 1) {
			return fmt.Errorf("a %s of %v is not between 0 and 1; give one like %s", what, p, example)
		}
	}
	return nil
}

// Probabilities is a list of numbers that pass [CheckProbability].
func Probabilities(what, example string) Kind[[]float64] {
	return list(number(func(p float64, _ string) error { return CheckProbability(what, example, p) }), shortest)
}

// CheckCorrelation returns an error unless r is from −1 to 1.
func CheckCorrelation(r float64) error {
	if !(math.Abs(r) <= 1) {
		return fmt.Errorf("a correlation cannot be %v; give from -1 to 1", r)
	}
	return nil
}

// Correlation is a number that passes [CheckCorrelation], or 0 if it is not given.
func Correlation() Kind[float64] {
	return optional(number(func(r float64, _ string) error { return CheckCorrelation(r) }), literalOnly)
}

// Amount is a number above 0, or 0 if it is not given.
func Amount(example string) Kind[float64] {
	return optional(number(func(x float64, text string) error {
		if x <= 0 {
			return fmt.Errorf("it cannot be %s; give a number above 0, like %s", text, example)
		}
		return nil
	}), literalOnly)
}

// Number is any number, or nil if it is not given.
func Number() Kind[*float64] {
	return optional(func(text string) (*float64, error) {
		x, err := grammar.Number(strings.TrimSpace(text))
		return &x, err
	}, func(x *float64) (string, string) { return literalOnly(*x) })
}

// Timeout is a number of seconds, or a time like 5m.
func Timeout() Kind[time.Duration] {
	return single(parseTimeout, func(t time.Duration) (string, string) { return literalOnly(t.Seconds()) })
}

func parseTimeout(text string) (time.Duration, error) {
	text = strings.TrimSpace(text)
	timeout, err := time.ParseDuration(text)
	if seconds, bad := grammar.Number(text); bad == nil && seconds < 1e9 {
		timeout, err = time.Duration(math.Round(seconds*1e9)), nil
	}
	if err != nil || timeout < time.Millisecond {
		return 0, fmt.Errorf("%q is no time of a millisecond or more; give seconds, or a time like 5m", text)
	}
	return timeout, nil
}

// Truths is a list of true values by name, like correlation=0.37.
func Truths() Kind[map[string]float64] {
	write := func(values map[string]float64) (string, string) {
		pair := func(name string) string { return name + "=" + grammar.Format(values[name]) }
		return Texts().Write(seq.Map(slices.Sorted(maps.Keys(values)), pair))
	}
	return Kind[map[string]float64]{List: true, Read: readTruths, Write: write}
}

func readTruths(values *map[string]float64, text string) error {
	for pair := range strings.SplitSeq(text, ",") {
		at := strings.LastIndex(pair, "=")
		name := strings.TrimSpace(pair[:max(at, 0)])
		value, err := grammar.Number(strings.TrimSpace(pair[at+1:]))
		if name == "" || err != nil {
			return fmt.Errorf("%.60q is no true value; write NAME=NUMBER, like correlation=0.37", pair)
		}
		if _, twice := (*values)[name]; twice {
			return fmt.Errorf("%.60q has two true values; give one, which holds in every cell", name)
		}
		if *values == nil {
			*values = map[string]float64{}
		}
		(*values)[name] = value
	}
	return nil
}
