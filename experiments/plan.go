package experiments

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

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

func withSizes(flaws []sim.Flaw) (sized []sim.Flaw) {
	for _, flaw := range flaws {
		if u, ok := flaw.(unsized); ok {
			flaw = u.Flaw
		}
		sized = append(sized, flaw)
	}
	return axis(sized, sim.Flaw.String)
}

// checkPlan takes the study as given, before its defaults.
func (s Study) checkPlan(c Command) error {
	if c != PlanCommand {
		return nil
	}
	for _, flaw := range s.Flaws {
		if u, bare := flaw.(unsized); bare && s.Solve == SolveCases {
			return fmt.Errorf("the flaw has no size; give one like %v, or solve for the flaw", u)
		} else if _, sized := sim.Scale(flaw, 1); !bare && !sized && s.Solve == SolveFlaw {
			return fmt.Errorf("the flaw %v has no size to solve for; give one that has, like bias", flaw)
		}
	}
	filled := s.withDefaults(c)
	least := max(leastReplicates(slices.Min(filled.Power)), leastReplicates(slices.Max(filled.Power)))
	switch {
	case s.Solve < SolveCases || s.Solve > SolveFlaw:
		return errors.New("the thing to solve for is unknown; use one of the constants of package experiments")
	case len(s.Flaws) == 0:
		return errors.New("a plan needs a flaw to detect; give one like --flaw spread:0.9")
	case len(s.Cases) > 0 && s.Solve == SolveCases:
		return errors.New("the number of cases is what a plan finds; leave it out, or add --solve flaw")
	case slices.Min(filled.Power) <= slices.Max(filled.Alpha):
		return fmt.Errorf("a power of %v is reached by chance at the level %v; ask for more power", slices.Min(filled.Power), slices.Max(filled.Alpha))
	case filled.Replicates < least:
		return fmt.Errorf("%d replicates are too few to find such a power; give at least %d", filled.Replicates, least)
	case !(s.PerYear >= 0 && s.PerYear < math.Inf(1)):
		return fmt.Errorf("a year cannot have %v cases; give a number above 0, like 365", s.PerYear)
	}
	return within("max-cases", s.MaxCases, 0, sim.MaxCases)
}

func (r *Run) plan(ctx context.Context, t task) (set results.Set, err error) {
	s, questions := &r.study, 0
	for _, panel := range t.panels {
		questions += len(panel.Tests) * len(s.Alpha) * len(s.Power)
	}
	for i, panel := range t.panels {
		for k, test := range panel.Tests {
			for _, alpha := range s.Alpha {
				for _, target := range s.Power {
					q := &question{study: s, workers: t.workers, model: t.sampler.Model(), design: panel.Design, test: test, alpha: alpha}
					row := results.Plan{Cell: t.cell(panel.Design), Test: test.String(), Alpha: alpha, Target: target, Valid: t.verdicts[i][k].valid}
					if s.Solve == SolveCases {
						row.Cases = 0
					}
					if t.verdicts[i][k].invalid() {
						row.Note = "no recommendation, as the test is not valid: " + t.verdicts[i][k].note
						set.Remarks = append(set.Remarks, notes.New(notes.NotValid, row.Test, "%v along %s gets no plan, as it is not valid: %s", test, row.Criterion, t.verdicts[i][k].note))
					} else if err := q.answer(ctx, &row); err != nil {
						return set, err
					}
					set.Plans, set.Remarks = append(set.Plans, row), append(set.Remarks, q.notes...)
					t.advance(1 / float64(questions))
				}
			}
		}
	}
	return set, nil
}

// answer fills in a row whose test is valid.
func (q *question) answer(ctx context.Context, row *results.Plan) error {
	s, err := q.search(ctx, row.Target)
	if err != nil {
		return err
	}
	row.Engine = Members.String()
	if q.direct {
		row.Engine = Direct.String()
	}
	found, err := s.solve(ctx)
	if err != nil {
		return err
	}
	if found.blocked != "" {
		row.Note = "unreachable: " + found.blocked
		return nil
	}
	m := q.at(found.u)
	row.Reachable, row.Cases, row.Flaw = true, int64(m.Cases), m.Flaw.String()
	q.fillInterval(row, found)
	return q.confirm(ctx, row, m)
}

func (q *question) fillInterval(row *results.Plan, found solution) {
	years := func(cases int64) *float64 {
		if q.study.PerYear == 0 {
			return nil
		}
		return new(float64(cases) / q.study.PerYear)
	}
	row.Years = years(row.Cases)
	end := func(u float64) (cases *int64, inYears *float64, flaw string) {
		switch m := q.at(u); {
		case math.IsInf(u, 0):
			row.Note = "the power changes too slowly here to bound the answer; use more replicates"
			return nil, nil, ""
		case q.study.Solve == SolveFlaw:
			return nil, nil, m.Flaw.String()
		default:
			return new(int64(m.Cases)), years(int64(m.Cases)), ""
		}
	}
	row.CasesLow, row.YearsLow, row.FlawLow = end(found.low)
	row.CasesHigh, row.YearsHigh, row.FlawHigh = end(found.high)
}

// confirm measures the power and the size at the answer, on replicates that the search did not use.
func (q *question) confirm(ctx context.Context, row *results.Plan, m sim.Model) error {
	replicates := q.study.Replicates
	if q.direct {
		replicates *= 2
	}
	flawed, err := q.measure(ctx, m, replicates)
	if err != nil {
		return err
	}
	m.Flaw = sim.None{}
	perfect, err := q.measure(ctx, m, replicates)
	if err != nil {
		return err
	}
	notes := []string{row.Note, flawed.note()}
	if v := q.last.verdicts[0][0].given(perfect.doubt()); v.invalid() {
		row.Valid, notes = v.valid, append(notes, fmt.Sprintf("the test is not valid at %d cases: %s", m.Cases, v.note))
	}
	// The last trial is that without a flaw.
	hasSize := q.last.sampler.Consistent()
	if !hasSize {
		notes = append(notes, "the world is not known to be consistent, so there is no size, and the power is only a rate of rejection")
	} else if row.Valid == nil {
		notes = append(notes, "the test is not known to be valid, so look at its size")
	}
	if flawed.Defined > 0 {
		power, se := flawed.rate(0)
		// The search has an error like the confirmation's.
		if row.Power, row.PowerSE = &power, &se; power < row.Target-6*se {
			notes = append(notes, "fresh replicates fall short of the target, so the power is not smooth here; check with calibrate")
		}
	}
	if hasSize && perfect.Defined > 0 {
		size, se := perfect.rate(0)
		row.Size, row.SizeSE = &size, &se
		if JudgeSize(results.Rate{Alpha: q.alpha, Replicates: perfect.Defined, Rejections: perfect.Rejections[0]}) == TooHigh {
			notes = append(notes, sizeNote(q.test, q.design))
		}
	}
	row.Note = joinNotes(notes...)
	return nil
}

func sizeNote(t tests.Test, d tests.Design) string {
	if d.Layout.Lead > 1 {
		return "the size is above the level here, which flatters the power"
	}
	return fmt.Sprintf("the size is above the level here, which flatters the power; use swap:%v", t)
}
