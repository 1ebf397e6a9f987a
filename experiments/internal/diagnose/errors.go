package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/running"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

// errorSummary describes the errors of the ensemble mean in one stratum.
type errorSummary struct {
	// bias is the mean of the ensemble mean less the verification.
	bias float64
	// ratio is the errors' standard deviation over what the members' spread implies. It is NaN without any spread.
	ratio float64
	// observedSD and forecastSD are the standard deviations of the verifications and of the members, over all cases.
	observedSD, forecastSD float64
}

// errors reads the archive again, and summarises each stratum's errors.
func (s stratification) errors() []errorSummary {
	type sums struct {
		errors, observed, means running.Moments
		// variance adds up the squared errors that the spread implies.
		// within adds up each case's variance of the members about their mean.
		variance, within float64
	}
	all := make([]sums, len(s.Totals))
	var means, squares [archive.BlockSize]float64
	for b, groups := range s.Blocks() {
		memberMoments(means[:b.Len()], squares[:b.Len()], b.Members())
		k := float64(b.Layout.Members)
		for c, g := range groups {
			if g < 0 {
				continue
			}
			t := &all[g]
			t.errors.Add(means[c] - b.Obs()[c])
			t.observed.Add(b.Obs()[c])
			t.means.Add(means[c])
			// A perfect ensemble's squared error is (K + 1)/K times its variance.
			t.variance += squares[c] / (k - 1) * (k + 1) / k
			t.within += squares[c] / k
		}
	}
	summaries := make([]errorSummary, len(all))
	for g, t := range all {
		cases := t.errors.N
		summaries[g] = errorSummary{
			bias: t.errors.Mean, ratio: math.NaN(),
			observedSD: math.Sqrt(t.observed.Squares / cases),
			forecastSD: math.Sqrt((t.means.Squares + t.within) / cases),
		}
		if t.variance > 0 && cases > 1 {
			summaries[g].ratio = math.Sqrt(t.errors.Squares / t.variance)
		}
	}
	return summaries
}

// A bias of more than foreignOffset standard deviations leaves the two climates with few values in common.
// foreignScale is a ratio of standard deviations a little below the 25.4 of millimetres to inches.
const foreignOffset, foreignScale = 3, 20

// otherScale returns a sentence if forecasts and observations hardly look like the same quantity, or else "".
func (e errorSummary) otherScale() string {
	least, most := min(e.observedSD, e.forecastSD), max(e.observedSD, e.forecastSD)
	spreads := fmt.Sprintf("(standard deviations of %.3g in the observations and %.3g in the forecasts)",
		e.observedSD, e.forecastSD)
	switch {
	case least > 0 && most > foreignScale*least:
		return " Forecasts and observations vary on quite different scales " + spreads +
			", so they may be in different units."
	case math.Abs(e.bias) > foreignOffset*most:
		return " That is far more than either varies " + spreads + ", so they may be in different units, such as " +
			"K and °C, or one may hold anomalies and the other absolute values."
	}
	return ""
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
