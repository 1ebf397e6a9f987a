package sim

import (
	"fmt"
	"math"
	"sync"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// checkFlaw refuses a flaw that needs the truth, and reports whether the flaw leaves the members as they are.
func (w Own) checkFlaw(m Model) (harmless bool, err error) {
	harmless = true
	for _, part := range Parts(m.Flaw) {
		moving := withTrait[movingMembers](part)
		switch {
		case part == None{}:
		case moving == nil:
			return false, fmt.Errorf("the flaw %v needs the true distribution, which the world %v does not give; "+
				"use bias, spread, noise or drift, or build the flaw into the world with a parameter", part, w)
		case moving[0].isHarmless():
		case m.Members == 1:
			return false, fmt.Errorf("in the world %v the flaw %v goes by the members' spread, and one "+
				"member has none; use more members", w, part)
		default:
			harmless = false
		}
	}
	return harmless, nil
}

// An ownSource cuts a generator's archive into blocks, and applies the flaw. Without an archive, its values are NaN.
type ownSource struct {
	*Sampler
	key   archive.Key
	drawn *Drawn
}

func (s ownSource) Fill(b *archive.Block, index int) {
	b.Reset(s.layout, index, s.key.Sub(index))
	if s.drawn == nil {
		for _, values := range b.Values {
			transform(values, func(float64) float64 { return math.NaN() })
		}
		return
	}
	n, k := s.layout.Cases, s.layout.Members
	for d, values := range b.Values {
		copy(values.Row(0), s.drawn.Obs[n*d+b.First:])
		for m := range k {
			copy(values.Row(m+1), s.drawn.Ens[n*(m+k*d)+b.First:])
		}
		for m := range s.layout.BaselineMembers {
			copy(b.Baseline[d].Row(m), s.drawn.Baseline[n*(m+s.facts.BaselineMembers*d)+b.First:])
		}
		if s.model.Flaw != (None{}) && k > 1 {
			s.spoil(values.Slice(1, k+1), s.model.Flaw, index, b.Key.Sub(d), nil)
		}
		if second := s.second; second.flaw() != (None{}) && s.layout.BaselineMembers > 1 {
			tie := func(forecast *archive.Block) { second.tieNoise(forecast, b.Key.Sub(d)) }
			s.spoil(b.Baseline[d], second.Flaw, index, b.Key.For("baseline").Sub(d), tie)
		}
	}
	for i, values := range s.drawn.Columns {
		copy(b.Columns.Row(i), values[b.First:])
	}
}

// forecasts holds blocks in which a flaw finds the members' mean and standard deviation as the truth.
var forecasts = sync.Pool{New: func() any { return new(archive.Block) }}

// spoil applies the flaw to one site's members. With their mean μ and standard deviation σ (of divisor K − 1)
// changed by the flaw to μ′ and σ′, a member x becomes x + (μ′ − μ) + (σ′/σ − 1)(x − μ).
// Unless it is nil, amend changes the forecast after the flaw.
func (s ownSource) spoil(members archive.Matrix, flaw Flaw, index int, key archive.Key, amend func(*archive.Block)) {
	f := forecasts.Get().(*archive.Block)
	defer forecasts.Put(f)
	f.Reset(archive.Layout{Cases: s.layout.Cases, Dims: 1, Simulated: true}, index, key)
	mean, sd, k := f.TrueMean, f.TrueSD, float64(members.Rows())
	// Summing about the first member gives equal members their own value as the mean, and no spread.
	vec.SumAbout(mean, members, members.Row(0))
	vec.AddScaled(mean, members.Row(0), mean, 1/k)
	clear(sd)
	for m := range members.Rows() {
		for c, x := range members.Row(m) {
			sd[c] = math.FMA(x-mean[c], x-mean[c], sd[c])
		}
	}
	for c := range sd {
		sd[c] = math.Sqrt(sd[c] / (k - 1))
	}
	// These flaws only add to the mean and multiply the spread, so from 0 and 1 they give the shift and the factor.
	shift, factor := f.ForecastMean, f.ForecastSD
	clear(shift)
	vec.Fill(factor, 1)
	flaw.Apply(&Forecast{Block: f})
	if amend != nil {
		amend(f)
	}
	for m := range members.Rows() {
		row := members.Row(m)
		for c, x := range row {
			row[c] = math.FMA(factor[c]-1, x-mean[c], x+shift[c])
		}
	}
}
