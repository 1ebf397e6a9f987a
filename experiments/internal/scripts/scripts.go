// Package scripts puts users' scripts among a study's tests: it reads their names, tries them, and words their failures.
package scripts

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
)

// ParseTest reads the name of a built-in test, or of one in the scripts at some paths.
func ParseTest(text string, paths []string) (tests.Test, error) {
	name, value, _ := strings.Cut(strings.TrimSpace(text), ":")
	var known []string
	for _, path := range paths {
		own := external.NameOf(path)
		if strings.EqualFold(own, name) {
			return external.Test{Name: own, Value: value}, nil
		}
		known = append(known, own)
	}
	swap := strings.EqualFold(name, "swap")
	if swap && !strings.HasPrefix(strings.ToLower(value), "swap:") {
		inner, _ := ParseTest(value, paths) // package tests words the error
		if _, is := inner.(external.Test); is {
			return tests.Swap{Test: inner}, nil
		}
	}
	t, err := tests.Parse(text)
	if err == nil {
		return t, nil
	}
	if swap {
		name, _, _ = strings.Cut(value, ":")
	}
	if extension := strings.ToLower(filepath.Ext(name)); extension == ".r" || extension == ".py" {
		return nil, fmt.Errorf("%.60q is a file; give it with --external, and call its test %.60s", name, external.NameOf(name))
	}
	if near := grammar.Nearest(strings.ToLower(name), known); near != "" {
		err = fmt.Errorf("unknown test %q; did you mean %s?", name, near)
	}
	return nil, err
}

// Of returns the external test that a test is or swaps.
func Of(t tests.Test) (external.Test, bool) {
	e, is := cmp.Or(tests.TraitsOf(t).Swapped, t).(external.Test)
	return e, is
}

func uses(name string) func(tests.Test) bool {
	return func(t tests.Test) bool {
		e, is := Of(t)
		return is && e.Name == name
	}
}

// CheckNames returns an error unless each script has a name of its own, and is among the tests.
func CheckNames(paths []string, all []tests.Test) error {
	seen := map[string]string{}
	for _, path := range paths {
		name := external.NameOf(path)
		lower := strings.ToLower(name)
		switch {
		case slices.ContainsFunc(tests.Catalogue(), func(d grammar.Doc) bool { return d.Name() == lower }):
			return fmt.Errorf("the test in %q would have the name of the built-in %s; rename the file, like my-%[2]s", path, lower)
		case seen[lower] != "":
			return fmt.Errorf("the tests in %q and %q would have one name; rename one file", seen[lower], path)
		case !slices.ContainsFunc(all, uses(name)):
			return fmt.Errorf("the test in %q is not among the tests; add %s to --tests", path, name)
		}
		seen[lower] = path
	}
	return nil
}

// Bind puts a script that has been tried in the place of its name: one test for each of its p-values that is wanted.
func Bind(all []tests.Test, probe *external.Probe, path string) (bound []tests.Test, err error) {
	for _, t := range all {
		own := bind(t, probe)
		if len(own) == 0 {
			e, _ := Of(t)
			return nil, fmt.Errorf("%s does not return %q as one of several p-values; use %s",
				path, e.Value, strings.Join(grid.Names(bind(probe.Script.Test(""), probe)), " or "))
		}
		bound = append(bound, own...)
	}
	return grid.Axis(bound, tests.Test.String), nil
}

func bind(t tests.Test, probe *external.Probe) (all []tests.Test) {
	e, is := Of(t)
	if !is || e.Name != probe.Script.Name() {
		return []tests.Test{t}
	}
	for _, value := range probe.Values() {
		var own tests.Test = probe.Script.Test(value)
		if tests.TraitsOf(t).Swapped != nil {
			own = tests.Swap{Test: own}
		}
		if e.Value == "" || strings.EqualFold(e.Value, value) {
			all = append(all, own)
		}
	}
	return all
}

// A Reporter words the failures of scripts, with the command that writes the archive again.
type Reporter struct {
	Seed int64
	// ReadFlags say how the file of a world that resamples one was read.
	ReadFlags []string
}

// redraw ends a note with the command that writes an archive. A user's file needs none.
func (r Reporter) redraw(sc *grid.Scenario, replicate int) string {
	if sc.Sampler == nil {
		return ""
	}
	c := sc.Base
	words := []string{
		"mcelab", "generate", "--world", c.World, "--family", c.Family, "--flaw", c.Flaw, "--members", fmt.Sprint(c.Members),
		"--cases", grammar.Format(float64(c.Cases)), "--replicate", fmt.Sprint(replicate), "--seed", fmt.Sprint(r.Seed),
	}
	if _, read := sc.Sampler.Model().World.(sim.Resampled); read {
		words = append(words, r.ReadFlags...)
	}
	return "; to see its archive, run: " + shell.Quote(words...)
}

// Failure returns the warning on the first archive for which a script has no answer, for a reason.
// It returns none for a built-in test, or if the reason is empty.
func (r Reporter) Failure(t tests.Test, sc *grid.Scenario, d tests.Design, replicate int, reason string) []results.Note {
	if _, is := Of(t); !is || reason == "" {
		return nil
	}
	where := fmt.Sprintf("in replicate %d", replicate)
	if sc.Group != nil {
		where = "on the archive"
	}
	return []results.Note{notes.Warning(notes.ScriptFailure, t.String(),
		"%v first failed %s along %v: %s%s", t, where, d.Criterion, reason, r.redraw(sc, replicate))}
}
