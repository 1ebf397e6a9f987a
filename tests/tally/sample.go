// Package tally reads an archive once or a few times, in flat memory, and
// reduces it to what tests need: cuts, rank histograms and the exchange test's sums.
package tally

import (
	"context"
	"iter"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/exchange"
)

// Ties is the rule for a verification that equals some of its members.
type Ties int

// The rules for ties.
const (
	// Random takes one of the tied ranks at random.
	Random Ties = iota
	// Share gives each tied rank an equal fraction of the case.
	Share
	// Skip leaves out the cases whose values all tie, and breaks other ties at random.
	Skip
)

var tieNames = []string{"random", "share", "skip"}

func (t Ties) String() string { return tieNames[t] }

// ParseTies reads the name of a rule for ties.
func ParseTies(text string) (Ties, error) {
	i, err := grammar.Choice("rule for ties", text, tieNames...)
	return Ties(i), err
}

// A Scheme is one way to stratify, with what to gather beyond the histograms.
type Scheme struct {
	Criterion strata.Criterion
	// Cut cannot be strata.Population: pass the population's cuts as values.
	Cut  strata.Cut
	Ties Ties
	// Contrasts, each with a value for every rank, ask for the exchange test's sums.
	Contrasts [][]float64
	// Expect asks for the counts that a consistent ensemble would give.
	Expect bool
}

// A Sample is one archive under one scheme. Its strata and ranks count from 0.
// It is valid until its engine's next run.
type Sample struct {
	Cuts []float64
	// Counts has a rank histogram for each stratum, and Totals its number of cases.
	Counts [][]float64
	Totals []float64
	// Skipped is the number of cases that the rule Skip left out.
	Skipped int
	// Exchange has the exchange test's sums, at that test's own cuts, and Expected has
	// sums without contrasts at Cuts. Each is nil unless the scheme asked for it.
	Exchange, Expected *exchange.Sums

	engine *Engine
	scheme int
}

// Context returns the context of the run. Once it is done, [Sample.Blocks] stops early.
func (s *Sample) Context() context.Context { return s.engine.ctx }

// Blocks yields the archive in order, for tests that need more than histograms.
// With each block comes the stratum of each case, or −1 if it is skipped. Along a
// split criterion the block has the members that the criterion did not read.
func (s *Sample) Blocks() iter.Seq2[*archive.Block, []int] {
	return func(yield func(*archive.Block, []int) bool) {
		e := s.engine
		p, l := e.plans[s.scheme], e.lanes[0]
		for i := 0; i < e.layout.Blocks() && e.ctx.Err() == nil; i++ {
			b := strata.Ranked(p.Criterion, e.revisit(i))
			d := &e.digest(l, i)[s.scheme]
			groups := classify(l.groups, d.values, s.Cuts, e.layout.Tolerance)
			if d.skipped > 0 {
				groups = d.spread(groups[:b.Len()])
			}
			if !yield(b, groups) {
				return
			}
		}
	}
}

// Whole returns a block of the archive with all its members. It is valid until the next use of the sample.
func (s *Sample) Whole(index int) *archive.Block { return s.engine.revisit(index) }
