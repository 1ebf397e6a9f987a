package experiments

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

func (r *Run) theory(ctx context.Context, t task) (set results.Set, err error) {
	panels, said, err := t.fixCuts(ctx, true, t.workers)
	if err != nil {
		return set, err
	}
	parts := make([]results.Set, len(panels))
	err = forEach(ctx, len(panels), t.workers, func(ctx context.Context, i int) (err error) {
		parts[i], err = t.expect(ctx, panels[i].Design, *r.study.Seed)
		t.advance(1 / float64(len(panels)))
		return err
	})
	set.Remarks = said
	for _, part := range parts {
		set.Append(part)
	}
	return set, err
}

// expect returns one cell's histograms: exact if they can be, and else an estimate that says so.
func (sc *scenario) expect(ctx context.Context, d tests.Design, seed int64) (set results.Set, err error) {
	cell, from := sc.cell(d), results.Theory
	cell.Cases = 0
	var guess estimate
	p, err := sc.exact(d, d.Cut.Values)
	if errors.Is(err, theory.ErrNotExact) {
		reason := err
		if guess, err = sc.estimate(ctx, d, seed); err == nil {
			p, from = guess.pattern, results.Estimate
			set.Remarks = []results.Note{notes.New(notes.Estimate, cell.Criterion, "%v, so the histograms along %v are estimates: %s of %d cases", reason, d.Criterion, guess.method, guess.cases)}
		}
	}
	if err != nil {
		return set, err
	}
	for g, stratum := range p.strata {
		row := stratumRow(cell, d, d.Cut.Values, g, p)
		if stratum.Frequencies == nil {
			row.Note = results.TooFewCases
			set.Remarks = append(set.Remarks, notes.New(notes.EmptyStrata, cell.Criterion, "stratum %d along %v is left out: %s", g+1, d.Criterion, row.Note))
		} else {
			bars := barRows(cell, d, g, stratum.Frequencies, from)
			for i := 0; from == results.Estimate && i < len(bars); i++ {
				row.Note, bars[i].ExpectedSE = "estimated", &guess.errors[g][i]
			}
			set.Histograms = append(set.Histograms, bars...)
		}
		set.Strata = append(set.Strata, row)
	}
	return set, nil
}

// An estimate is a pattern found by simulation, with a standard error for each stratum and bin.
type estimate struct {
	pattern
	errors [][]float64
	method string
	cases  int
}

// batches is the number of independent archives behind an estimate. Their scatter
// gives its error, even if the cases within each are dependent.
const batches = 64

func (sc *scenario) estimate(ctx context.Context, d tests.Design, seed int64) (e estimate, err error) {
	m := sc.sampler.Model()
	m.Cases = wholeYears((m.Cases+batches-1)/batches, d.Layout.Period)
	sampler, err := sim.NewSampler(m, seed)
	if err != nil {
		return e, err
	}
	d.Layout = sampler.Layout()
	battery, err := tests.NewBattery([]tests.Panel{{Design: d}}, 1)
	if err != nil {
		return e, err
	}
	e.method, e.cases = "the rank counts", batches*m.Cases
	bySpacing := hasSpacings(sampler, d)
	if bySpacing {
		e.method = "the spacing average"
	}
	sums := make([]ratio, d.Cut.Groups)
	for batch := range batches {
		if err := battery.Load(ctx, sampler.Archive(batch+1)); err != nil {
			return e, err
		}
		s := battery.Sample(0)
		counts := s.Counts
		if bySpacing {
			counts = spacings(s, m.Family)
		}
		for g := range sums {
			sums[g].add(counts[g], d.Binning().Merge(nil, counts[g]), s.Totals[g])
		}
	}
	total := 0.0
	for _, sum := range sums {
		total += sum.cases
	}
	for _, sum := range sums {
		frequencies, errors := sum.result(d)
		e.strata = append(e.strata, theory.Stratum{Share: sum.cases / max(total, 1), Frequencies: frequencies})
		e.errors = append(e.errors, errors)
	}
	return e, ctx.Err()
}

// hasSpacings reports whether the verification has its family's law in every stratum, given the members.
func hasSpacings(sampler *sim.Sampler, d tests.Design) bool {
	return !strata.TraitsOf(d.Criterion).Pooled && sampler.VerifiesByFamily() && d.Profile.Kind != strata.Outcome
}

// spacings adds up the chance of each rank, H(e[i]) − H(e[i−1]), in place of the rank that came.
func spacings(s *tally.Sample, family sim.Family) [][]float64 {
	sums := make([][]float64, len(s.Counts))
	for g := range sums {
		sums[g] = make([]float64, len(s.Counts[g]))
	}
	for b, groups := range s.Blocks() {
		e := b.Sorted()
		for c, g := range groups {
			below := 0.0
			for i := 0; g >= 0 && i <= e.Rows(); i++ {
				upTo := 1.0
				if i < e.Rows() {
					upTo = family.CDF((e.At(i, c) - b.TrueMean[c]) / b.TrueSD[c])
				}
				sums[g][i] += upTo - below
				below = upTo
			}
		}
	}
	return sums
}

// A ratio estimates a stratum's frequencies as Σx/Σn over batches with x in a bin and n in all.
type ratio struct {
	byRank, xx, xn []float64
	cases, nn      float64
	occupied       int
}

func (r *ratio) add(byRank, byBin []float64, cases float64) {
	if r.byRank == nil {
		r.byRank, r.xx, r.xn = make([]float64, len(byRank)), make([]float64, len(byBin)), make([]float64, len(byBin))
	}
	floats.Add(r.byRank, byRank)
	for i, x := range byBin {
		r.xx[i] += x * x
		r.xn[i] += x * cases
	}
	r.cases, r.nn = r.cases+cases, r.nn+cases*cases
	if cases > 0 {
		r.occupied++
	}
}

// result gives a frequency f the variance B/(B − 1)·Σ(x − f·n)²/(Σn)². It needs cases in several batches.
func (r *ratio) result(d tests.Design) (frequencies, errors []float64) {
	if r.occupied < batches/4 {
		return nil, nil
	}
	floats.Scale(1/r.cases, r.byRank)
	errors = d.Binning().Merge(nil, r.byRank)
	for i, f := range errors {
		scatter := max(r.xx[i]-2*f*r.xn[i]+f*f*r.nn, 0)
		errors[i] = math.Sqrt(scatter*batches/(batches-1)) / r.cases
	}
	return r.byRank, errors
}
