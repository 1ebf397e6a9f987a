package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/power"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// PlanCommand is the command of [Plan].
const PlanCommand Command = "plan"

// Plan returns the smallest archive, or flaw, with which each test reaches the wanted power.
func Plan(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, PlanCommand, s) }

// An Unknown is what [Plan] solves for.
type Unknown int

// The unknowns.
const (
	// SolveCases finds the smallest archive that detects the flaw.
	SolveCases Unknown = iota
	// SolveFlaw finds the smallest flaw that the archive detects. It scales the flaw given, as [sim.Scale] does.
	SolveFlaw
)

var unknownNames = []string{"cases", "flaw"}

// String returns the value of the setting solve.
func (u Unknown) String() string { return unknownNames[u] }

// unsized is a flaw that was named without a size. It holds an example of its kind.
type unsized struct{ sim.Flaw }

func parseUnsized(text string) (sim.Flaw, error) {
	if example, ok := sim.ExampleFlaw(strings.ToLower(text)); ok {
		if _, sized := sim.Scale(example, 1); sized {
			return unsized{example}, nil
		}
	}
	return sim.ParseFlaw(text)
}

type planning struct{ byScenario }

func init() { commands[PlanCommand] = planning{} }

func (planning) settings() []Setting {
	flaw := newSetting("flaw", "the flaw to detect; with --solve flaw, a name like bias is enough",
		setting.Names(parseUnsized), func(s *Study) *[]sim.Flaw { return &s.Flaws })
	model := modelSettings(flaw.withoutDefault())
	// A plan that solves for the cases is given none.
	model[len(model)-1].omitted = func(s *Study) bool { return s.Solve == SolveCases }
	return slices.Concat(gridSettings(model), testSettings, scoreSettings, []Setting{
		replicatesSetting, engineSetting,
		newSetting("quick", "answer from the large-sample law where it applies, and else with fewer replicates",
			setting.Toggle(), func(s *Study) *bool { return &s.Quick }),
		newSetting("power", "the power to reach", setting.Probabilities("power", "0.8"),
			func(s *Study) *[]float64 { return &s.Power }),
		newSetting("solve", "cases, or flaw for the smallest that --cases can detect",
			setting.Enumeration[Unknown]("thing to solve for", unknownNames),
			func(s *Study) *Unknown { return &s.Solve }),
		newSetting("per-year", "the cases in a year, to give the answer in years too", setting.Amount("365"),
			func(s *Study) *float64 { return &s.PerYear }),
		count("max-cases", "the longest archive to try; by default, one that a few seconds can simulate", 1,
			sim.MaxCases,
			func(s *Study) *int { return &s.MaxCases }),
	}, runSettings, worldFileSettings)
}

func (planning) defaults(s *Study) {
	s.Flaws = slices.Clone(s.Flaws)
	for i, flaw := range s.Flaws {
		if u, bare := flaw.(unsized); bare && s.Solve == SolveFlaw {
			s.Flaws[i] = u.Flaw
		}
	}
}

func (planning) check(given, s *Study) error {
	for _, flaw := range given.Flaws {
		_, bare := flaw.(unsized)
		_, sized := sim.Scale(flaw, 1)
		switch {
		case bare && s.Solve == SolveCases:
			return fmt.Errorf("the flaw has no size; give one like %v, or solve for the flaw", flaw)
		case bare && slices.ContainsFunc(s.BaselineFlaws, isFlaw):
			return fmt.Errorf("the search leads from the baseline's flaw through the system's, which has no size; "+
				"give one on the better or the worse side, like %v", flaw)
		case !bare && !sized && s.Solve == SolveFlaw && !slices.ContainsFunc(s.BaselineFlaws, isFlaw):
			return fmt.Errorf("the flaw %v has no size to solve for; give one that has, like bias", flaw)
		}
	}
	lowest, alpha := slices.Min(s.Power), slices.Max(s.Alpha)
	least := max(power.LeastReplicates(lowest), power.LeastReplicates(slices.Max(s.Power)))
	// A user's world may have a flaw of its own, and a baseline may differ in its size alone.
	differs := s.Solve == SolveCases && (slices.ContainsFunc(s.Worlds, seq.Is[sim.Own]) || len(s.BaselineMembers) > 0)
	switch {
	case len(given.Flaws) == 0 && !differs && !slices.ContainsFunc(s.BaselineFlaws, isFlaw):
		return errors.New("a plan needs a flaw to detect; give one like --flaw spread:0.9")
	case len(given.Cases) > 0 && s.Solve == SolveCases:
		return errors.New("the number of cases is what a plan finds; leave it out, or add --solve flaw")
	case lowest <= alpha:
		return fmt.Errorf("a power of %v is reached by chance at the level %v; ask for more power", lowest, alpha)
	case s.Replicates < least:
		return fmt.Errorf("%d replicates are too few to find such a power; give at least %d", s.Replicates, least)
	}
	return nil
}

func (planning) layOut(_ context.Context, r *Run, given *Study) (*grid.Grid, error) {
	r.dropUnreadThresholds()
	rules := r.study.rules(given)
	// A test that can never reject has that as its answer. One about a field would pass for that of all its sites.
	rules.Alpha, rules.WarnOfFields = 0, true
	return r.study.modelGrid(rules)
}

func (s *Study) searching(workers int) power.Options {
	return power.Options{
		SolveFlaw: s.Solve == SolveFlaw, Replicates: s.Replicates, MaxCases: s.MaxCases, PerYear: s.PerYear,
		Engine: rates.Engine(s.Engine), Reporter: s.reporter(), Workers: workers, Quick: s.Quick, Preview: s.Preview,
	}
}

// need has the work of the largest question, as a plan asks one at a time, on every worker.
func (planning) need(r *Run, sc *grid.Scenario) (need budget.Need) {
	s, questions := &r.study, sc.EachTest()
	for _, one := range questions {
		if panel := &one.Panels[0]; s.Solve == SolveCases {
			one.Layout = one.Layout.WithLength(s.searching(1).MostCases(panel.Tests[0], panel.Design))
			panel.Design.Layout = one.Layout
		}
		work := budget.OfTests(one)
		if s.Quick || s.Preview != nil {
			work = work.With(power.PilotValues(one))
		}
		if work.On(1) > need.Work.On(1) {
			need.Work = work
		}
	}
	need.Tables = budget.Rows(len(questions) * len(s.Alpha) * len(s.Power) * (1 + s.searching(1).CurvePoints()))
	return need
}

func (planning) rows(r *Run) tabulate.Maker { return r.study.answers }

func (planning) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	rough := r.study
	rough.Preview = nil
	// A quick plan is timed whole, unless it has more than the usual replicates.
	if rough.Quick {
		rough.Replicates = min(rough.Replicates, 10_000)
		seconds, err := tabulate.Maker(rough.answers).Time(ctx, bundle[0])
		return seconds * float64(r.study.Replicates) / float64(rough.Replicates), err
	}
	rough.Replicates = min(rough.Replicates, 200)
	seconds, err := tabulate.Maker(rough.answers).Time(ctx, bundle[0])
	// A search draws some 1500 replicates to find its way, and then three times its effort.
	return seconds * float64(1500+3*r.study.Replicates) / float64(1500+3*rough.Replicates), err
}

// answers makes a scenario's row for each test, level and power.
func (s *Study) answers(ctx context.Context, t tabulate.Task) (set results.Set, err error) {
	questions := t.EachTest()
	for _, one := range questions {
		for _, alpha := range s.Alpha {
			for _, target := range s.Power {
				if err := power.Answer(ctx, &set, one, alpha, target, s.searching(t.Workers)); err != nil {
					return set, err
				}
				t.Advance(1 / float64(len(questions)*len(s.Alpha)*len(s.Power)))
			}
		}
	}
	return set, nil
}
