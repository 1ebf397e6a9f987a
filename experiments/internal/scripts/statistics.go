package scripts

import (
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
	"github.com/mcelab/mcelab/tests/statistic"
)

// ParseStatistic reads the name of a built-in statistic, or of one in the scripts at some paths.
func ParseStatistic(text string, paths []string) (statistic.Statistic, error) {
	name, value, _ := strings.Cut(strings.TrimSpace(text), ":")
	if own, found := find(name, paths); found {
		return external.Statistic{Name: own, Value: value}, nil
	}
	s, err := statistic.Parse(text)
	if err != nil {
		return nil, unknown("statistic", name, paths, err)
	}
	return s, nil
}

// isStatisticOf returns whether a statistic is that of the script with a name.
func isStatisticOf(name string) func(statistic.Statistic) bool {
	return func(s statistic.Statistic) bool {
		e, is := s.(external.Statistic)
		return is && e.Name == name
	}
}

// IsOnlyNamed reports whether a statistic is a script's that has not been tried, so that its values are not known.
func IsOnlyNamed(s statistic.Statistic) bool {
	e, is := s.(external.Statistic)
	return is && e.Script == nil
}

// swapStatistic returns the tests with swap:NAME read as the two-sided test of that script's statistic.
// It reports whether there is such a test. This is the meaning for a script that has no test of its own.
func swapStatistic(all []tests.Test, name string) (_ []tests.Test, found bool) {
	all = slices.Clone(all)
	for i, t := range all {
		if e, is := Of(t); is && e.Name == name && tests.TraitsOf(t).Swapped != nil {
			all[i], found = statistic.Swap(external.Statistic(e)), true
		}
	}
	return all, found
}

// bindStatistics puts a script that has been tried in the place of its name: one statistic for each wanted value.
func bindStatistics(all []statistic.Statistic, probe *external.Probe) (bound []statistic.Statistic, err error) {
	for _, s := range all {
		if !isStatisticOf(probe.Script.Name())(s) {
			bound = append(bound, s)
			continue
		}
		values, err := wanted(probe, s.(external.Statistic).Value, "values")
		if err != nil {
			return nil, err
		}
		for _, value := range values {
			bound = append(bound, probe.Script.Statistic(value))
		}
	}
	return grid.Axis(bound, statistic.Statistic.String), nil
}

// StatisticFailure returns the warning on the first archive for which a script's statistic has no value, for a reason.
// It returns none for a built-in statistic, or if the reason is empty.
func (r Reporter) StatisticFailure(sc *grid.Scenario, m grid.Measure, replicate int, reason string) []results.Note {
	if _, is := sc.Statistics[m.Panel][m.Statistic].(external.Statistic); !is || reason == "" {
		return nil
	}
	return []results.Note{notes.Warning(notes.ScriptFailure, m.Name, "%s first failed in replicate %d%s %s: %s%s",
		m.Name, replicate, with(sc.Layout.Params), notes.Along(sc.Panels[m.Panel].Design.Criterion.String()),
		reason, r.redraw(sc, replicate))}
}
