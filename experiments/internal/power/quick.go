package power

import (
	"context"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

const (
	// mostElements bounds the strata times the contrasts, since the law's matrices cost the cube of that.
	mostElements = 256
	// mostSpan bounds the lead, the memory and the year, in cases, since a pilot's archives must be much longer.
	mostSpan = 2000
	// leastAlpha keeps the level well above the error of [normalForm.exceeds].
	leastAlpha = 1e-5
	// A law whose own error, or whose pilot's, is a greater share of the cases than these
	// gives no answer. The first is about the error of the search that takes its place.
	mostLawError, mostNoise = 0.03, 0.1
	// t95 is the half-width of a 95% interval in standard errors, when those come from the batches.
	t95 = 2.04
)

// A quickQuestion is put to the large-sample law.
type quickQuestion struct {
	*question
	target float64
	form   trait.Quadratic
	// memory is the number of cases over which the world forgets its past.
	memory float64
}

// A refusal says why the large-sample law gives no answer. It is empty if the law does.
type refusal string

const (
	tooShort refusal = "the answer is too short for the large-sample law"
	tooFaint refusal = "the test sees too little of this flaw for the large-sample law to be estimated"
	tooLong  refusal = "the large-sample law puts the answer beyond the limit"
)

// forLaw returns the question as the law takes it, or why it does not.
func (q *question) forLaw(target float64) (*quickQuestion, refusal) {
	d, quadratic := q.design, tests.TraitsOf(q.test).Quadratic
	memory, stationary := q.scenario.Sampler.Stationary()
	switch {
	case quadratic == nil:
		return nil, "the test is not known to be a quadratic form"
	case !stationary:
		return nil, "the large-sample law needs a built-in world and flaw, without drift"
	case q.scenario.Sampler.Model().World.Climate().Dims > 1 && d.Layout.Times == nil && d.Layout.Prerank == "":
		return nil, "the large-sample law takes the sites of a field only if they are pooled or pre-ranked"
	case d.Ties == tally.Share:
		return nil, "the large-sample law does not allow for shared ties"
	case max(memory, float64(d.Layout.Lead), float64(d.Layout.Period)) > mostSpan:
		return nil, "the world changes too slowly for the large-sample law"
	case min(q.alpha, 1-target) < leastAlpha:
		return nil, "the level or the power is too extreme for the large-sample law"
	}
	form, ok := quadratic(d.Members+1, d.Bins, mostElements/d.Cut.Groups)
	if !ok {
		return nil, refusal(fmt.Sprintf("the large-sample law takes up to %d degrees of freedom", mostElements))
	}
	return &quickQuestion{q, target, form, memory}, ""
}

// answerByLaw fills in a row and its curve from the large-sample law, unless it says why not.
func (q *question) answerByLaw(ctx context.Context, row *results.Plan, withCurve bool) (refusal, error) {
	quick, refused := q.forLaw(row.Target)
	if refused != "" {
		return refused, nil
	}
	if q.scenario.Sampler.Consistent() {
		return tooFaint, nil
	}
	solve := quick.solveCases
	if q.SolveFlaw {
		solve = quick.solveFlaw
	}
	found, refused, err := solve(ctx)
	if err == nil && refused == "" {
		refused, err = quick.screen(ctx, q.at(found.u))
	}
	if err != nil || refused != "" {
		return refused, err
	}
	m := q.at(found.u)
	row.Engine, row.Reachable, row.Cases, row.Flaw = results.Asymptotic, true, int64(m.Cases), m.Flaw.String()
	q.fillInterval(row, found.solution)
	row.Note = notes.Join(row.Note, "from the large-sample law, so power and size are not measured")
	q.notes = append(q.notes, found.notes...)
	if withCurve {
		err = quick.traceLaw(ctx, row, found)
	}
	return "", err
}

// A lawSolution is an answer, with the law there and what its pilot had to say.
type lawSolution struct {
	solution
	law   law
	notes []results.Note
}

// sharpen extends a pilot until it knows the cases for the target to about 0.7%, or has cost about
// a fiftieth of a search. More Replicates raise both, as they do for a search.
func (q *quickQuestion) sharpen(ctx context.Context, p *pilot) (l law, cases float64, err error) {
	effort := float64(q.Replicates) / 10_000
	wanted, width := 0.007/math.Sqrt(effort), float64((q.design.Layout.Members+1)*q.sites())
	for {
		l = p.law(q.alpha)
		cases = l.casesFor(q.target)
		// A pilot that shows nothing yet is doubled, which lets a faint flaw appear early.
		next := 2 * p.cases()
		if !math.IsInf(cases, 0) {
			next = min(1.2*p.cases()*(l.noise/wanted)*(l.noise/wanted), 8*p.cases())
			if l.noise <= wanted || q.lawError(l, cases) > 2*mostLawError {
				return l, cases, nil
			}
		}
		rounds := p.roundsFor(min(next, effort*200*cases, effort*(1<<26)/width))
		if p.exact() || rounds <= p.rounds {
			return l, cases, nil
		}
		if err := p.extend(ctx, rounds); err != nil {
			return l, cases, err
		}
	}
}

// lawError is the standard deviation that is allowed for the law's own error in ln N. The
// orders of its terms are those of what the law leaves out, and their factors come from simulation.
func (q *quickQuestion) lawError(l law, cases float64) float64 {
	// The sum is skewed. So much more is left out if a case's stratum depends on its rank.
	skew := 0.2
	if q.form.Exchanged && !q.design.Profile.Kind.Flat() {
		skew = 0.4
	}
	// The sums of a pooled time are more skewed than one case, and their covariance is estimated too.
	if q.design.Layout.Times != nil {
		skew = 0.6
	}
	// The lag terms are noisy, a flaw's effect may last as long as the world's memory, and an archive ends mid-year.
	lags := uncentredLags(q.design.Layout)
	span := 0.3*lags*float64(l.dof+12) + q.memory - 1 + 0.15*float64(q.design.Layout.Period)
	// No answer is taken to be closer than that of a search with the usual replicates.
	const least = 0.01
	return math.Sqrt(least*least + skew*skew/cases + span*span/(cases*cases))
}

// spread returns the half-width of the 95% interval of ln N, or why the law is not to be trusted.
func (q *quickQuestion) spread(l law, cases float64) (float64, refusal) {
	switch own := q.lawError(l, cases); {
	case math.IsInf(cases, 0) || l.noise > mostNoise:
		return 0, tooFaint
	case own > mostLawError:
		return 0, tooShort
	default:
		return t95 * math.Hypot(l.noise, own), ""
	}
}

func (q *quickQuestion) solveCases(ctx context.Context) (found lawSolution, refused refusal, err error) {
	p, err := q.newPilot(ctx, q.scenario.Sampler.Model().Flaw)
	if err != nil {
		return found, "", err
	}
	l, cases, err := q.sharpen(ctx, p)
	if err != nil {
		return found, "", err
	}
	spread, refused := q.spread(l, cases)
	// The default limit is on the cost of a search, which the law does not have.
	if refused == "" && q.MaxCases > 0 && cases > float64(q.MaxCases) {
		refused = tooLong
	}
	u, factor := math.Sqrt(cases), math.Exp(spread/2)
	return lawSolution{solution{u: u, low: u / factor, high: u * factor}, l, p.estimated.Notes()}, refused, nil
}

// solveFlaw finds the scale u at which the law needs the archive's cases, by Newton's method
// on ln N against ln u. That is nearly a line of slope −2, and all pilots share their draws.
func (q *quickQuestion) solveFlaw(ctx context.Context) (found lawSolution, refused refusal, err error) {
	const (
		// The last step is short enough for the error of the slope not to matter. Both are in logarithms.
		near, nearer = 0.25, 0.1
		stride       = 1.25
	)
	var limits search
	q.flawRange(&limits)
	given, u, slope := float64(q.scenario.Layout.Length()), 1.0, 0.0
	rough := func(u float64) (p *pilot, miss float64, err error) {
		p, err = q.newPilot(ctx, q.at(u).Flaw)
		if err != nil {
			return nil, 0, err
		}
		return p, math.Log(p.law(q.alpha).casesFor(q.target) / given), nil
	}
	if q.lawError(law{}, given) > mostLawError {
		return found, tooShort, nil
	}
	for range 12 {
		p, miss, err := rough(u)
		if err != nil {
			return found, "", err
		}
		if slope == 0 && math.Abs(miss) > near {
			if u == limits.most && miss > 0 {
				break
			}
			u = limits.clamp(u * math.Exp(min(max(miss/2, -2), 1.5)))
			continue
		}
		if slope == 0 {
			other := min(u*stride, limits.most)
			_, otherMiss, err := rough(other)
			if err != nil {
				return found, "", err
			}
			slope = (miss - otherMiss) / math.Log(other/u)
		}
		if !(0.5 < slope && slope < 8) {
			break
		}
		l, cases, err := q.sharpen(ctx, p)
		if err != nil {
			return found, "", err
		}
		spread, refused := q.spread(l, cases)
		if refused != "" {
			return found, refused, nil
		}
		miss = math.Log(cases / given)
		u *= math.Exp(miss / slope)
		factor := math.Exp(spread / slope)
		if u*factor > limits.most {
			return found, tooLong, nil
		}
		if math.Abs(miss) < nearer {
			return lawSolution{solution{u: u, low: u / factor, high: u * factor}, l, p.estimated.Notes()}, "", nil
		}
	}
	return found, "the large-sample law finds no size of this flaw that reaches the power", nil
}

// screen refuses an answer at which any of a few perfect archives is too short for the test's null.
// Only a simulation can then say whether the test is valid.
func (q *quickQuestion) screen(ctx context.Context, m sim.Model) (refusal, error) {
	m.Flaw, m.Cases = sim.None{}, min(m.Cases, Options{}.MostCases(q.test, q.design))
	// The question itself keeps its replicates for a search.
	own := question{Options: q.Options, scenario: q.scenario, design: q.design, test: q.test, alpha: q.alpha}
	perfect, err := own.measure(ctx, m, min(max(1<<16/(m.Cases*q.sites()), 2), 32))
	switch {
	case err != nil:
		return "", err
	case !own.last.Sampler.Consistent():
		return "the world is not known to be consistent", nil
	case len(perfect.Doubts) > 0 || perfect.Undefined > 0 || own.last.Validity[0][0].Invalid():
		return tooShort, nil
	}
	return "", nil
}

// fewer returns the replicates of a quick plan's search: a tenth, if that can find the target.
func (o Options) fewer(target float64) int {
	return min(max(o.Replicates/10, 4*LeastReplicates(target)), o.Replicates)
}

// PilotValues returns the most values that the law holds for a scenario's one test, beside those of its archives.
func PilotValues(sc *grid.Scenario) float64 {
	panel := sc.Panels[0]
	if tests.TraitsOf(panel.Tests[0]).Quadratic == nil {
		return 0
	}
	// Each batch has two matrices, and the law works with about a dozen.
	size := float64(min(panel.Design.Cut.Groups*panel.Design.Members, mostElements))
	return (2*batches + 12) * size * size
}
