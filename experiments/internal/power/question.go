// Package power finds the archive length, or the size of flaw, at which a test reaches a power.
// It searches by simulation, or solves the large-sample law of a statistic that is a quadratic form.
package power

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// Options say how a plan searches.
type Options struct {
	// SolveFlaw asks for the size of the flaw, and not for the cases.
	SolveFlaw bool
	// Replicates is the effort of the search's last stage. MaxCases, unless 0, is where it gives up.
	Replicates, MaxCases int
	// PerYear, unless 0, is the number of cases in a year.
	PerYear  float64
	Engine   rates.Engine
	Reporter scripts.Reporter
	Workers  int
	// Quick answers from the large-sample law where that applies, and elsewhere searches with fewer replicates.
	Quick bool
	// Preview, unless nil, hears the law's answer, if there is one, before a search that is not quick.
	Preview func(results.Plan)
}

// A question is one row of a plan. It puts the unknown as u, in which the probit of
// the power is nearly a straight line: the root of the cases, or the scale of the flaw.
type question struct {
	Options
	// scenario has one panel, with one test.
	scenario *grid.Scenario
	design   tests.Design
	test     tests.Test
	alpha    float64
	// route is nil, unless the flaw is sought on the way from the baseline's.
	route *route

	// used counts the replicates drawn so far, so that each measurement has fresh ones.
	used   int
	direct bool
	last   *rates.Prepared
	notes  []results.Note
	curve  []results.PowerPoint
}

func (q *question) at(u float64) sim.Model {
	m := q.scenario.Sampler.Model()
	switch {
	case q.route != nil:
		m.Flaw = q.route.at(u)
	case q.SolveFlaw:
		m.Flaw, _ = sim.Scale(m.Flaw, u)
	default:
		m.Cases = int(min(max(math.Ceil(u*u*(1-1e-15)), 1), sim.MaxCases))
	}
	return m
}

// sites returns the number of cases at one time, on average.
func (q *question) sites() int { return q.design.Layout.Cases / q.design.Layout.Length() }

// step names what the archive's length counts.
func (q *question) step() string {
	if q.design.Layout.Times != nil {
		return "times"
	}
	return "cases"
}

// prepare prepares the test on a model, from the last preparation if only the cases differ.
func (q *question) prepare(ctx context.Context, m sim.Model) (*rates.Prepared, error) {
	sc, err := q.scenario.With(m, q.Reporter.Seed)
	if err != nil {
		return nil, err
	}
	if q.last == nil || q.last.Base.Flaw != sc.Base.Flaw {
		// The engine Direct was checked on the flaw as given. At another size, theory may have no answer.
		engine := q.Engine
		if engine == rates.Direct {
			engine = rates.Auto
		}
		q.last, err = rates.Prepare(ctx, sc, engine, q.Workers)
		if err != nil {
			return nil, err
		}
		q.notes = append(q.notes, q.last.Estimated.Notes()...)
	}
	return q.last.Resized(sc), nil
}

func (q *question) measure(ctx context.Context, m sim.Model, replicates int) (*rates.Tally, error) {
	p, err := q.prepare(ctx, m)
	if err != nil {
		return nil, err
	}
	tally, err := p.Measure(ctx, q.used+1, replicates, q.alpha, q.Workers)
	if err != nil {
		return nil, err
	}
	q.used += replicates
	q.notes = append(q.notes, q.Reporter.Failure(q.test, p.Scenario, q.design, tally.FirstUndefined, tally.Reason)...)
	q.notes = append(q.notes, q.Reporter.WorldFailure(p.Scenario, tally.Undrawn)...)
	return tally, nil
}

// directFactor is how many more replicates the direct engine takes, as they cost so little.
const directFactor = 10

// search returns the search for a target, with its range and its first guess.
func (q *question) search(ctx context.Context, target float64) (*search, error) {
	p, err := q.prepare(ctx, q.scenario.Sampler.Model())
	if err != nil {
		return nil, err
	}
	s := &search{target: target, replicates: q.Replicates, measure: q.point}
	q.direct = !p.DrawsMembers()
	if q.direct {
		s.replicates *= directFactor
	}
	noRoute := q.findRoute()
	if q.SolveFlaw {
		q.flawRange(s)
	} else {
		q.casesRange(s)
	}
	_, own := p.Sampler.Facts()
	null, _ := p.Null(q.test)
	switch few := grid.TooFewSwaps(q.test, q.design, q.alpha); {
	case few != "":
		s.blocked = few
	case noRoute != "":
		s.blocked = noRoute
	case null && tests.TraitsOf(q.test).Skill.Compares():
		s.blocked = "the two systems are equally skilful here, so there is nothing to detect"
	case null && own:
		s.blocked = "the world says that it is consistent here, so there is nothing to detect"
	case null:
		s.blocked = "this flaw leaves the ensemble perfect"
	case q.direct:
		err = q.guess(p, s)
	}
	return s, err
}

// point measures the power at u, or at the next whole number of cases.
func (q *question) point(ctx context.Context, u float64, replicates int) (point, error) {
	m := q.at(u)
	if !q.SolveFlaw {
		u = math.Sqrt(float64(m.Cases))
	}
	tally, err := q.measure(ctx, m, replicates)
	if err != nil {
		return point{}, err
	}
	// A test that mostly has no answer is of no use, however it does when it has one.
	if tally.Undefined > tally.Defined {
		return point{u, 0, int64(replicates), tally.Why()}, nil
	}
	return point{u, tally.Rejections[0], tally.Defined, ""}, nil
}

// MostCases returns the longest archive that a search tries when it draws members.
// By default that has about 1.4e7 values: a million cases of 13 members.
func (o Options) MostCases(t tests.Test, d tests.Design) int {
	sites := d.Layout.Cases / d.Layout.Length()
	perSite := (d.Layout.Members + d.Layout.BaselineMembers + 1) * max(d.Layout.Dims, d.Layout.PrerankSites)
	most := max(14_000_000/(perSite*sites), 20_000/sites, 2000)
	if tests.TraitsOf(t).Swapped != nil {
		most = max(most/(d.Swaps+1), 5000)
	}
	// A test that holds every case has a limit of its own.
	for most = cmp.Or(o.MaxCases, most); most > 1; most -= (most + 9) / 10 {
		d.Layout = d.Layout.WithLength(most)
		if _, err := t.Prepare(d); err == nil {
			break
		}
	}
	return most
}

func (q *question) casesRange(s *search) {
	o := q.Options
	if q.direct {
		o.MaxCases = cmp.Or(o.MaxCases, sim.MaxCases)
	}
	most := o.MostCases(q.test, q.design)
	s.least, s.most, s.start, s.whole = 1, math.Sqrt(float64(most)), 16, true
	s.limit = func(power string) string {
		return fmt.Sprintf("the power is %s at %d %s, the most tried; raise max-cases, "+
			"or use another test or criterion", power, most, q.step())
	}
}

func (q *question) flawRange(s *search) {
	s.least, s.most, s.start = 1e-9, 1e6, 1
	if q.route != nil {
		s.most = min(s.most, q.route.end())
		s.start = min(s.start, s.most)
	}
	for ; s.most > 1; s.most = max(s.most/1.05, 1) {
		if _, err := sim.NewSampler(q.at(s.most), 0); err == nil {
			break
		}
	}
	s.limit = func(power string) string {
		return fmt.Sprintf("the power is %s at %v, the strongest tried; use more cases, or another test or criterion",
			power, q.at(s.most).Flaw)
	}
}

// guess starts from the noncentral χ². Its λ is the statistic of the expected counts, and grows as u².
func (q *question) guess(p *rates.Prepared, s *search) error {
	const cases = 1e9
	expected := slices.Clone(p.Probabilities[0])
	floats.Scale(cases, expected)
	result, err := p.OnHistograms(expected)
	if err != nil || result.Undefined != "" || result.DOF == 0 {
		return err
	}
	critical := distuv.ChiSquared{K: result.DOF}.Quantile(1 - q.alpha)
	lambda := 0.01
	for lambda < 1e6 && theory.NoncentralChiSquareSurvival(critical, result.DOF, lambda) < s.target {
		lambda *= 1.02
	}
	perCase := result.Statistic / cases
	switch {
	case q.SolveFlaw && perCase > 1e-12:
		s.start = math.Sqrt(lambda / (perCase * float64(q.scenario.Layout.Cases)))
	case q.SolveFlaw:
	case perCase*sim.MaxCases < lambda:
		s.blocked = "by theory the test is blind to this flaw, or needs over 1e12 cases; use another test or criterion"
	default:
		s.start = math.Sqrt(lambda / perCase)
	}
	return nil
}
