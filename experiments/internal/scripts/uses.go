package scripts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/statistic"
)

// Uses are the axes of a study on which a script may stand.
type Uses struct {
	Worlds     []sim.World
	Tests      []tests.Test
	Statistics []statistic.Statistic
}

// of returns the functions that the study calls in the script of a name.
func (u Uses) of(name string) (used []script.Function) {
	for _, t := range u.Tests {
		if _, ofStatistic := statistic.Swapped(t); ofStatistic && isTestOf(name)(t) {
			used = append(used, script.Statistic)
		} else if isTestOf(name)(t) {
			used = append(used, script.Test)
		}
	}
	if slices.ContainsFunc(u.Statistics, isStatisticOf(name)) {
		used = append(used, script.Statistic)
	}
	if slices.ContainsFunc(u.Worlds, func(w sim.World) bool { return WorldOf(w) != nil && w.String() == name }) {
		used = append(used, script.World)
	}
	return slices.Compact(slices.Sorted(slices.Values(used)))
}

func hasName(docs []grammar.Doc, name string) bool {
	return slices.ContainsFunc(docs, func(d grammar.Doc) bool { return d.Name() == strings.ToLower(name) })
}

// reservedNames are those of the first release's tests. A script may hide a later one,
// so that a new built-in test does not stop a study that ran before.
var reservedNames = strings.Fields("pearson g slope convexity cvm watson ad ks step exchange evalue pit " +
	"cep cep-split signal closest spread-error mst nearest swap")

// checkNames returns an error unless each script has a name of its own, and is used.
func (u Uses) checkNames(paths []string) error {
	seen := map[string]string{}
	for _, path := range paths {
		name := external.NameOf(path)
		lower, used := strings.ToLower(name), u.of(name)
		switch {
		case slices.Contains(reservedNames, lower):
			return builtInName("test", path)
		case slices.Contains(scores.Names(), lower) && slices.Contains(used, script.Statistic):
			return builtInName("statistic", path)
		case hasName(sim.Worlds(), name) && slices.Contains(used, script.World):
			return builtInName("world", path)
		case seen[lower] != "":
			return fmt.Errorf("the tests in %q and %q would have one name; rename one file", seen[lower], path)
		case used == nil && len(u.Tests) > 0:
			return fmt.Errorf("the test in %q is not among the tests; add %s to --tests, or for its world to --world",
				path, name)
		case used == nil && len(u.Statistics) > 0:
			return fmt.Errorf("nothing in %q is used; add %s to --statistics, or for its world to --world", path, name)
		case used == nil:
			return fmt.Errorf("nothing in %q is used; add --world %s, or leave it out", path, name)
		}
		seen[lower] = path
	}
	return nil
}

// builtInName gives both mends, as the packages name a script after the function that they write into it.
func builtInName(role, path string) error {
	return fmt.Errorf("the %s in %q would have the name of the built-in %s; "+
		"rename the function if you gave it to the Python or R package, or else the file, like my_%[3]s",
		role, path, strings.ToLower(external.NameOf(path)))
}

// functions returns those that the study calls in a script. It is an error if there is none, or the script lacks one.
func (u Uses) functions(s *external.Script, offer *script.Offer) ([]script.Function, error) {
	name, path, used := s.Name(), s.Program().Path(), u.of(s.Name())
	for _, f := range used {
		if !offer.Defines(f) {
			return nil, s.Program().Lacks(f)
		}
	}
	// The name was read as the built-in world's, though the script's may have been meant.
	hidden := slices.ContainsFunc(u.Worlds, func(w sim.World) bool {
		return WorldOf(w) == nil && strings.EqualFold(w.String(), name)
	})
	switch {
	case offer.Defines(script.World) && (hidden || used == nil && hasName(sim.Worlds(), name)):
		return nil, builtInName("world", path)
	case used == nil && len(u.Statistics) > 0 && !offer.Defines(script.World):
		return nil, s.Program().Lacks(script.Statistic)
	case used == nil && offer.Defines(script.Test) && len(u.Statistics) == 0:
		return nil, fmt.Errorf("no archive of this study can be given to %s; check the other settings", path)
	case used == nil && offer.Defines(script.World):
		return nil, fmt.Errorf("nothing in %q is used; for its world, add --world %s", path, name)
	case used == nil:
		return nil, fmt.Errorf("%q defines a statistic and no test; use mcelab estimate, or --tests swap:%s", path,
			name)
	}
	return used, nil
}

// hasGoCode reports whether any world, test or statistic is the user's own Go code.
func (u Uses) hasGoCode() bool {
	goWorld := func(w sim.World) bool { return seq.Is[sim.Own](w) && WorldOf(w) == nil }
	goTest := func(t tests.Test) bool {
		_, isScript := Of(t)
		_, err := ParseTest(t.String(), nil)
		return !isScript && err != nil
	}
	goStatistic := func(s statistic.Statistic) bool {
		_, isScript := s.(external.Statistic)
		_, err := statistic.Parse(s.String())
		return !isScript && err != nil
	}
	return slices.ContainsFunc(u.Worlds, goWorld) || slices.ContainsFunc(u.Tests, goTest) ||
		slices.ContainsFunc(u.Statistics, goStatistic)
}

// unusedParam returns the error of a parameter that is not among those that the study's functions take.
func unusedParam(name string, taken []string) error {
	if near := grammar.Nearest(name, taken); near != "" {
		return fmt.Errorf("no function of this study has an argument %s; did you mean %s?", name, near)
	}
	return fmt.Errorf("no function of this study has an argument %s; add it to your world, test or statistic, "+
		"or leave the parameter out", name)
}

// named returns the names of the scripts that some words stand for. A word is a script's name, or its file.
func named(words, paths []string) (names []string, err error) {
	for _, word := range words {
		i := slices.IndexFunc(paths, func(path string) bool {
			return word == path || strings.EqualFold(word, external.NameOf(path))
		})
		if i < 0 {
			return nil, fmt.Errorf("%.60q is unseeded, but is none of the study's scripts; give the name of one", word)
		}
		names = append(names, external.NameOf(paths[i]))
	}
	return slices.Compact(slices.Sorted(slices.Values(names))), nil
}
