package engine

import (
	"errors"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Scheme is one way to stratify, with what to gather beyond the histograms.
type Scheme struct {
	Criterion strata.Criterion
	// Cut cannot be strata.Population: pass the population's cuts as values.
	Cut  strata.Cut
	Ties tally.Ties
	// Contrasts, each with a value for every rank, ask for the exchange test's sums.
	Contrasts [][]float64
	// Expect asks for the counts that a consistent ensemble would give.
	Expect bool
}

// A plan is a scheme with what follows from it.
type plan struct {
	Scheme
	name   string
	traits trait.OfCriterion
	// ordered says that the criterion reads the members, and only in order.
	ordered bool
	ranks   int
	// edges part the ranks into the runs that the criterion cannot tell apart, and runOf has each rank's.
	edges, runOf []int
	// own cuts the criterion's values. exchanged cuts the exchange test's, and is own along a flat criterion.
	own, exchanged   *cutter
	test, expectancy *exchange.Design
	// wanders is the answer of [Engine.Wanders] in the run wanderRun.
	wanders   bool
	wanderRun int
}

// exchanges reports whether the criterion is needed for other verifications than the true one.
func (p *plan) exchanges() bool { return len(p.edges) > 2 && (p.test != nil || p.expectancy != nil) }

func newPlan(l archive.Layout, s Scheme) (*plan, error) {
	profile, err := s.Criterion.Profile(l)
	if err != nil {
		return nil, err
	}
	if s.Cut, err = s.Cut.Resolve(); err != nil {
		return nil, err
	}
	if s.Cut.Rule == strata.Population {
		return nil, errors.New("one archive does not show the population's cuts; give them as values")
	}
	p := &plan{Scheme: s, name: s.Criterion.String(), ranks: strata.RankedMembers(s.Criterion, l.Members) + 1,
		own: &cutter{Cut: s.Cut}}
	p.traits = strata.TraitsOf(s.Criterion)
	p.ordered = profile.Kind != strata.External && !p.traits.Random
	p.edges, p.exchanged = profile.Edges(p.ranks), p.own
	for run, end := range p.edges[1:] {
		for len(p.runOf) < end {
			p.runOf = append(p.runOf, run)
		}
	}
	if len(s.Contrasts) > 0 {
		newDesign := exchange.NewDesign
		if l.Times != nil {
			newDesign = exchange.NewPooledDesign
		}
		if p.test = newDesign(s.Cut.Groups, p.edges, s.Contrasts, l.Lead); p.exchanges() {
			p.exchanged = &cutter{Cut: s.Cut}
		}
	}
	if s.Expect {
		p.expectancy = exchange.NewDesign(s.Cut.Groups, p.edges, nil, 1)
	}
	return p, nil
}
