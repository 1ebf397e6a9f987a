package strata

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
)

// MaxGroups is the most strata that a criterion may have.
const MaxGroups = 1000

// A Rule says where cuts come from.
type Rule int

// The rules.
const (
	// Default is AtMean for two groups, and Equal otherwise.
	Default Rule = iota
	// AtMean cuts at the criterion's mean over the archive.
	AtMean
	// Equal cuts at the order statistics ⌈gN/G⌉.
	Equal
	// Population is Default over the whole world, so it is the same for every archive.
	Population
	// AtValues cuts at given values.
	AtValues
)

var ruleNames = []string{"default", "mean", "equal", "population"}

// A Cut parts a criterion's values into groups. A case belongs to the first
// stratum whose cut its value does not exceed. The zero Cut makes two groups at the mean.
type Cut struct {
	Rule Rule
	// Groups is the number of strata. If 0 it is 2, or one more than there are Values.
	Groups int
	// Values are the ascending cuts of AtValues. No other rule has any.
	Values []float64
}

// At returns the cut at the given values.
func At(values ...float64) Cut { return Cut{AtValues, len(values) + 1, values} }

// ParseCut reads "mean", "equal", "population", or values such as "-1:0:1". It leaves Groups 0.
func ParseCut(text string) (Cut, error) {
	text = strings.TrimSpace(text)
	if text == "" || !strings.ContainsAny(text[:1], "+-.0123456789") {
		i, err := grammar.Choice("cut", text, ruleNames[1:]...)
		return Cut{Rule: Rule(i + 1)}, err
	}
	if strings.Contains(text, ",") {
		return Cut{}, fmt.Errorf("%q has a comma; put colons between cuts, like -1:0:1", text)
	}
	values, err := grammar.Axis(strings.ReplaceAll(text, ":", ","), grammar.Number)
	return Cut{Rule: AtValues, Values: values}, err
}

func (c Cut) String() string {
	switch {
	case c.Rule == AtValues:
		return strings.TrimPrefix(grammar.Name("", c.Values...), ":")
	case c.Rule < Default || c.Rule > AtValues:
		return fmt.Sprintf("Rule(%d)", int(c.Rule))
	}
	return ruleNames[c.Rule]
}

// Resolve checks a cut and fills in its defaults.
func (c Cut) Resolve() (Cut, error) {
	if c.Rule != AtValues && len(c.Values) > 0 {
		return c, fmt.Errorf("the cut %v takes no values; make the cut with strata.At", c)
	}
	if c.Groups == 0 {
		if c.Groups = 2; c.Rule == AtValues {
			c.Groups = len(c.Values) + 1
		}
	}
	if c.Rule == Default {
		if c.Rule = Equal; c.Groups == 2 {
			c.Rule = AtMean
		}
	}
	for i, x := range c.Values {
		if math.IsNaN(x) || i > 0 && x < c.Values[i-1] {
			return c, fmt.Errorf("the cuts %v do not rise; put them in ascending order", c)
		}
	}
	switch {
	case c.Rule < Default || c.Rule > AtValues:
		return c, errors.New("the cut has no known rule; use one of the constants of package strata")
	case c.Groups < 1 || c.Groups > MaxGroups:
		return c, fmt.Errorf("there cannot be %d groups; give from 1 to %d", c.Groups, MaxGroups)
	case c.Rule == AtMean && c.Groups != 2:
		return c, fmt.Errorf("a cut at the mean makes 2 groups, not %d; use the cut equal", c.Groups)
	case c.Rule == AtValues && c.Groups != len(c.Values)+1:
		return c, fmt.Errorf("the cuts %v make %d groups, not %d; leave the number of groups out", c, len(c.Values)+1, c.Groups)
	}
	return c, nil
}
