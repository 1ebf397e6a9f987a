package experiments

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// A question is one row of a plan. It puts the unknown as u, in which the probit of
// the power is nearly a straight line: the root of the cases, or the scale of the flaw.
type question struct {
	study   *Study
	workers int
	model   sim.Model
	design  tests.Design
	test    tests.Test
	alpha   float64

	// used counts the replicates drawn so far, so that each measurement has fresh ones.
	used   int
	direct bool
	last   *trial
	notes  []results.Note
}

func (q *question) at(u float64) sim.Model {
	m := q.model
	if q.study.Solve == SolveFlaw {
		m.Flaw, _ = sim.Scale(m.Flaw, u)
	} else {
		m.Cases = int(min(max(math.Ceil(u*u*(1-1e-15)), 1), sim.MaxCases))
	}
	return m
}

// trial prepares the test on a model. Cuts and probabilities do not depend on the cases, so they carry over.
func (q *question) trial(ctx context.Context, m sim.Model) (*trial, error) {
	sampler, err := sim.NewSampler(m, *q.study.Seed)
	if err != nil {
		return nil, err
	}
	d := q.design
	d.Layout = sampler.Layout()
	p, err := tests.Prepare(q.test, d)
	if err != nil {
		return nil, err
	}
	sc := sampled(sampler)
	sc.panels, sc.verdicts = []tests.Panel{{Design: d, Tests: []tests.Test{q.test}}}, [][]verdict{{claimOf(p)}}
	if q.last == nil || q.last.sampler.Model().Flaw.String() != m.Flaw.String() {
		// Prepare has checked Direct on the flaw as given. At another size, theory may have no answer.
		engine := q.study.Engine
		if engine == Direct {
			engine = Auto
		}
		if q.last, err = sc.trial(ctx, engine, q.workers); err != nil {
			return nil, err
		}
		q.notes = append(q.notes, q.last.notes...)
	}
	t := *q.last
	t.scenario = sc
	for _, s := range []*selection{&t.drawn, &t.direct} {
		if s.panels = slices.Clone(s.panels); len(s.panels) > 0 {
			s.panels[0].Design.Layout = d.Layout
		}
	}
	return &t, nil
}

func (q *question) measure(ctx context.Context, m sim.Model, replicates int) (*rateTally, error) {
	t, err := q.trial(ctx, m)
	if err != nil {
		return nil, err
	}
	done := new(scenarioTallies)
	unit := checkpoint.Unit{New: func() checkpoint.Accumulator { return done }}
	p := (&checkpoint.Work{Replicates: replicates, Units: []checkpoint.Unit{unit}}).Start(checkpoint.Whole, checkpoint.ByGroup)
	work := []assignment{{t, 0, done, q.used + 1, 1, checkpoint.Spans{{To: replicates}}}}
	q.used += replicates
	if err := (&queue{work: work, levels: []float64{q.alpha}, record: p.Record, advance: func(float64) {}}).run(ctx, q.workers); err != nil {
		return nil, err
	}
	tally := &done.Tallies[0][0]
	q.notes = append(q.notes, q.study.failure(q.test, t.scenario, q.design, tally.FirstUndefined, tally.Reason)...)
	return tally, nil
}

// directFactor is how many more replicates the direct engine takes, as they cost so little.
const directFactor = 10

// search returns the search for a target, with its range and its first guess.
func (q *question) search(ctx context.Context, target float64) (*search, error) {
	t, err := q.trial(ctx, q.model)
	if err != nil {
		return nil, err
	}
	s := &search{target: target, replicates: q.study.Replicates}
	if q.direct = t.cells != nil; q.direct {
		s.replicates *= directFactor
	}
	s.measure = func(ctx context.Context, u float64, replicates int) (point, error) {
		m := q.at(u)
		if q.study.Solve == SolveCases {
			u = math.Sqrt(float64(m.Cases))
		}
		tally, err := q.measure(ctx, m, replicates)
		if err != nil {
			return point{}, err
		}
		// A test that mostly has no answer is of no use, however it does when it has one.
		if tally.Undefined > tally.Defined {
			return point{u, 0, int64(replicates), tally.Reason}, nil
		}
		return point{u, tally.Rejections[0], tally.Defined, ""}, nil
	}
	if q.study.Solve == SolveFlaw {
		q.flawRange(s)
	} else {
		q.casesRange(s)
	}
	switch few := tooFewSwaps(q.test, q.design, q.alpha); {
	case few != "":
		s.blocked = few
	case t.sampler.Consistent():
		s.blocked = "this flaw leaves the ensemble perfect"
	case q.direct:
		err = q.guess(t, s)
	}
	return s, err
}

func isSwap(t tests.Test) bool { return tests.TraitsOf(t).Swapped != nil }

// tooFewSwaps says so if a test can never reject.
func tooFewSwaps(t tests.Test, d tests.Design, alpha float64) string {
	if leastP := tests.TraitsOf(t).LeastP; leastP == nil || leastP(d.Swaps, d.Cut.Groups) <= alpha*(1+1e-12) {
		return ""
	}
	return fmt.Sprintf("no p-value of %d swaps is as small as the level %v; use more swaps", d.Swaps, alpha)
}

// mostCases is the longest archive to try. By default it has about 1.4e7 values: a million cases of 13 members.
func (q *question) mostCases() int {
	values := (q.design.Layout.Members + 1) * q.design.Layout.Dims
	most := max(14_000_000/values, 20_000)
	switch {
	case q.direct:
		most = sim.MaxCases
	case isSwap(q.test):
		most = max(most/(q.design.Swaps+1), 5000)
	}
	most = cmp.Or(q.study.MaxCases, most)
	for l := q.design; most > 1; most -= (most + 9) / 10 {
		// A test that holds every case has a limit of its own.
		l.Layout.Cases = most
		if _, err := q.test.Prepare(l); err == nil {
			break
		}
	}
	return most
}

func (q *question) casesRange(s *search) {
	most := q.mostCases()
	s.least, s.most, s.start, s.whole = 1, math.Sqrt(float64(most)), 16, true
	s.limit = func(power string) string {
		return fmt.Sprintf("the power is %s at %d cases, the most tried; raise max-cases, or use another test or criterion", power, most)
	}
}

func (q *question) flawRange(s *search) {
	s.least, s.most, s.start = 1e-9, 1e6, 1
	for ; s.most > 1; s.most = max(s.most/1.05, 1) {
		if _, err := sim.NewSampler(q.at(s.most), 0); err == nil {
			break
		}
	}
	s.limit = func(power string) string {
		return fmt.Sprintf("the power is %s at %v, the strongest tried; use more cases, or another test or criterion", power, q.at(s.most).Flaw)
	}
}

// guess starts from the noncentral χ². Its λ is the statistic of the expected counts, and grows as u².
func (q *question) guess(t *trial, s *search) error {
	const cases = 1e9
	r, err := t.rig(1)
	if err != nil {
		return err
	}
	expected := slices.Clone(t.cells[0])
	floats.Scale(cases, expected)
	r.directTests.LoadHistograms(0, expected)
	result := r.directTests.Results(0, 0, false)[0]
	if result.Undefined != "" || result.DOF == 0 {
		return nil
	}
	critical := distuv.ChiSquared{K: result.DOF}.Quantile(1 - q.alpha)
	lambda := 0.01
	for lambda < 1e6 && theory.NoncentralChiSquareSurvival(critical, result.DOF, lambda) < s.target {
		lambda *= 1.02
	}
	perCase := result.Statistic / cases
	switch {
	case q.study.Solve == SolveFlaw && perCase > 1e-12:
		s.start = math.Sqrt(lambda / (perCase * float64(q.model.Cases)))
	case q.study.Solve == SolveFlaw:
	case perCase*sim.MaxCases < lambda:
		s.blocked = "by theory the test is blind to this flaw, or needs over 1e12 cases; use another test or criterion"
	default:
		s.start = math.Sqrt(lambda / perCase)
	}
	return nil
}
