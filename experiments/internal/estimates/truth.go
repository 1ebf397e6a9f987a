package estimates

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/statistic"
)

// A Truth is the value that a measure estimates. From is empty if there is none, and Missing may then say why.
type Truth struct {
	From      results.TruthSource
	Value, SE float64
	// Cases is the length of the long archive that it comes from, or 0.
	Cases   int
	Missing string
}

// agreed returns the truth of two parts of a study. Processors may differ in the last bits of a score.
func (t Truth) agreed(other Truth) Truth {
	switch {
	case t == other:
		return t
	case t.From != "" && t.From == other.From && math.Abs(t.Value-other.Value) <= 1e-9*math.Abs(t.Value):
		t.Value, t.SE = min(t.Value, other.Value), max(t.SE, other.SE)
		return t
	}
	return Truth{Missing: "the parts of this study found different true values; give one with --truth"}
}

// Named returns the value of a measure among some that are given by name: the whole of NAME:X, or else X.
func Named(values map[string]float64, m grid.Measure) (name string, value float64, found bool) {
	_, own, _ := strings.Cut(m.Name, ":")
	if strings.Trim(own, "0123456789:") == "" {
		own = m.Own // what follows the name of a test is an argument
	}
	for _, name := range []string{m.Name, own} {
		if value, found := values[name]; found && name != "" && m.Stratum == 0 {
			return name, value, true
		}
	}
	return "", 0, false
}

// findTruths returns the truth of each measure: the one given, or else the world's, or else a score's long-run value.
func (p *prepared) findTruths(ctx context.Context, o Options, shared *longArchives) ([]Truth, error) {
	m := p.Sampler.Model()
	facts, _ := p.Sampler.Facts()
	stated := facts.Truth
	if world, knows := m.World.(statistic.KnownTruth); knows {
		var err error
		stated, err = world.TrueValues(m.Members, m.Cases)
		if err != nil {
			return nil, fmt.Errorf("the world %v cannot state its true values: %w", m.World, err)
		}
	}
	truths, open := make([]Truth, len(p.Measures)), false
	for i, measure := range p.Measures {
		_, given, isGiven := Named(o.Truth, measure)
		name, own, isStated := Named(stated, measure)
		// The world speaks of its own ensemble: not of a flawed one, the half that a split leaves, or a pre-rank.
		_, flawless := m.Flaw.(sim.None)
		flawless = flawless && p.keepsBaseline()
		whole := p.Panels[measure.Panel].Design.Members == m.Members && p.Layout.Prerank == ""
		switch s := p.Statistics[measure.Panel][measure.Statistic]; {
		case isGiven:
			truths[i] = Truth{From: results.TruthGiven, Value: given}
		case isStated && flawless && !finite(own):
			return nil, fmt.Errorf("the world %v gives %v as the true value of %s; give a finite number", m.World, own,
				name)
		case isStated && flawless && whole:
			truths[i] = Truth{From: results.TruthOfWorld, Value: own}
		case seq.Is[statistic.Score](s):
			open = true
		case isStated:
			truths[i].Missing = "the world's true value may not hold under a flaw, a split or a pre-rank; " +
				"give one with --truth"
		default:
			// A test's statistic changes with the archive's length, and so may a user's. No long archive can stand for
			// it.
			truths[i].Missing = "it has no true value unless --truth or the world gives one"
		}
	}
	if !open {
		return truths, nil
	}
	long, err := p.longRun(ctx, o, shared)
	for i := 0; err == nil && i < len(truths); i++ {
		truths[i] = cmp.Or(truths[i], long[i])
	}
	return truths, err
}

// MayNeedLongArchive reports whether any measure is a built-in score whose true value is not among those given.
func MayNeedLongArchive(scenarios []*grid.Scenario, given map[string]float64) bool {
	for _, sc := range scenarios {
		for _, m := range sc.Measures {
			if _, _, found := Named(given, m); !found && seq.Is[statistic.Score](sc.Statistics[m.Panel][m.Statistic]) {
				return true
			}
		}
	}
	return false
}

// keepsBaseline reports whether any second system is the one that the world itself draws, whole and without a flaw.
func (p *prepared) keepsBaseline() bool {
	facts, _ := p.Sampler.Facts()
	flaw := p.Sampler.Baseline().Flaw
	_, none := flaw.(sim.None)
	return (flaw == nil || none) && p.Layout.BaselineMembers == facts.BaselineMembers
}
