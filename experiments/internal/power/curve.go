package power

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// curveSteps are the multiples of the answer's u at which a curve is measured. If
// the target is 80%, the power rises over them from near the level to near 1.
var curveSteps = []float64{0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4}

// lawSteps is the number of points, over the same range, of a curve whose points cost nothing.
const lawSteps = 25

// CurvePoints returns the most rows that one question has in the table of curves.
func (o Options) CurvePoints() int {
	if o.Quick && !o.SolveFlaw {
		return lawSteps
	}
	return len(curveSteps)
}

// addPoint adds the point at u to the curve of a row, and returns it for its power to be set.
func (q *question) addPoint(row *results.Plan, u float64, m sim.Model) *results.PowerPoint {
	p := results.PowerPoint{Cell: row.Cell, Test: row.Test, Alpha: row.Alpha, Target: row.Target, Engine: row.Engine}
	p.Cases, p.Flaw = int64(m.Cases), m.Flaw.String()
	if q.SolveFlaw {
		p.FlawGiven, p.Scale = q.scenario.Base.Flaw, &u
	}
	q.curve = append(q.curve, p)
	return &q.curve[len(q.curve)-1]
}

// trace simulates the curve about an answer, for about a thirtieth of the cost of the search. The answer's
// own point is its confirmation. The others come last, and so change none of the row's numbers.
func (q *question) trace(
	ctx context.Context, row *results.Plan, s *search, answer float64, confirmed *rates.Tally,
) error {
	// What goes wrong far from the answer is no news about it, and shows as a point without a power.
	said := len(q.notes)
	defer func() { q.notes = q.notes[:said] }()
	same := func(a, b sim.Model) bool { return a.Cases == b.Cases && a.Flaw.String() == b.Flaw.String() }
	var last sim.Model
	for _, step := range curveSteps {
		u := s.clamp(step * answer)
		m, tally := q.at(u), confirmed
		if same(m, last) {
			continue
		}
		last = m
		if !same(m, q.at(answer)) {
			var err error
			tally, err = q.measure(ctx, m, max(s.replicates/50, 50))
			if err != nil {
				return err
			}
		}
		p := q.addPoint(row, u, m)
		p.Valid, p.Replicates = q.scenario.Validity[0][0].Given(tally.Doubt()).Valid, new(tally.Defined)
		if tally == confirmed {
			p.Valid = row.Valid
		}
		if tally.Defined >= tally.Undefined {
			power, _ := tally.Rate(0)
			low, high := rates.Wilson(tally.Rejections[0], tally.Defined)
			p.Power, p.PowerLow, p.PowerHigh = &power, &low, &high
		}
	}
	return nil
}

// traceLaw reads the curve about an answer off the large-sample law. Each size of flaw needs a pilot of its own.
func (q *quickQuestion) traceLaw(ctx context.Context, row *results.Plan, found lawSolution) error {
	if !q.SolveFlaw {
		for _, step := range floats.Span(make([]float64, lawSteps), curveSteps[0], curveSteps[len(curveSteps)-1]) {
			u := step * found.u
			m := q.at(u)
			q.addPoint(row, u, m).Power = new(found.law.power(float64(m.Cases)))
		}
		return nil
	}
	var limits search
	q.flawRange(&limits)
	for _, step := range curveSteps {
		u := step * found.u
		if u > limits.most {
			break
		}
		point := q.addPoint(row, u, q.at(u))
		if step == 1 {
			point.Power = new(q.target)
			continue
		}
		p, err := q.newPilot(ctx, q.at(u).Flaw)
		if err != nil {
			return err
		}
		if l := p.law(q.alpha); l.dof > 0 {
			point.Power = new(l.power(float64(point.Cases)))
		}
	}
	return nil
}
