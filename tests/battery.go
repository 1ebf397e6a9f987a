package tests

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/engine"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Panel is some tests along one criterion.
type Panel struct {
	Design Design
	Tests  []Test
	// Expect asks the sample for the counts that a consistent ensemble would give.
	Expect bool
}

// A Battery runs panels of tests on one archive after another. It is not safe for concurrent use.
type Battery struct {
	engine     *engine.Engine
	procedures [][]Procedure
	results    []Result
	err        error
}

// NewBattery prepares panels, which must have the same layout. It shares a long archive among so many workers.
func NewBattery(panels []Panel, workers int) (*Battery, error) {
	if len(panels) == 0 {
		return nil, errors.New("the battery is empty; give it a panel")
	}
	b := &Battery{procedures: make([][]Procedure, len(panels)), results: make([]Result, 1)}
	schemes := make([]engine.Scheme, len(panels))
	for i, panel := range panels {
		d, contrasts := panel.Design, 0
		if d.Criterion == nil || !engine.SameShape(d.Layout, panels[0].Design.Layout) {
			return nil, fmt.Errorf("panel %d has no design, or one for other archives than panel 1; make each with "+
				"NewDesign from one layout", i+1)
		}
		for _, t := range panel.Tests {
			p, err := Prepare(t, d)
			if err != nil {
				return nil, err
			}
			b.procedures[i], contrasts = append(b.procedures[i], p), max(contrasts, p.Contrasts)
		}
		schemes[i] = engine.Scheme{Criterion: d.Criterion, Cut: d.Cut, Ties: d.Ties, Expect: panel.Expect}
		if contrasts > 0 {
			schemes[i].Contrasts = d.contrastsByRank(contrasts)
		}
		if len(b.results) <= d.Cut.Groups {
			b.results = make([]Result, d.Cut.Groups+1)
		}
	}
	var err error
	if b.engine, err = engine.New(panels[0].Design.Layout, schemes, workers); err != nil {
		return nil, err
	}
	return b, nil
}

// Prepare checks a test's arguments, and prepares it.
func Prepare(t Test, d Design) (Procedure, error) {
	if t == nil {
		return Procedure{}, errors.New("the test is missing; set one, such as tests.Pearson{}")
	}
	// A swap checks the test within it, which need not be of the catalogue.
	if TraitsOf(t).LeastP == nil {
		if err := catalogue().Check(t); err != nil {
			return Procedure{}, err
		}
	}
	if ReadsFields(t, d.Layout) {
		return prepareOnFields(t, d)
	}
	p, err := t.Prepare(d)
	if p.Sparse != nil && p.SparseNote == "" {
		p.SparseNote = "there are too few cases for its null, so its size may be wrong; use swap:" + t.String()
	}
	return p, err
}

// Watch has advance hear of each share of an archive as it is read.
func (b *Battery) Watch(advance func(share float64)) { b.engine.Advance = advance }

// Load reads an archive of the panels' layout, in place of the one before.
func (b *Battery) Load(ctx context.Context, source archive.Source) error {
	return b.engine.Run(ctx, source)
}

// LoadNested is [Battery.Load] for several batteries, each with its own source. The archives must come from the
// shortest to the longest, and each must begin with the one before. The results are those of loading each apart,
// but along the same criteria they come far sooner. They are all valid until any of the batteries loads again.
//
// Deprecated: It serves mcelab's own packages. To read an archive, use [Battery.Load].
func LoadNested(ctx context.Context, batteries []*Battery, sources []archive.Source) error {
	engines := make([]*engine.Engine, len(batteries))
	for i, b := range batteries {
		engines[i] = b.engine
	}
	if len(engines) == 0 || len(sources) != len(engines) ||
		!slices.IsSortedFunc(sources, func(a, b archive.Source) int {
			return a.Layout().Cases - b.Layout().Cases
		}) {
		return errors.New("the batteries and archives do not match; give one archive for each battery, the " +
			"shortest first")
	}
	return engine.RunNested(ctx, engines, sources)
}

// LoadHistograms gives a panel an archive of which only the rank histograms are known, one
// stratum's after another. Only procedures that are HistogramsOnly may then run.
func (b *Battery) LoadHistograms(panel int, counts []float64) { b.engine.SetCounts(panel, counts) }

// Sparse reports whether the loaded archive has too few cases for a test's null. Call it after Results.
func (b *Battery) Sparse(panel, test int) bool {
	sparse := b.procedures[panel][test].Sparse
	return sparse != nil && sparse(b.Sample(panel))
}

// Doubt says why a test's size may be wrong for the loaded archive, and what to do, or returns "". Call it after
// Results. It speaks of one stratum's result, counted from 1, or with 0 of the joint result. A test
// is valid where its procedure says so and there is no doubt.
func (b *Battery) Doubt(panel, test, stratum int) string {
	p, s := &b.procedures[panel][test], b.Sample(panel)
	if stratum > 0 {
		one := *s
		one.Totals = make([]float64, len(s.Totals))
		one.Totals[stratum-1], s = s.Totals[stratum-1], &one
	}
	switch {
	case p.Valid && b.engine.Wanders(panel):
		return "the criterion changes too slowly for so few cases to place the cuts, so its size may be wrong; use " +
			"more cases, or no strata"
	case p.Sparse != nil && p.Sparse(s):
		return p.SparseNote
	case p.doubted != nil && p.doubted(s):
		return p.doubt
	}
	return ""
}

// Sample returns the loaded archive as a panel sees it.
func (b *Battery) Sample(panel int) *tally.Sample { return b.engine.Samples()[panel] }

// Results runs one test on the loaded archive. It returns the joint result and, if each
// is set and the test gives them, then one for each stratum. They are valid until the next
// call, and mean nothing if the context of Load is done or [Battery.Err] has an error.
func (b *Battery) Results(panel, test int, each bool) []Result {
	results := b.results[:1]
	if each {
		results = b.results[:1+len(b.Sample(panel).Totals)]
	}
	for i := range results {
		results[i] = Undefined(noResult)
	}
	b.procedures[panel][test].Run(b.Sample(panel), results)
	if !slices.ContainsFunc(results[1:], func(r Result) bool { return r.Undefined != noResult }) {
		results = results[:1]
	}
	for i, r := range results {
		if r.err != nil && b.err == nil {
			b.err = r.err
		}
		sound := 0 <= r.P && r.P <= 1 && r.LogP <= 0 && !math.IsNaN(r.Statistic) && !math.IsNaN(r.Estimate)
		if r.Undefined == "" && !sound {
			results[i] = Undefined("the test gave NaN, or a p-value outside [0, 1]")
		}
	}
	return results
}

const noResult = "the test gave no result"

// Err returns the first error of a test that could not go on.
func (b *Battery) Err() error { return b.err }

// Apply runs one test on one archive. It returns the joint result and then, if the test gives them, one for each
// stratum.
func Apply(ctx context.Context, t Test, source archive.Source, c strata.Criterion, o Options) ([]Result, error) {
	d, err := NewDesign(source.Layout(), c, o)
	if err != nil {
		return nil, err
	}
	b, err := NewBattery([]Panel{{Design: d, Tests: []Test{t}}}, 1)
	if err != nil {
		return nil, err
	}
	if err := b.Load(ctx, source); err != nil {
		return nil, err
	}
	results := b.Results(0, 0, true)
	return results, cmp.Or(ctx.Err(), b.Err())
}
