package experiments

import (
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/estimates"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// unusedSettings returns a note for each setting that nothing in the run reads. Those are no error, since
// a program may put one study to several commands. A stored study spells out its defaults, so a setting
// counts as given only if it differs from its default.
func (r *Run) unusedSettings() (said []results.Note) {
	s, without := &r.study, r.study
	without.Swaps, without.Cut = 0, strata.Cut{}
	without = without.withDefaults(r.name)
	usualCut, _ := without.Cut.Resolve() // the zero Cut is valid
	say := func(key string, unused bool, format string, args ...any) {
		if unused && r.name.takes(key) {
			said = append(said, notes.New(notes.UnusedSetting, "", format, args...))
		}
	}
	say("alpha", len(s.Alpha) > 1 && !r.name.takes(replicatesKey),
		"--alpha has %d levels, but %s judges at the first alone, %s; for another, compare the p-values with it or "+
			"run the study again", len(s.Alpha), r.name, grammar.Format(s.Alpha[0]))
	isSwap := func(t tests.Test) bool { return tests.TraitsOf(t).Swapped != nil }
	say("swaps", s.Swaps != without.Swaps && !slices.ContainsFunc(s.Tests, isSwap),
		"--swaps is not used, as it is read only by tests like swap:pearson")
	say("cut", (s.Cut.Rule != usualCut.Rule || s.Cut.Groups != usualCut.Groups) && !r.readsCut(),
		"--groups and --cut are not used, as no criterion has numbers to cut; name one with --strata, like sd")
	say("max-cases", s.MaxCases > 0 && s.Solve == SolveFlaw,
		"--max-cases is not used, as the plan solves for the flaw at the length that --cases gives")
	say("truth-cases", s.TruthCases > 0 && !estimates.MayNeedLongArchive(r.scenarios, s.Truth),
		"--truth-cases is not used, as only a built-in score without a given truth needs the long archive")
	return said
}

// readsCut reports whether the study's cut makes the strata of any cell. A column of text has one for each text.
func (r *Run) readsCut() bool {
	for _, sc := range r.scenarios {
		for _, panel := range sc.Panels {
			d := panel.Design
			if !sc.Cell(d).Unstratified() && (d.Profile.Labels == nil || d.Profile.Codes != nil) {
				return true
			}
		}
	}
	return false
}
