package scores

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/order"
	"github.com/mcelab/mcelab/sim/archive"
)

// lacksThresholds reports whether some parts read a threshold that the options do not give.
func (o Options) lacksThresholds(parts partSet) bool {
	return o.Threshold == nil && parts.has(weightedPart|eventPart) || o.Categories == nil && parts.has(categoriesPart)
}

// withThresholds completes the options from an archive's verifications, if some parts need that.
func (o Options) withThresholds(ctx context.Context, parts partSet, l archive.Layout, blocks Blocks) (Options, error) {
	if !o.lacksThresholds(parts) {
		return o, nil
	}
	v := &verifier{source: blockSource{l, blocks}, layout: l, options: o}
	if err := v.chooseThresholds(ctx); err != nil {
		return o, err
	}
	o.Threshold, o.Categories = &v.threshold, v.categories
	return o, nil
}

// chooseThresholds takes the thresholds not given from the verifications of the cases that can be scored.
func (v *verifier) chooseThresholds(ctx context.Context) error {
	o := v.options
	// Holding the verifications spares a pass over the archive for each further digit of a threshold.
	var verifications []float64
	defaults := o.Threshold == nil || o.Categories == nil
	if o.Sites != nil || defaults && v.layout.Cases <= maxHeld {
		verifications = make([]float64, v.layout.Cases)
		err := inLanes(v.lanes(), v.layout.Blocks(), func(_, from, to int) error {
			return v.eachVerification(ctx, from, to, func(first int, obs []float64) {
				copy(verifications[first:], obs)
			})
		})
		if err != nil {
			return err
		}
	}
	var sixths []float64
	if defaults {
		var (
			s    order.Selector
			some []float64
		)
		add := func(_ int, obs []float64) {
			some = slices.DeleteFunc(append(some[:0], obs...), math.IsNaN)
			s.Add(some, 1)
		}
		for s.Reset(6, v.layout.Cases, 1<<18); !s.Done(); s.Next() {
			if verifications != nil {
				add(0, verifications)
			} else if err := v.eachVerification(ctx, 0, v.layout.Blocks(), add); err != nil {
				return err
			}
		}
		sixths = s.Cuts(nil)
	}
	if o.Threshold != nil {
		v.threshold = *o.Threshold
	} else {
		v.threshold = sixths[2]
		v.notef("threshold", "The event is a value above %.6g, the median of the verifications.", v.threshold)
	}
	switch {
	case o.Categories != nil:
		v.categories = o.Categories
	case sixths[1] == sixths[3]:
		v.categories = sixths[1:2]
		v.notef("equal-terciles", "Both terciles of the verifications are %.6g, so there are two categories.",
			sixths[1])
	default:
		v.categories = []float64{sixths[1], sixths[3]}
		v.notef("categories", "The limits between the categories are %.6g and %.6g, the terciles of the verifications.",
			sixths[1], sixths[3])
	}
	if o.Sites == nil {
		return nil
	}
	return v.formSites(ctx, verifications)
}

// eachVerification visits the verifications of some blocks, with NaN for each case that cannot be scored.
func (v *verifier) eachVerification(ctx context.Context, from, to int, visit func(first int, obs []float64)) error {
	var (
		b   archive.Block
		obs []float64
	)
	for i := from; i < to && ctx.Err() == nil; i++ {
		v.source.Fill(&b, i)
		obs = append(obs[:0], b.Obs()...)
		members := b.Members()
		for c, y := range obs {
			m := 0
			for m < members.Rows() && math.IsNaN(members.At(m, c)) {
				m++
			}
			if m == members.Rows() || !finite(y) {
				obs[c] = math.NaN()
			}
		}
		visit(b.First, obs)
	}
	return ctx.Err()
}

// reportThresholds ends the scores with the settings that they used.
func (v *verifier) reportThresholds() {
	fixed := func(name string, value float64) {
		v.report.Scores = append(v.report.Scores, Score{Name: name, Value: &value, Note: "a setting, taken as fixed"})
	}
	fixed("threshold", v.threshold)
	for i, t := range v.categories {
		fixed(fmt.Sprint("category_", i+1), t)
	}
}

// chooseSpreadBins cuts the variances of a sample of blocks into up to ten equal groups of at least 30 cases.
func (v *verifier) chooseSpreadBins(ctx context.Context) error {
	var (
		r       reader
		spreads []float64
	)
	blocks := v.layout.Blocks()
	sample := min(blocks, 64)
	for i := range sample {
		if err := r.load(ctx, v.source, i*blocks/sample); err != nil {
			return err
		}
		for c, y := range r.Obs() {
			if e := r.ensemble(c); len(e) > 1 && !math.IsNaN(y) {
				_, variance := r.moments(c, e)
				spreads = append(spreads, variance)
			}
		}
	}
	slices.Sort(spreads)
	bins := min(10, len(spreads)/30)
	for g := 1; g < bins; g++ {
		v.spreadCuts = append(v.spreadCuts, spreads[(g*len(spreads)-1)/bins])
	}
	v.spreadCuts = slices.Compact(v.spreadCuts)
	return nil
}
