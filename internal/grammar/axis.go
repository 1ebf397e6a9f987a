package grammar

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

const (
	maxAxis = 10_000 // values
	maxName = 4096   // bytes, which is room for a path
)

func checkLength(name string) error {
	if len(name) > maxName {
		return fmt.Errorf("%.30q... is longer than %d bytes; put commas between values, or give a shorter one", name, maxName)
	}
	return nil
}

const number = `(-?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d{1,2})?)`

var rangePattern = regexp.MustCompile(`(^|:)` + number + `\.\.` + number + `(?:/` + number + `)?($|[:+])`)

// These names take a path or a column's name, in which dots are no range.
var takesText = regexp.MustCompile(`(?i)(^|:)(archive|column):`)

// Axis reads the values of a grid axis, with its ranges written out.
func Axis[T any](text string, parse func(string) (T, error)) ([]T, error) {
	var words []string
	for word := range strings.SplitSeq(text, ",") {
		if word = strings.TrimSpace(word); word == "" {
			return nil, fmt.Errorf("%.60q has an empty value; put one comma between values, and none at the ends", text)
		}
		var err error
		if words, err = expand(words, word); err != nil {
			return nil, err
		}
	}
	values := make([]T, len(words))
	for i, word := range words {
		var err error
		if values[i], err = parse(word); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// expand steps in rationals, so that 0..0.3/0.1 ends on 0.3 and not on 0.30000000000000004.
func expand(words []string, word string) ([]string, error) {
	if err := checkLength(word); err != nil {
		return nil, err
	}
	at := rangePattern.FindStringSubmatchIndex(word)
	switch {
	case len(words) == maxAxis:
		return nil, fmt.Errorf("there are more than %d values; take larger steps", maxAxis)
	case takesText.MatchString(word):
		return append(words, word), nil
	case at == nil && strings.Contains(word, ".."):
		return nil, fmt.Errorf("%q is not a range; write from..to/step, like 0..0.3/0.1", word)
	case at == nil:
		return append(words, word), nil
	}
	part := func(group int) *big.Rat {
		x := big.NewRat(1, 1)
		if at[2*group] >= 0 {
			x.SetString(word[at[2*group]:at[2*group+1]])
		}
		return x
	}
	from, to, step := part(2), part(3), part(4)
	switch {
	case at[8] < 0 && (!from.IsInt() || !to.IsInt()):
		return nil, fmt.Errorf("the range in %q has no step; write from..to/step, like 0..0.3/0.1", word)
	case step.Sign() <= 0 || from.Cmp(to) > 0:
		return nil, fmt.Errorf("the range in %q does not rise; put the smaller end first, and a step above 0", word)
	}
	for x := from; x.Cmp(to) <= 0; x.Add(x, step) {
		value, _ := x.Float64()
		var err error
		if words, err = expand(words, word[:at[3]]+Format(value)+word[at[10]:]); err != nil {
			return nil, err
		}
	}
	return words, nil
}

// Parts splits a combination at each + that is not the sign of a number or its exponent.
func Parts(text string) []string {
	var parts []string
	start := 0
	for i := range len(text) {
		beforeNumber := i+1 < len(text) && strings.IndexByte("0123456789.", text[i+1]) >= 0
		if text[i] == '+' && !beforeNumber {
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}
