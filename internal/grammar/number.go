// Package grammar reads and writes the names that the lab gives to things:
// name[:arg[:arg]], with commas for the values of a grid axis, + for
// combinations, and from..to/step for ranges.
package grammar

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// The pattern keeps out what strconv would also take: NaN, Inf and hexadecimal.
var decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)

// Number reads a finite decimal number.
func Number(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !decimal.MatchString(text) {
		return 0, fmt.Errorf("%.60q is not a number; write one like 0.5 or 2e5", text)
	}
	// Adding zero turns −0 into 0, so that it has one name.
	return x + 0, nil
}

// Count reads a whole number, which may be written like 2e5.
func Count(text string) (int, error) {
	if n, err := strconv.Atoi(text); err == nil {
		return n, nil
	}
	x, err := Number(text)
	switch {
	case err != nil || x != math.Trunc(x):
		return 0, fmt.Errorf("%.60q is not a whole number; write one like 13 or 2e5", text)
	case math.Abs(x) > 1<<53:
		return 0, fmt.Errorf("%.60s is too large; give a smaller number", text)
	}
	return int(x), nil
}

// Format writes the shortest text that [Number] reads back as x.
func Format(x float64) string {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strings.Replace(strconv.FormatFloat(x, 'e', -1, 64), "e+", "e", 1)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// Name joins a name and its arguments.
func Name[N int | float64](name string, args ...N) string {
	words := []string{name}
	for _, x := range args {
		words = append(words, Format(float64(x)))
	}
	return strings.Join(words, ":")
}
