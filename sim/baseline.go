package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Baseline is a second system that forecasts the same verifications. The zero value is none.
// Its members come from streams of their own, so the verifications and the system's members are those without it.
//
// An [Own] world draws its baseline itself. Flaw then acts on those members, and Members takes the first so many.
type Baseline struct {
	// Flaw is how it departs from a perfect ensemble. Give [None] for a perfect one.
	Flaw Flaw
	// Members is the size of its ensemble. If 0, that is the system's, or all that an [Own] world gives.
	Members int
	// Correlation is that of the two systems' [Noise], from −1 to 1.
	Correlation float64
}

func (b Baseline) given() bool { return b.Flaw != nil || b.Members != 0 || b.Correlation != 0 }

func (b Baseline) flaw() Flaw {
	if b.Flaw == nil {
		return None{}
	}
	return b.Flaw
}

func (b Baseline) check() error {
	switch {
	case b.Members < 0 || b.Members > archive.MaxMembers:
		return fmt.Errorf("a baseline cannot have %d members; give from 1 to %d", b.Members, archive.MaxMembers)
	case !(math.Abs(b.Correlation) <= 1):
		return fmt.Errorf("the two systems' noise cannot have the correlation %v; give from -1 to 1", b.Correlation)
	}
	if err := checkFlaw(b.flaw()); err != nil {
		return err
	}
	if withTrait[blurring](b.flaw()) != nil {
		return fmt.Errorf("the baseline's flaw %v changes the verification, which both systems share; "+
			"give that part to the system's flaw", b.Flaw)
	}
	return nil
}

// WithBaseline returns a sampler of the same archives with a second system, or s itself for the zero Baseline.
// Call it on what [NewSampler] returns, before any sites are pooled.
func (s *Sampler) WithBaseline(b Baseline) (*Sampler, error) {
	switch err := b.check(); {
	case err != nil:
		return nil, err
	case !b.given():
		return s, nil
	case s.fields != nil || s.layout.Times != nil:
		return nil, errors.New("the sampler's sites are read together already; add the baseline first")
	}
	both := *s
	both.second = b
	add := both.addBaseline
	if s.facts != nil {
		add = both.takeBaseline
	}
	if err := add(); err != nil {
		return nil, err
	}
	return &both, nil
}

// Baseline returns what [Sampler.WithBaseline] was given.
func (s *Sampler) Baseline() Baseline { return s.second }

// baselineModel returns the model in which the baseline is the only system.
func (s *Sampler) baselineModel() Model {
	m := s.model
	m.Flaw, m.Members = s.second.flaw(), s.layout.BaselineMembers
	return m
}

// addBaseline gives the sampler of a world that is not an [Own] one its second system.
func (s *Sampler) addBaseline() (err error) {
	s.layout.BaselineMembers = cmp.Or(s.second.Members, s.model.Members)
	m := s.baselineModel()
	if w, resampled := m.World.(Resampled); resampled && s.model.Members+m.Members > w.Members() {
		return fmt.Errorf("%v has %d members beside the one held out, too few to split into systems of %d and %d; "+
			"use at most %[2]d in all", w, w.Members(), s.model.Members, m.Members)
	}
	if s.baseline, err = NewSampler(m, 0); err != nil {
		return fmt.Errorf("for the baseline, %w", err)
	}
	return nil
}

// takeBaseline is addBaseline for an own world, which has drawn the members.
func (s *Sampler) takeBaseline() error {
	w, drawn := s.model.World.(Own), s.facts.BaselineMembers
	switch s.layout.BaselineMembers = cmp.Or(s.second.Members, drawn); {
	case drawn == 0:
		return fmt.Errorf("the world %v draws no second system; have it return baseline, "+
			"with members of its own for the same verifications", w)
	case s.second.Members > drawn:
		return fmt.Errorf("the world %v draws %d members for its baseline, and not %d; use at most %[2]d",
			w, drawn, s.second.Members)
	}
	_, err := w.checkFlaw(s.baselineModel())
	return err
}

// baselineBlocks holds blocks in which a baseline is drawn as if it were the system. Their verifications go unused.
var baselineBlocks = sync.Pool{New: func() any { return new(archive.Block) }}

// fillBaseline sets the baseline of a block that is otherwise finished.
func (s *Sampler) fillBaseline(b *archive.Block) {
	if s.baseline == nil {
		return
	}
	second, o := s.baseline, baselineBlocks.Get().(*archive.Block)
	defer baselineBlocks.Put(o)
	key, members := b.Key.For("baseline"), s.layout.BaselineMembers
	l := b.Layout
	l.Members, l.BaselineMembers = members, 0
	o.Reset(l, b.First/archive.BlockSize, key)
	copy(o.TrueMean, b.TrueMean)
	copy(o.TrueSD, b.TrueSD)
	if w, resampled := s.model.World.(Resampled); resampled {
		// The world has dealt the members already.
		copy(o.Obs(), b.Obs())
		for m := range members {
			copy(o.Members().Row(m), b.Baseline[0].Row(m))
		}
		f := second.forecast(o)
		s.second.tieNoise(o, b.Key)
		w.spoil(o, f)
		b.Baseline[0].Set(o.Members())
		return
	}
	for d, z := range o.Values {
		s.model.Family.Draw(z, key.Sub(d))
	}
	second.relate(o)
	for d, z := range o.Values {
		o.Key = key.Sub(d)
		copy(o.TrueMean, b.TrueMeanAt(d))
		second.forecast(o)
		s.second.tieNoise(o, b.Key.Sub(d))
		second.scale(o, z)
		b.Baseline[d].Set(z.Slice(1, members+1))
	}
}

// tieNoise turns the baseline's noise z′, which its flaw has added to a forecast, into R·z + √(1 − R²)·z′.
// The system drew its own z in a block with the key given.
func (b Baseline) tieNoise(forecast *archive.Block, system archive.Key) {
	if b.Correlation == 0 {
		return
	}
	size, z := noiseOf(b.flaw()), forecast.Scratch(2)
	if size == 0 {
		return
	}
	system.For("noise").Normal(z.Slice(0, 1))
	forecast.Key.For("noise").Normal(z.Slice(1, 2))
	change := z.Row(0)
	vec.Affine(change, change, b.Correlation, 0)
	vec.AddScaled(change, change, z.Row(1), complement(b.Correlation)-1)
	vec.Mul(change, change, forecast.TrueSD)
	vec.AddScaled(forecast.ForecastMean, forecast.ForecastMean, change, size)
}

// noiseOf returns the size of a flaw's noise. Several parts scale the same draws, so their sizes add.
func noiseOf(flaw Flaw) float64 {
	return seq.Sum(withTrait[Noise](flaw), func(e Noise) float64 { return float64(e) })
}
