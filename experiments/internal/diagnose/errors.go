package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

// errorSummary describes the errors of the ensemble mean in one stratum.
type errorSummary struct {
	// bias is the mean of the ensemble mean less the verification.
	bias float64
	// ratio is the errors' standard deviation over what the members' spread implies. It is NaN without any spread.
	ratio float64
}

// errors reads the archive again, and summarises each stratum's errors.
func (s stratification) errors() []errorSummary {
	type sums struct{ cases, mean, squares, variance float64 }
	all := make([]sums, len(s.Totals))
	var means, squares [archive.BlockSize]float64
	for b, groups := range s.Blocks() {
		memberMoments(means[:b.Len()], squares[:b.Len()], b.Members())
		k := float64(b.Layout.Members)
		for c, g := range groups {
			if g < 0 {
				continue
			}
			// Welford's update, since a bias may be far larger than the errors' spread.
			t, e := &all[g], means[c]-b.Obs()[c]
			t.cases++
			step := e - t.mean
			t.mean += step / t.cases
			t.squares += step * (e - t.mean)
			// A perfect ensemble's squared error is (K + 1)/K times its variance.
			t.variance += squares[c] / (k - 1) * (k + 1) / k
		}
	}
	summaries := make([]errorSummary, len(all))
	for g, t := range all {
		summaries[g] = errorSummary{t.mean, math.NaN()}
		if t.variance > 0 && t.cases > 1 {
			summaries[g].ratio = math.Sqrt(t.squares / t.variance)
		}
	}
	return summaries
}

// memberMoments sets each case's ensemble mean, and its members' sum of squares about that.
func memberMoments(means, squares []float64, members archive.Matrix) {
	clear(means)
	clear(squares)
	first, k := members.Row(0), float64(members.Rows())
	for m := 1; m < members.Rows(); m++ {
		for c, x := range members.Row(m) {
			d := x - first[c]
			means[c] += d
			squares[c] += d * d
		}
	}
	for c, sum := range means {
		means[c], squares[c] = first[c]+sum/k, max(squares[c]-sum*sum/k, 0)
	}
}

// errorsAgainstPerfect is [stratification.errors], less what a perfect ensemble would show in the same strata.
// Strata that depend on the members select large or small errors. So there the reference is the archive
// itself, with each verification swapped for a random one of its case's values.
func (a Archive) errorsAgainstPerfect(ctx context.Context, v view, s stratification) ([]errorSummary, error) {
	own := s.errors()
	if s.design.Profile.Kind.Flat() {
		return own, nil
	}
	perfect, err := a.reload(ctx, swapped{v.source}, slices.Repeat([]tests.Panel{{Design: s.design}}, 2))
	if err != nil {
		return nil, err
	}
	if len(perfect.along) == 0 {
		return own, nil
	}
	for g, reference := range perfect.along[0].errors() {
		own[g].bias -= reference.bias
		own[g].ratio /= reference.ratio
	}
	return own, nil
}

// swapped is an archive whose every verification has changed places with a random one of its case's values.
type swapped struct{ archive.Source }

func (s swapped) Fill(b *archive.Block, index int) {
	s.Source.Fill(b, index)
	b.Swap()
}

// withLead is an archive whose cases are taken to be dependent for longer.
type withLead struct {
	archive.Source
	lead int
}

func (s withLead) Layout() archive.Layout {
	l := s.Source.Layout()
	l.Lead = s.lead
	return l
}

func (s withLead) Fill(b *archive.Block, index int) {
	s.Source.Fill(b, index)
	b.Layout.Lead = s.lead
}
