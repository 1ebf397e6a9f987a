package tests

import (
	"reflect"

	"github.com/mcelab/mcelab/internal/trait"
)

// traits are what a built-in test says of itself, through a method of that name beside its type.
type traits = trait.OfTest[Test]

// TraitsOf returns what a built-in test says of its memory, its results and its place in an audit.
//
// Deprecated: It serves mcelab's own packages, and is not needed to run or write a test.
func TraitsOf(t Test) trait.OfTest[Test] {
	if own, ok := ask[interface{ traits() traits }](t); ok {
		return own.traits()
	}
	if other, ok := t.(interface{ Traits() traits }); ok {
		return other.Traits()
	}
	var unstated traits
	if _, builtIn := ask[Test](t); !builtIn {
		unstated.Skill.Reads = trait.Unstated
	}
	return unstated
}

// HasCurves reports whether a test rests on conditional exceedance curves, which [Curves] fits.
// Those are [CEP], [CEPSplit] and a [Swap] of either.
func HasCurves(t Test) bool { return TraitsOf(t).Curves }

// ask returns a built-in test as one of the optional interfaces. A user's test that
// embeds a built-in one inherits its methods but may work otherwise, so it is not asked.
func ask[I any](t Test) (answer I, ok bool) {
	if t == nil || reflect.TypeOf(t).PkgPath() != reflect.TypeFor[Design]().PkgPath() {
		return answer, false
	}
	answer, ok = t.(I)
	return answer, ok
}
