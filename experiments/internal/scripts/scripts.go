// Package scripts puts users' scripts among a study's worlds, tests and statistics: it reads their names,
// tries them, keeps what they answered, and words their failures.
package scripts

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/statistic"
)

// ParseTest reads the name of a built-in test, or of one in the scripts at some paths.
func ParseTest(text string, paths []string) (tests.Test, error) {
	name, value, _ := strings.Cut(strings.TrimSpace(text), ":")
	if own, found := find(name, paths); found {
		return external.Test{Name: own, Value: value}, nil
	}
	swap := strings.EqualFold(name, "swap")
	if swap && !strings.HasPrefix(strings.ToLower(value), "swap:") {
		inner, _ := ParseTest(value, paths) // package tests words the error
		if _, is := inner.(external.Test); is {
			return tests.Swap{Test: inner}, nil
		}
		if score := strings.ToLower(value); slices.Contains(scores.Names(), score) {
			return statistic.Swap(statistic.Score{Name: score}), nil
		}
	}
	t, err := tests.Parse(text)
	if err == nil {
		return t, nil
	}
	if slices.Contains(scores.Names(), strings.ToLower(name)) {
		return nil, fmt.Errorf("%s is a score, which has no p-value; write swap:%[1]s to make a test of it", name)
	}
	if swap {
		name, _, _ = strings.Cut(value, ":")
	}
	return nil, unknown("test", name, paths, err)
}

// Of returns the external test that a test is or swaps. A swapped statistic is returned as the test of its name.
func Of(t tests.Test) (external.Test, bool) {
	if s, swaps := statistic.Swapped(t); swaps {
		e, is := s.(external.Statistic)
		return external.Test(e), is
	}
	e, is := cmp.Or(tests.TraitsOf(t).Swapped, t).(external.Test)
	return e, is
}

// isTestOf returns whether a test is, or swaps, that of the script with a name.
func isTestOf(name string) func(tests.Test) bool {
	return func(t tests.Test) bool {
		e, is := Of(t)
		return is && e.Name == name
	}
}

// bindTests puts a script that has been tried in the place of its name: one test for each of its values that is wanted.
func bindTests(all []tests.Test, probe *external.Probe) (bound []tests.Test, err error) {
	for _, t := range all {
		e, is := Of(t)
		if !is || e.Name != probe.Script.Name() {
			bound = append(bound, t)
			continue
		}
		what, rebuild := "p-values", func(value string) tests.Test { return probe.Script.Test(value) }
		if _, ofStatistic := statistic.Swapped(t); ofStatistic {
			what, rebuild = "values", func(value string) tests.Test {
				return statistic.Swap(probe.Script.Statistic(value))
			}
		} else if tests.TraitsOf(t).Swapped != nil {
			rebuild = func(value string) tests.Test { return tests.Swap{Test: probe.Script.Test(value)} }
		}
		values, err := wanted(probe, e.Value, what)
		if err != nil {
			return nil, err
		}
		bound = append(bound, seq.Map(values, rebuild)...)
	}
	return grid.Axis(bound, tests.Test.String), nil
}

// wanted returns the probe's value of a name, or all its values for "". what is their noun in the error.
func wanted(probe *external.Probe, name, what string) (values []string, err error) {
	values = seq.Filter(probe.Values(), func(value string) bool { return name == "" || strings.EqualFold(name, value) })
	if values == nil {
		known := seq.Map(probe.Values(), func(value string) string { return probe.Script.Test(value).String() })
		return nil, fmt.Errorf("%s does not return %q as one of several %s; use %s",
			probe.Script.Program().Path(), name, what, strings.Join(known, " or "))
	}
	return values, nil
}

// A Reporter words the failures of scripts, with the command that writes the archive again.
type Reporter struct {
	Seed int64
	// ReadFlags say how the file of a world that resamples one was read.
	ReadFlags []string
	// Scripts has the study's files, one of which may have the world.
	Scripts []string
}

// redraw ends a note with the command that writes an archive. A user's file needs none.
func (r Reporter) redraw(sc *grid.Scenario, replicate int) string {
	if sc.Sampler == nil {
		return ""
	}
	// generate resamples all of a file's times, and a pre-rank only those that have every site.
	if _, read := sc.Sampler.Model().World.(sim.Resampled); read && sc.Layout.Prerank != "" {
		return ""
	}
	return "; to see its archive, run: " + r.generate(sc, replicate)
}

func (r Reporter) generate(sc *grid.Scenario, replicate int) string {
	c, m := sc.Base, sc.Sampler.Model()
	words := []string{
		"mcelab", "generate", "--world", c.World, "--family", m.Family.String(),
		"--flaw", c.Flaw, "--members", fmt.Sprint(c.Members),
		"--cases", grammar.Format(float64(c.Cases)), "--replicate", fmt.Sprint(replicate), "--seed", fmt.Sprint(r.Seed),
	}
	if second := sc.Sampler.Baseline(); second.Flaw != nil {
		words = append(words, "--baseline-flaw", c.BaselineFlaw, "--baseline-members", fmt.Sprint(c.BaselineMembers))
		if second.Correlation != 0 && strings.Contains(c.Flaw, "noise") && strings.Contains(c.BaselineFlaw, "noise") {
			words = append(words, "--baseline-correlation", grammar.Format(second.Correlation))
		}
	}
	if _, read := m.World.(sim.Resampled); read {
		if sc.Layout.Times != nil {
			words = append(words, "--pool")
		}
		words = append(words, r.ReadFlags...)
	}
	if w := WorldOf(m.World); w != nil {
		i := slices.IndexFunc(r.Scripts, func(path string) bool { return external.NameOf(path) == w.Name })
		words = append(words, "--external", r.Scripts[i])
		if c.Params != "" {
			words = append(words, "--param", c.Params)
		}
	}
	return shell.Quote(words...)
}

// Failure returns the warning on the first archive for which a script has no answer, for a reason.
// It returns none for a built-in test, or if the reason is empty.
func (r Reporter) Failure(t tests.Test, sc *grid.Scenario, d tests.Design, replicate int,
	reason string) []results.Note {
	if _, is := Of(t); !is || reason == "" {
		return nil
	}
	where := fmt.Sprintf("in replicate %d", replicate)
	if sc.Group != nil {
		where = "on the archive"
	}
	return []results.Note{notes.Warning(notes.ScriptFailure, t.String(),
		"%v first failed %s %s: %s%s", t, where, notes.Along(d.Criterion.String()), reason, r.redraw(sc, replicate))}
}

// Undrawn counts the replicates for which a user's own world had no archive. The names of its fields are stored.
type Undrawn struct {
	Count int64
	// Reason is that of the earliest, First.
	First  int
	Reason string
}

// Add takes in the failures of other replicates.
func (u *Undrawn) Add(other Undrawn) {
	if other.Count > 0 && (u.Count == 0 || other.First < u.First) {
		u.First, u.Reason = other.First, other.Reason
	}
	u.Count += other.Count
}

// Note returns the words for a row of a table, or "" if every archive was drawn.
func (u Undrawn) Note() string {
	if u.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d replicates have no archive, first replicate %d: %s", u.Count, u.First, u.Reason)
}

// WorldFailure returns the warning on a scenario's archives that could not be drawn, if there are any.
func (r Reporter) WorldFailure(sc *grid.Scenario, u Undrawn) []results.Note {
	if u.Count == 0 {
		return nil
	}
	repeat := ""
	if WorldOf(sc.Sampler.Model().World) != nil {
		repeat = "; to repeat the failure, run: " + r.generate(sc, u.First)
	}
	return []results.Note{notes.Warning(notes.WorldFailure, sc.Base.World,
		"the world %s first failed in replicate %d%s: %s. Such replicates are counted as undefined, "+
			"and the results are those of the others%s",
		sc.Base.World, u.First, with(sc.Layout.Params), u.Reason, repeat)}
}
