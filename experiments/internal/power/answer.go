package power

import (
	"context"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/internal/binomial"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

// Answer adds the row of a plan to a set, with its curve and notes. The scenario has one panel, with one test.
func Answer(ctx context.Context, set *results.Set, sc *grid.Scenario, alpha, target float64, o Options) error {
	panel, v := sc.Panels[0], sc.Validity[0][0]
	q := &question{Options: o, scenario: sc, design: panel.Design, test: panel.Tests[0], alpha: alpha}
	row := results.Plan{Cell: sc.Cell(q.design), Test: q.test.String(), Alpha: alpha, Target: target, Valid: v.Valid}
	if !o.SolveFlaw {
		row.Cases = 0
	}
	if v.Invalid() {
		row.Note = "no recommendation, as the test is not valid: " + v.Note
		q.notes = append(q.notes, notes.New(notes.NotValid, row.Test,
			"%s %s gets no plan, as it is not valid: %s", row.Test, notes.Along(row.Criterion), v.Note))
	} else if err := q.answer(ctx, &row); err != nil {
		return err
	}
	set.Plans, set.Remarks = append(set.Plans, row), append(set.Remarks, q.notes...)
	set.PowerCurves = append(set.PowerCurves, q.curve...)
	return nil
}

// answer fills in a row whose test is valid.
func (q *question) answer(ctx context.Context, row *results.Plan) error {
	if !q.Quick {
		q.preview(ctx, *row)
		return q.simulate(ctx, row)
	}
	refused, err := q.answerByLaw(ctx, row, true)
	if err != nil || refused == "" {
		return err
	}
	q.Replicates = q.fewer(row.Target)
	err = q.simulate(ctx, row)
	// A question that needs no replicates has its full answer.
	if q.used > 0 {
		row.Note = notes.Join(row.Note, fmt.Sprintf("simulated with --replicates %d, as %s", q.Replicates, refused))
	}
	return err
}

// preview works on copies and drops its errors, since the results must not depend on whether anyone listens.
func (q question) preview(ctx context.Context, row results.Plan) {
	if q.Preview == nil {
		return
	}
	q.notes = nil
	refused, err := q.answerByLaw(ctx, &row, false)
	if err == nil && refused == "" {
		q.Preview(row)
	}
}

// simulate fills in a row and its curve by a search.
func (q *question) simulate(ctx context.Context, row *results.Plan) error {
	s, err := q.search(ctx, row.Target)
	if err != nil {
		return err
	}
	row.Engine = rates.EngineName(q.direct)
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
	confirmed, err := q.confirm(ctx, row, m)
	if err != nil {
		return err
	}
	if err := q.trace(ctx, row, s, found.u, confirmed); err != nil {
		return err
	}
	return q.gauge(ctx, row, m)
}

func (q *question) fillInterval(row *results.Plan, found solution) {
	years := func(cases int64) *float64 {
		if q.PerYear == 0 {
			return nil
		}
		return new(float64(cases) / q.PerYear)
	}
	row.Years = years(row.Cases)
	end := func(u float64) (cases *int64, inYears *float64, flaw string) {
		switch m := q.at(u); {
		case math.IsInf(u, 0):
			row.Note = "the power changes too slowly here to bound the answer; use more replicates"
			return nil, nil, ""
		case q.SolveFlaw:
			return nil, nil, m.Flaw.String()
		default:
			return new(int64(m.Cases)), years(int64(m.Cases)), ""
		}
	}
	row.CasesLow, row.YearsLow, row.FlawLow = end(found.low)
	row.CasesHigh, row.YearsHigh, row.FlawHigh = end(found.high)
}

// confirm measures the power and the size at the answer, on replicates that the search did not use.
// It returns the tally of the power.
func (q *question) confirm(ctx context.Context, row *results.Plan, m sim.Model) (*rates.Tally, error) {
	replicates := q.Replicates
	if q.direct {
		replicates *= 2
	}
	flawed, err := q.measure(ctx, m, replicates)
	if err != nil {
		return nil, err
	}
	m.Flaw = q.origin()
	perfect, err := q.measure(ctx, m, replicates)
	if err != nil {
		return nil, err
	}
	said := []string{row.Note, flawed.Note()}
	// The last preparation is that without a flaw.
	if v := q.last.Validity[0][0].Given(perfect.Doubt()); v.Invalid() {
		row.Valid = v.Valid
		said = append(said, fmt.Sprintf("the test is not valid at %d %s: %s", m.Cases, q.step(), v.Note))
	}
	hasSize, known := q.last.Null(q.test)
	if !hasSize && tests.TraitsOf(q.test).Skill.Compares() {
		said = append(said, "even with the same flaw the systems are not known to be equally skilful, so "+
			"there is no size")
	} else if !hasSize && known {
		said = append(said, "the world says that it is not consistent even without a flaw, so there is no size")
	} else if !hasSize {
		said = append(said, "the world is not known to be consistent, so there is no size, "+
			"and the power is only a rate of rejection")
	} else if row.Valid == nil {
		said = append(said, "the test is not known to be valid, so look at its size")
	}
	if flawed.Defined > 0 {
		power, se := flawed.Rate(0)
		row.Power, row.PowerSE = &power, &se
		// The search has an error like the confirmation's.
		if power < row.Target-6*se {
			said = append(said, "fresh replicates fall short of the target, so the power is not smooth here; "+
				"check with calibrate")
		}
	}
	if hasSize && perfect.Defined > 0 {
		size, se := perfect.Rate(0)
		row.Size, row.SizeSE = &size, &se
		if binomial.CompareSize(perfect.Rejections[0], perfect.Defined, q.alpha) > 0 {
			said = append(said, sizeNote(q.test, q.design))
		}
	}
	row.Note = notes.Join(said...)
	return flawed, nil
}

func sizeNote(t tests.Test, d tests.Design) string {
	if d.Layout.Lead > 1 || d.Layout.Times != nil || tests.TraitsOf(t).Skill.Compares() {
		return "the size is above the level here, which flatters the power"
	}
	return fmt.Sprintf("the size is above the level here, which flatters the power; use swap:%v", t)
}
