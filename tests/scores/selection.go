package scores

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Selection computes some scores of one archive after another, and does no work for the others. Its values and
// standard errors are those of [Compute] but for rounding. It is not safe for concurrent use.
type Selection struct {
	// ValuesOnly leaves out the standard errors, which are most of the work for a short archive.
	ValuesOnly bool
	// Seed is that of [Options]. It may be changed from one archive to the next.
	Seed int64

	// measured has the names without the ending of a difference.
	names, measured []string
	parts           partSet
	// given are the options as they came, and fixed has the thresholds of the last whole archive too.
	given, fixed           Options
	byBlock, secondByBlock blockScorer
	estimates              []Estimate
	verifier               verifier
}

// An Estimate is a score of one archive.
type Estimate struct {
	// Value is finite, unless Undefined says why there is none.
	Value     float64
	Undefined string
	// If HasError, SE is the standard error, Value ± HalfWidth is a 95% interval,
	// and Bias is the jackknife's estimate of the bias, which neither allows for.
	HasError            bool
	SE, HalfWidth, Bias float64
	// Low and High bound the same interval, or for some scores of a threshold one that covers better for a rare
	// event: it is symmetric on the scale of logarithms or logits.
	Low, High float64
}

// Blocks gives an archive's blocks by their index. Each need last only until the next call, and has no missing value.
type Blocks func(index int) *archive.Block

// Select prepares to compute the named scores for archives of a layout.
// It reads the options Threshold, Categories and Seed.
func Select(l archive.Layout, o Options, names ...string) (*Selection, error) {
	s := &Selection{Seed: o.Seed, names: slices.Clone(names), estimates: make([]Estimate, len(names))}
	s.given = Options{Threshold: o.Threshold, Categories: o.Categories, Workers: 1}
	s.fixed = s.given
	for _, name := range names {
		name, differs := strings.CutSuffix(name, Difference)
		e, known := byName()[name]
		s.measured = append(s.measured, name)
		switch {
		case !known:
			return nil, grammar.Unknown("score", name, Names())
		case differs && l.BaselineMembers == 0:
			return nil, fmt.Errorf("%s%s compares two systems, and there is only one; add a second with "+
				"--baseline-flaw", name, Difference)
		}
		if err := checkFields(name, l); err != nil {
			return nil, err
		}
		s.parts |= e.part
	}
	return s, s.given.check(blockSource{layout: l})
}

// Compute returns an archive's scores, in the order of their names. They are valid until the next call.
func (s *Selection) Compute(ctx context.Context, l archive.Layout, blocks Blocks) ([]Estimate, error) {
	var err error
	if s.fixed, err = s.given.withThresholds(ctx, s.parts, l, blocks); err != nil {
		return nil, err
	}
	return s.ComputePart(ctx, l, blocks)
}

// ReadsOnlyOrder reports whether the blocks may be those of an [archive.StandardSource].
//
// Deprecated: It serves mcelab's own packages.
func (s *Selection) ReadsOnlyOrder() bool {
	ownThreshold := s.given.Threshold == nil && s.parts.has(weightedPart)
	return s.parts&^blockParts == 0 && !ownThreshold && !slices.Contains(s.measured, "rpc")
}

// ComputePart is [Selection.Compute] for some cases of the archive that it last had, such as
// a stratum. It keeps that archive's thresholds, so that every part is scored on the same events.
//
// Deprecated: It serves mcelab's own packages.
func (s *Selection) ComputePart(ctx context.Context, l archive.Layout, blocks Blocks) ([]Estimate, error) {
	source := blockSource{l, blocks}
	if err := s.given.check(source); err != nil {
		return nil, err
	}
	if l.Times != nil && !l.Times.InOrder() {
		return nil, errors.New("the pooled cases are not in the order of time; take them from archive.PoolSites")
	}
	if s.fixed.lacksThresholds(s.parts) {
		return nil, errors.New("the thresholds come from the whole archive; call Compute before ComputePart")
	}
	// Each score always takes the same way, so that not even its rounding depends on which others are asked for.
	for _, parts := range [2]partSet{s.parts & blockParts, s.parts &^ blockParts} {
		if parts == 0 {
			continue
		}
		v := &s.verifier
		*v = verifier{source: source, layout: l, options: s.fixed, categories: s.fixed.Categories}
		v.wanted, v.options.Seed = wanted{parts, s.measured, s.ValuesOnly}, s.Seed
		if s.fixed.Threshold != nil {
			v.threshold = *s.fixed.Threshold
		}
		if err := s.score(ctx, v, blocks); err != nil {
			return nil, err
		}
	}
	return s.estimates, nil
}

// score sets the estimates of the scores that a verifier wants.
func (s *Selection) score(ctx context.Context, v *verifier, blocks Blocks) error {
	system, err := measureBy(ctx, &s.byBlock, v, blocks)
	var baseline []estimate
	if err == nil && !slices.Equal(s.names, s.measured) { // some are differences
		second := func(index int) *archive.Block { return blocks(index).Second() }
		other := v.second(blockSource{archive.SecondOf(v.source).Layout(), second})
		baseline, err = measureBy(ctx, &s.secondByBlock, other, second)
	}
	if err != nil {
		return err
	}
	for i, name := range s.measured {
		// Both systems have the same measures, in the same order.
		switch at := find(system, name); {
		case at < 0: // it is of the other parts
		case name == s.names[i]:
			s.estimates[i] = v.finish(system[at])
		default:
			s.estimates[i] = v.finish(less(system[at], baseline[at]))
		}
	}
	return nil
}

// measureBy uses the block scorer if that serves the parts that the verifier wants.
func measureBy(ctx context.Context, byBlock *blockScorer, v *verifier, blocks Blocks) ([]estimate, error) {
	if v.wanted.parts.has(blockParts) {
		return byBlock.measure(ctx, v, blocks)
	}
	if err := v.read(ctx); err != nil {
		return nil, err
	}
	return v.measureAll(ctx)
}

// finish gives a measure the error that a report would give it.
func (v *verifier) finish(e estimate) Estimate {
	score := v.withError(e)
	switch {
	case score.Value == nil:
		return Estimate{Undefined: score.Note}
	case math.IsInf(*score.Value, 0):
		return Estimate{Undefined: "it is infinite: a category that was given no chance came true"}
	}
	done := Estimate{Value: *score.Value}
	if score.SE != nil && len(e.leftOut) > 1 {
		done.HasError, done.SE, done.HalfWidth = true, *score.SE, *score.SE*criticalValues()[len(e.leftOut)]
		done.Low, done.High, _ = interval(e.name, done.Value, done.HalfWidth)
		if bias := e.bias(); finite(bias) {
			done.Bias = bias
		}
	}
	return done
}

// A blockSource lets a verifier with one worker read blocks that another holds.
type blockSource struct {
	layout archive.Layout
	blocks Blocks
}

func (s blockSource) Layout() archive.Layout { return s.layout }

func (s blockSource) Fill(b *archive.Block, index int) {
	from := s.blocks(index)
	b.Copy(from, from.Key)
}
