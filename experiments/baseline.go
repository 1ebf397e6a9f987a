package experiments

import (
	"errors"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

const baselineFlawKey = "baseline-flaw"

var baselineSettings = []Setting{
	newSetting(baselineFlawKey, "add a second system for the same verifications, with this flaw, or none",
		setting.Names(sim.ParseFlaw), func(s *Study) *[]sim.Flaw { return &s.BaselineFlaws }),
	newSetting("baseline-members", "its ensemble size, by default the same",
		setting.Counts("baseline-members", 1, archive.MaxMembers), func(s *Study) *[]int { return &s.BaselineMembers }),
	newSetting("baseline-correlation", "the correlation of the two systems' noise flaws (default 0)",
		setting.Correlation(), func(s *Study) *float64 { return &s.BaselineCorrelation }),
}

// hasBaseline reports whether the settings ask for a second system. A user's own world may bring one unasked.
func (s *Study) hasBaseline() bool {
	return len(s.BaselineFlaws)+len(s.BaselineMembers)+len(s.Read.Baseline) > 0
}

// defaultBaselines fills in the baseline's axes. It comes before the defaults of the tests and statistics.
func (s *Study) defaultBaselines(c Command) {
	if !c.takes(baselineFlawKey) {
		s.BaselineFlaws, s.BaselineMembers, s.BaselineCorrelation = nil, nil, 0
	}
	if s.BaselineMembers = grid.Axis(s.BaselineMembers, strconv.Itoa); len(s.BaselineFlaws)+len(s.BaselineMembers) > 0 {
		s.BaselineFlaws = grid.Axis(s.BaselineFlaws, sim.Flaw.String, sim.Flaw(sim.None{}))
	}
}

// defaultTests returns the built-in tests of a study that names none. One that draws
// many archives of two systems is about their comparison, and the others are about the system too.
func (s *Study) defaultTests(c Command) []tests.Test {
	switch {
	case !s.hasBaseline():
		return tests.Defaults()
	case c.takes(replicatesKey):
		return []tests.Test{tests.DieboldMariano{}}
	}
	return append(tests.Defaults(), tests.DieboldMariano{})
}

func (s *Study) checkBaselines() error {
	for _, members := range s.BaselineMembers {
		if err := setting.Within("baseline-members", members, 1, archive.MaxMembers); err != nil {
			return err
		}
	}
	noisy := func(flaw sim.Flaw) bool { return slices.ContainsFunc(sim.Parts(flaw), seq.Is[sim.Noise]) }
	bothNoisy := slices.ContainsFunc(s.Flaws, noisy) && slices.ContainsFunc(s.BaselineFlaws, noisy)
	if s.BaselineCorrelation != 0 && !bothNoisy {
		return errors.New("baseline-correlation is that of the two systems' noise; give both a flaw like noise:0.3, " +
			"or leave it out")
	}
	return setting.CheckCorrelation(s.BaselineCorrelation)
}

func (s *Study) baselines() grid.Baselines {
	return grid.Baselines{Flaws: s.BaselineFlaws, Members: s.BaselineMembers, Correlation: s.BaselineCorrelation}
}

// shareOfMembers returns the size of the system's ensemble if it and any baseline are to come from so many members.
func (s *Study) shareOfMembers(members int) int {
	switch {
	case len(s.BaselineMembers) > 0:
		members -= slices.Max(s.BaselineMembers)
	case len(s.BaselineFlaws) > 0:
		members /= 2
	}
	return max(members, 1)
}

func isFlaw(flaw sim.Flaw) bool { return !seq.Is[sim.None](flaw) }

// onlyCompares reports whether the study's one test compares two systems, so that it has nothing to do without it.
func (s *Study) onlyCompares() bool {
	return len(s.Tests) == 1 && tests.TraitsOf(s.Tests[0]).Skill.Compares()
}
