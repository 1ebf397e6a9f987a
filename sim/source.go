package sim

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A source draws the blocks of one replicate.
type source struct {
	*Sampler
	// The two differ only for an earlier forecast of the same series.
	series, members archive.Key
}

func (s source) Fill(b *archive.Block, index int) {
	blockKey := s.members.Sub(index)
	b.Reset(s.layout, index, blockKey)
	if own, ok := s.model.World.(Resampled); ok {
		own.Draw(b, s.series)
		if f := s.forecast(b); !s.flawless() {
			own.spoil(b, f)
		}
		s.fillBaseline(b)
		return
	}
	for d, z := range b.Values {
		s.model.Family.Draw(z, blockKey.Sub(d))
	}
	s.relate(b)
	s.model.World.Draw(b, s.series)
	s.scaleAll(b)
	s.fillBaseline(b)
}

// relate turns a block's independent z into those of the members' family, and correlates the members and the
// components.
func (s *Sampler) relate(b *archive.Block) {
	for d, z := range b.Values {
		s.standard(b, z, b.Key.Sub(d))
		if d > 0 {
			s.correlate(z, b.Values[d-1])
		}
	}
}

// scaleAll turns z into values. The first component comes last, so that the block keeps its forecast.
func (s *Sampler) scaleAll(b *archive.Block) {
	blockKey := b.Key
	for d, z := range slices.Backward(b.Values) {
		b.Key = blockKey.Sub(d)
		if b.SiteMeans.Rows() > 0 {
			copy(b.TrueMean, b.SiteMeans.Row(d))
		}
		s.forecast(b)
		s.scale(b, z)
	}
	b.Key = blockKey
}

func (s *Sampler) flawless() bool {
	_, none := s.model.Flaw.(None)
	return none
}

func (s *Sampler) forecast(b *archive.Block) Sampling {
	perfect := Sampling{Family: s.model.Family, Control: 1, Range: 1}
	if s.flawless() {
		b.ForecastMean, b.ForecastSD = b.TrueMean, b.TrueSD
		return perfect
	}
	copy(b.ForecastMean, b.TrueMean)
	copy(b.ForecastSD, b.TrueSD)
	f := Forecast{b, s.climate, perfect}
	f.Climate.Spread = s.spread
	s.model.Flaw.Apply(&f)
	return f.Sampling
}

// standard draws the members of one component again if they are correlated or of another family.
func (s *Sampler) standard(b *archive.Block, z archive.Matrix, key archive.Key) {
	f, members := s.sampling, z.Slice(1, z.Rows())
	switch {
	case f.Correlation > 0:
		if !normal(s.model.Family) {
			key.For("copula").Normal(members)
		}
		common := b.Scratch(1)
		key.For("common").Normal(common)
		for m := range members.Rows() {
			mix(members.Row(m), common.Row(0), math.Sqrt(f.Correlation))
		}
		if !normal(f.Family) {
			transform(members, func(x float64) float64 { return f.Family.Quantile(min(Normal{}.CDF(x), 1-0x1p-53)) })
		}
	case s.reshaped:
		f.Family.Draw(members, key.For("shape"))
	}
}

// mix gives z the correlation r with another standard normal.
func mix(z, other []float64, r float64) {
	vec.Affine(z, z, complement(r), 0)
	vec.AddScaled(z, z, other, r)
}

// correlate ties a component to the one before: exp(−|i − j|/range) is the correlation of an AR(1) series.
func (s *Sampler) correlate(z, previous archive.Matrix) {
	if _, serial := s.model.World.(SerialField); !serial { // that world ties its own verifications
		vec.Blend(z.Slice(0, 1), previous.Slice(0, 1), complement(s.neighbours[0]), s.neighbours[0])
	}
	vec.Blend(z.Slice(1, z.Rows()), previous.Slice(1, z.Rows()), complement(s.neighbours[1]), s.neighbours[1])
}

// scale turns z into values.
func (s *Sampler) scale(b *archive.Block, z archive.Matrix) {
	f := s.sampling
	if f.Control != 1 {
		vec.Affine(z.Row(1), z.Row(1), f.Control, 0)
	}
	vec.Scale(z.Slice(0, 1), b.TrueSD, b.TrueMean)
	if f.ObsError == 0 && f.Dress == 0 && s.layout.Dims == 1 && !Tied(s.model.Family) {
		b.ScaleMembers(b.ForecastSD, b.ForecastMean)
		return
	}
	vec.Scale(z.Slice(1, z.Rows()), b.ForecastSD, b.ForecastMean)
	addError(b, z.Slice(0, 1), f.ObsError, "obs-error")
	addError(b, z.Slice(1, z.Rows()), f.Dress, "dress")
	if c, ok := s.model.Family.(censor); ok {
		c.coarsen(z, s.climate)
	}
}

func addError(b *archive.Block, values archive.Matrix, size float64, purpose string) {
	if size == 0 {
		return
	}
	errs := b.Scratch(values.Rows())
	b.Key.For(purpose).Normal(errs)
	for r := range values.Rows() {
		vec.Mul(errs.Row(r), errs.Row(r), b.TrueSD)
		vec.AddScaled(values.Row(r), values.Row(r), errs.Row(r), size)
	}
}

func (s *Sampler) pit(y, mean, sd, u float64) float64 {
	if s.model.Members == 1 {
		sd *= s.sampling.Control // the control is the whole ensemble
	}
	cdf := func(x float64) float64 {
		if sd == 0 && x == mean {
			return 1
		}
		return s.sampling.Family.CDF((x - mean) / sd)
	}
	c, ok := s.model.Family.(censor)
	if !ok {
		return cdf(y)
	}
	low, high := c.cell(y, s.climate)
	return (1-u)*cdf(low) + u*cdf(high)
}
