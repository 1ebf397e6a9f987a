package grid

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/statistic"
)

// Baselines are the axes of a second system. With neither flaws nor sizes, only a user's own world has one.
type Baselines struct {
	Flaws       []sim.Flaw
	Members     []int
	Correlation float64
}

func (b Baselines) size() int { return max(len(b.Flaws), 1) * max(len(b.Members), 1) }

// all returns each combination, or the zero baseline if there are none.
func (b Baselines) all() (all []sim.Baseline) {
	for _, flaw := range Axis(b.Flaws, sim.Flaw.String, nil) {
		for _, members := range Axis(b.Members, strconv.Itoa, 0) {
			all = append(all, sim.Baseline{Flaw: flaw, Members: members, Correlation: b.Correlation})
		}
	}
	return all
}

// A system is a model with its baseline, which may be none, and the values of the parameters.
type system struct {
	sim.Model
	baseline sim.Baseline
	params   archive.Params
}

func (s system) sampler(seed int64) (*sim.Sampler, error) {
	sampler, err := sim.NewSampler(s.Model, seed)
	if err != nil {
		return nil, err
	}
	return sampler.WithBaseline(s.baseline)
}

// Null reports whether a test's null hypothesis holds in the scenario, so that its rate of rejection is a size,
// and whether that is known. For most tests it is that the ensemble is consistent, and for some that two systems are
// equally skilful. A user's test may be of either kind, so beside a baseline both must agree.
func (sc *Scenario) Null(t tests.Test) (holds, known bool) {
	if sc.Sampler == nil {
		return false, false
	}
	skill := tests.TraitsOf(t).Skill
	consistent, vouched := sc.Sampler.Consistent(), sc.Sampler.ConsistencyKnown()
	if skill.Reads == 0 || sc.Layout.BaselineMembers == 0 {
		return consistent, vouched
	}
	holds, known = sc.Sampler.EqualSkill(skill)
	if !skill.Compares() {
		known = known && vouched && holds == consistent
	}
	return holds && known, known
}

// noteSystems adds any notes on a test in a scenario that has a baseline.
func (g *Grid) noteSystems(sc *Scenario, t tests.Test) {
	if sc.Layout.BaselineMembers == 0 {
		return
	}
	skill := tests.TraitsOf(t).Skill
	if skill.Compares() {
		g.warnIfUnfair(sc, t.String(), skill.Score)
	}
	if _, known := sc.Null(t); known || sc.Sampler == nil || !skill.Compares() && !sc.Sampler.ConsistencyKnown() {
		return
	}
	_, own := sc.Sampler.Facts()
	say := func(format string, args ...any) { g.note(notes.New(notes.UnknownSkill, t.String(), format, args...)) }
	switch {
	case !skill.Compares():
		say("%v may test consistency or equal skill, so its rate is called a size only where both hold, "+
			"and a power only where neither does", t)
	case own:
		say("the rate of %v is a size only if the world %v returns %s_difference = 0 in its truth, and no "+
			"flaw is added",
			t, sc.Base.World, skill.Score)
	default:
		say("in some cells it is not known whether the systems have the same expected %s, so the rate of "+
			"%v is neither a size nor a power; estimate --statistics %[1]s_difference measures it", skill.Score, t)
	}
}

// warnIfUnfair warns of a comparison that the ensembles' sizes may decide.
func (g *Grid) warnIfUnfair(sc *Scenario, subject, score string) {
	if !scores.Fair(score) && sc.Layout.Members != sc.Layout.BaselineMembers {
		g.note(Unfair(subject, score))
	}
}

// noteDifference adds any warning on a statistic that compares the systems.
func (g *Grid) noteDifference(sc *Scenario, s statistic.Statistic) {
	switch s := s.(type) {
	case statistic.Score:
		if score, differs := strings.CutSuffix(s.Name, scores.Difference); differs {
			g.warnIfUnfair(sc, s.Name, score)
		}
	case statistic.OfTest:
		if skill := tests.TraitsOf(s.Test).Skill; skill.Compares() {
			g.warnIfUnfair(sc, s.String(), skill.Score)
		}
	}
}

// Unfair returns the warning that a test or statistic compares ensembles of different sizes by an unfair score.
func Unfair(subject, score string) results.Note {
	mend := "give both the same number of members"
	if fair := strings.TrimSuffix(score, "_normalised") + "_fair"; slices.Contains(scores.Names(), fair) {
		mend = "use " + fair + " to compare the systems apart from their sizes"
	}
	return notes.Warning(notes.UnfairScore, subject, "%s compares ensembles of different sizes, and %s is not fair: "+
		"more members alone change it; %s", subject, score, mend)
}

// withNormality amends the claim of a test that needs normal cases.
func (sc *Scenario) withNormality(t tests.Test, v Validity) Validity {
	if !tests.TraitsOf(t).NeedsNormal || v.Invalid() {
		return v
	}
	normal, known := false, false
	if sc.Sampler != nil {
		normal, known = sc.Sampler.NormalCases()
	}
	switch {
	case !known:
		v.Valid, v.Note = nil, "it needs normal cases of one variance, which these are not known to be"
	case !normal:
		v.Valid, v.Note = new(false), "it needs normal cases of one variance; use dm:rmse, or a world like signal:0.6"
	}
	return v
}
