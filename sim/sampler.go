// Package sim draws archives of ensemble forecasts whose truth is known.
//
// A [World] moves the true distribution from case to case, a [Family] gives it
// its shape, and a [Flaw] makes the ensemble depart from it. What is drawn
// depends on the seed, world, family, ensemble size, replicate and case alone.
// Flaws therefore share their draws, and a longer archive extends a shorter one.
package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// StreamVersion changes when the same seed gives other numbers.
const StreamVersion = 1

// Limits of a [Model].
const (
	MaxCases = 1_000_000_000_000
	// MaxFieldValues bounds the components times the members of a field.
	MaxFieldValues = 20_000
)

// A Model says what archives to draw.
type Model struct {
	World          World
	Family         Family
	Flaw           Flaw
	Members, Cases int
}

// A Sampler draws the archives of one model and seed. It is safe for concurrent use.
type Sampler struct {
	model      Model
	climate    Climate
	layout     archive.Layout
	key        archive.Key
	sampling   Sampling
	reshaped   bool // the members have another family than the verification
	consistent bool
}

// NewSampler checks a model and returns its sampler.
func NewSampler(m Model, seed int64) (*Sampler, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	own, resampled := m.World.(Resampled)
	address := m.World.String()
	if resampled {
		if own.ensembles == nil {
			return nil, fmt.Errorf("the world %v has not been read; call its Load", own)
		}
		// The same data give the same draws, wherever the file lies.
		address = "archive"
	}
	c := m.World.Climate()
	s := &Sampler{
		model: m, climate: c,
		key: rng.NewKey(fmt.Sprintf("%d %v %v %d", seed, address, m.Family, m.Members)),
		layout: archive.Layout{
			Cases: m.Cases, Members: m.Members, Dims: max(c.Dims, 1), Lead: max(c.Lead, 1), Period: c.Period,
			Simulated: true, Median: c.Median, NoSignal: c.Signal == 0 && c.Steady,
		},
	}
	if resampled {
		s.layout.Columns, s.layout.Labels, s.layout.NoSignal = own.names, own.labels, false
	}
	s.probe()
	if resampled {
		if err := own.check(m, s.sampling, s.reshaped); err != nil {
			return nil, err
		}
	}
	switch shape := s.sampling.Family; {
	case (c.Lead > 0 || c.Dims > 0) && !normal(m.Family):
		return nil, fmt.Errorf("the world %v is built of normals, not of %v; use the family normal, rain or rounded", m.World, m.Family)
	case c.Dims > 0 && !normal(shape):
		return nil, fmt.Errorf("the members of %v cannot be %v; use another world or flaw", m.World, shape)
	case c.Dims == 0 && s.sampling.Range != 1:
		return nil, fmt.Errorf("the flaw %v needs a field, not %v; use a world like field:5:2", m.Flaw, m.World)
	case c.Dims*m.Members > MaxFieldValues:
		return nil, fmt.Errorf("%d members of %v make more than %d values a case; use fewer", m.Members, m.World, MaxFieldValues)
	}
	if Tied(m.Family) {
		s.layout.Tolerance = 1e-9
	}
	if s.sampling.Dress == 0 && !resampled {
		s.layout.PIT = s.pit
	}
	return s, nil
}

func (m Model) check() error {
	switch {
	case m.World == nil || m.Family == nil || m.Flaw == nil:
		return errors.New("the model lacks a world, family or flaw; set all three, with sim.None{} for a perfect ensemble")
	case m.Members < 1 || m.Members > archive.MaxMembers:
		return fmt.Errorf("an ensemble cannot have %d members; give from 1 to %d", m.Members, archive.MaxMembers)
	case m.Cases < 1 || m.Cases > MaxCases:
		return fmt.Errorf("an archive cannot have %d cases; give from 1 to 1e12", m.Cases)
	}
	if err := worlds.Check(m.World); err != nil {
		return err
	}
	if err := families.Check(m.Family); err != nil {
		return err
	}
	return checkFlaw(m.Flaw)
}

// probe applies the flaw to one full block, to learn what it does.
func (s *Sampler) probe() {
	var b archive.Block
	l := s.layout
	l.Cases, l.Members, l.Dims = archive.BlockSize, 0, 1
	b.Reset(l, 0, s.key)
	clear(b.Obs())
	s.model.World.Draw(&b, s.key)
	s.sampling = s.forecast(&b)
	f := s.sampling
	s.reshaped = f.Family.String() != s.model.Family.String() && (!normal(f.Family) || !normal(s.model.Family))
	sameSpread := slices.Equal(b.ForecastSD, b.TrueSD) && f.Control == 1 && f.Dress == f.ObsError
	if _, resampled := s.model.World.(Resampled); !resampled && normal(s.model.Family) && s.climate.Lead+s.climate.Dims == 0 && (f.Control == 1 || s.model.Members == 1) {
		// Independent normal errors add their variances.
		sameSpread = slices.EqualFunc(b.ForecastSD, b.TrueSD, func(forecast, truth float64) bool {
			return math.Abs(math.Hypot(f.Control*forecast/truth, f.Dress)/math.Hypot(1, f.ObsError)-1) < 1e-14
		})
	}
	s.consistent = slices.Equal(b.ForecastMean, b.TrueMean) && sameSpread && !s.reshaped && (f.Correlation == 0 || s.model.Members == 1) && f.Range == 1 &&
		!slices.ContainsFunc(Parts(s.model.Flaw), func(part Flaw) bool { return !flaws.Has(part) })
}

// Model returns the sampler's model.
func (s *Sampler) Model() Model { return s.model }

// Layout returns the layout of every archive.
func (s *Sampler) Layout() archive.Layout { return s.layout }

// Consistent reports whether the members and the verification are exchangeable,
// as with no flaw, bias:0, or obs-error:E+dress:E.
func (s *Sampler) Consistent() bool { return s.consistent }

// Archive returns a replicate, counted from 1.
func (s *Sampler) Archive(replicate int) archive.Source {
	return source{s, s.Key(replicate), s.Key(replicate)}
}

// Key returns the address of a replicate's random streams.
func (s *Sampler) Key(replicate int) archive.Key { return s.key.Sub(replicate) }

// Earlier returns the forecasts made one step earlier for a replicate's verifications,
// or nil: only the world [AR1] has them.
func (s *Sampler) Earlier(replicate int) archive.Source {
	w, serial := s.model.World.(AR1)
	if !serial {
		return nil
	}
	w.Lead++
	earlier := *s
	earlier.model.World, earlier.layout.Lead = w, w.Lead
	return source{&earlier, s.Key(replicate), s.Key(replicate).For("earlier")}
}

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
		return
	}
	for d, z := range b.Values {
		s.standard(b, z, blockKey.Sub(d))
		if d > 0 {
			s.correlate(z, b.Values[d-1])
		}
	}
	s.model.World.Draw(b, s.series)
	// The first component comes last, so that the block keeps its forecast.
	for d, z := range slices.Backward(b.Values) {
		b.Key = blockKey.Sub(d)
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
	s.model.Flaw.Apply(&f)
	return f.Sampling
}

// standard draws z for the verification and the members.
func (s *Sampler) standard(b *archive.Block, z archive.Matrix, key archive.Key) {
	f, members := s.sampling, z.Slice(1, z.Rows())
	s.model.Family.Draw(z, key)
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
	mix(z.Row(0), previous.Row(0), vec.Exp(-1/s.climate.Range))
	r := vec.Exp(-1 / (s.climate.Range * s.sampling.Range))
	for m := 1; m < z.Rows(); m++ {
		mix(z.Row(m), previous.Row(m), r)
	}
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
	cdf := func(x float64) float64 { return s.sampling.Family.CDF((x - mean) / sd) }
	c, ok := s.model.Family.(censor)
	if !ok {
		return cdf(y)
	}
	low, high := c.cell(y, s.climate)
	return (1-u)*cdf(low) + u*cdf(high)
}
