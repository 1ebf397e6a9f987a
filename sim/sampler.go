// Package sim draws archives of ensemble forecasts whose truth is known.
//
// A [World] moves the true distribution from case to case, a [Family] gives it
// its shape, and a [Flaw] makes the ensemble depart from it. What is drawn
// depends on the seed, world, family, ensemble size, replicate and case alone.
// Flaws therefore share their draws, and a longer archive extends a shorter one.
package sim

import (
	"cmp"
	"context"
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

// MaxCases is the length of the longest archive.
const MaxCases = 1_000_000_000_000

// maxFieldValues bounds the components times the members of a field, so that a block of cases takes about 2 GB at most.
const maxFieldValues = 1_000_000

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
	spread     float64 // the root mean square of σ, which an earlier forecast does not share with the climate
	layout     archive.Layout
	key        archive.Key
	sampling   Sampling
	reshaped   bool // the members have another family than the verification
	consistent bool
	// fairWorld says that the world is consistent without a flaw, and knownWorld that this is known either way.
	fairWorld, knownWorld bool
	// facts is nil unless the world is an [Own] one.
	facts *Facts
	// neighbours has the correlation of neighbouring sites of a field: that of the verifications, and of the members.
	neighbours [2]float64
	// fields is nil, or draws the fields that this sampler pools, or that its reduction turns into numbers.
	fields    *Sampler
	reduction Reduction
	// sites is nil, or draws the pooled sites that this sampler gathers into the fields of a [Resampled] world.
	sites *Sampler
	// second is what WithBaseline was given. baseline is nil, or has that as its only system; an [Own] world needs
	// none.
	second   Baseline
	baseline *Sampler
}

// NewSampler checks a model and returns its sampler.
func NewSampler(m Model, seed int64) (*Sampler, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if w, own := m.World.(Own); own {
		return w.newSampler(m, seed)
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
		model: m, climate: c, spread: c.Spread,
		key: rng.NewKey(fmt.Sprintf("%d %v %v %d", seed, address, m.Family, m.Members)),
		layout: archive.Layout{
			Cases: m.Cases, Members: m.Members, Dims: max(c.Dims, 1), Lead: max(c.Lead, 1), Period: c.Period,
			Simulated: true, Median: c.Median, NoSignal: c.Signal == 0 && c.Steady,
		},
	}
	if resampled {
		s.layout.Columns, s.layout.Labels, s.layout.Codes, s.layout.NoSignal = own.names, own.labels, own.codes, false
	}
	if err := s.probe(); err != nil {
		return nil, err
	}
	if resampled {
		if err := own.check(s); err != nil {
			return nil, err
		}
	}
	switch shape := s.sampling.Family; {
	case (c.Lead > 0 || c.Dims > 0) && !normal(m.Family):
		return nil, fmt.Errorf("the world %v is built of normals, not of %v; use the family normal, rain or rounded",
			m.World, m.Family)
	case c.Dims > 0 && !normal(shape):
		return nil, fmt.Errorf("the members of %v cannot be %v; use another world or flaw", m.World, shape)
	case c.Dims == 0 && s.sampling.Range != 1:
		return nil, fmt.Errorf("the flaw %v needs a field, not %v; use a world like field:5:2", m.Flaw, m.World)
	case c.Dims*m.Members > maxFieldValues:
		return nil, fmt.Errorf("%d members of %v make more than %d values a case; use fewer", m.Members, m.World,
			maxFieldValues)
	}
	if c.Dims > 0 {
		s.neighbours = [2]float64{vec.Exp(-1 / c.Range), vec.Exp(-1 / (c.Range * s.sampling.Range))}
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
	case m.World == nil || lacksGenerator(m.World) || m.Family == nil || m.Flaw == nil:
		return errors.New("the model lacks a world, family or flaw; set all three, with sim.None{} for a " +
			"perfect ensemble")
	case m.Members < 1 || m.Members > archive.MaxMembers:
		return fmt.Errorf("an ensemble cannot have %d members; give from 1 to %d", m.Members, archive.MaxMembers)
	case m.Cases < 1 || m.Cases > MaxCases:
		return fmt.Errorf("an archive cannot have %d cases; give from 1 to 1e12", m.Cases)
	}
	return cmp.Or(worlds.Check(m.World), families.Check(m.Family), checkFlaw(m.Flaw))
}

// trialBlock returns a full block of the world's truth at one site, without members.
func (s *Sampler) trialBlock(key archive.Key) *archive.Block {
	b, l := new(archive.Block), s.layout
	l.Cases, l.Members, l.BaselineMembers, l.Dims, l.Times = archive.BlockSize, 0, 0, 1, nil
	b.Reset(l, 0, key)
	clear(b.Obs())
	s.model.World.Draw(b, key)
	return b
}

// probe applies the flaw to one full block, to learn what it does.
func (s *Sampler) probe() error {
	b := s.trialBlock(s.key)
	s.sampling = s.forecast(b)
	f := s.sampling
	switch {
	case !sound(b.TrueMean, b.TrueSD):
		return fmt.Errorf("the world %v gives a mean or sd that is not finite, or a negative sd; mend its Draw",
			s.model.World)
	case !sound(b.ForecastMean, b.ForecastSD):
		return fmt.Errorf("the flaw %v gives a mean or sd that is not finite, or a negative sd; mend its Apply",
			s.model.Flaw)
	case f.Family == nil || !sound(nil,
		[]float64{f.Correlation, 1 - f.Correlation, f.Control, f.Range, f.Dress, f.ObsError}):
		return fmt.Errorf("the flaw %v gives the sampling %+v; give a family, finite sizes from 0, and a "+
			"correlation up to 1", s.model.Flaw, f)
	}
	s.reshaped = f.Family.String() != s.model.Family.String() && (!normal(f.Family) || !normal(s.model.Family))
	sameSpread := slices.Equal(b.ForecastSD, b.TrueSD) && f.Control == 1 && f.Dress == f.ObsError
	if !s.resampled() && normal(s.model.Family) && s.climate.Lead+s.climate.Dims == 0 &&
		(f.Control == 1 || s.model.Members == 1) {
		// Independent normal errors add their variances.
		sameSpread = slices.EqualFunc(b.ForecastSD, b.TrueSD, func(forecast, truth float64) bool {
			return math.Abs(math.Hypot(f.Control*forecast/truth, f.Dress)/math.Hypot(1, f.ObsError)-1) < 1e-14
		})
	}
	s.fairWorld, s.knownWorld = s.judgeWorld()
	s.consistent = s.fairWorld && slices.Equal(b.ForecastMean, b.TrueMean) && sameSpread && !s.reshaped &&
		(f.Correlation == 0 || s.model.Members == 1) && f.Range == 1 &&
		!slices.ContainsFunc(Parts(s.model.Flaw), func(part Flaw) bool { return !flaws.Has(part) })
	return nil
}

// judgeWorld reports whether the world is consistent without a flaw, and whether that is known.
// A user's world that does not say is drawn twice, with different z, to see that it leaves z alone.
func (s *Sampler) judgeWorld() (consistent, known bool) {
	w := s.model.World
	if stated, ok := w.(interface{ Consistent() bool }); ok {
		return stated.Consistent(), true
	}
	const probes = 32
	l := s.layout
	l.Cases, l.Members, l.Dims = max(l.Cases, archive.BlockSize), 1, 1
	var pair [2]archive.Block
	for i := 0; i < probes && !builtIn(w); i++ {
		// A fixed key gives the same answer for every seed.
		series, index := rng.NewKey("probe").Sub(i), i*(l.Blocks()-1)/(probes-1)
		for j := range pair {
			b := &pair[j]
			b.Reset(l, index, series.Sub(index))
			series.For("z").Sub(j).Normal(b.Values[0])
			values := func() []float64 { return slices.Concat(b.Obs(), b.Values[0].Row(1)) }
			before := values()
			w.Draw(b, series)
			if !slices.Equal(before, values()) {
				return false, false
			}
		}
		if !slices.Equal(pair[0].TrueMean, pair[1].TrueMean) || !slices.Equal(pair[0].TrueSD, pair[1].TrueSD) {
			return false, false
		}
	}
	return true, true
}

// sound reports whether all values are finite, and no size is negative.
func sound(values, sizes []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }) &&
		!slices.ContainsFunc(sizes, func(x float64) bool { return !(0 <= x && x <= math.MaxFloat64) })
}

// Model returns the sampler's model.
func (s *Sampler) Model() Model { return s.model }

// Layout returns the layout of every archive.
func (s *Sampler) Layout() archive.Layout { return s.layout }

// Consistent reports whether the members and the verification are exchangeable,
// as with no flaw, bias:0, or obs-error:E+dress:E. A flaw from outside this package never counts as harmless.
func (s *Sampler) Consistent() bool { return s.consistent }

// ConsistencyKnown is false if the world draws its own verification and does not say whether it is
// consistent: see [World]. [Sampler.Consistent] is then false too, though the ensemble may be perfect.
func (s *Sampler) ConsistencyKnown() bool { return s.knownWorld }

// Archive returns a replicate, counted from 1. For an [Own] world use [Sampler.Draw], which says when it fails:
// here the archive of a failure has NaN for every value, which the tests refuse.
func (s *Sampler) Archive(replicate int) archive.Source {
	if s.fields != nil {
		return s.fromFields(s.fields.Archive(replicate), replicate)
	}
	if s.sites != nil {
		return gatheredSites{s.sites.Archive(replicate), s.layout}
	}
	if s.facts != nil {
		drawn, err := s.Draw(context.Background(), replicate)
		if err != nil {
			return ownSource{s, s.Key(replicate), nil}
		}
		return drawn
	}
	return source{s, s.Key(replicate), s.Key(replicate)}
}

// Key returns the address of a replicate's random streams.
func (s *Sampler) Key(replicate int) archive.Key { return s.key.Sub(replicate) }

// Earlier returns the forecasts made one step earlier for a replicate's verifications,
// or nil: only the worlds [AR1] and [SerialField] have them. Pooled sites come in the order of [archive.PoolSites].
func (s *Sampler) Earlier(replicate int) archive.Source {
	if s.reduction != nil {
		if fields := s.fields.Earlier(replicate); fields != nil {
			return s.reduction.Apply(fields)
		}
		return nil
	}
	earlier := *s
	earlier.baseline, earlier.layout.BaselineMembers = nil, 0
	switch w := s.model.World.(type) {
	case AR1:
		w.Lead++
		earlier.model.World = w
	case SerialField:
		if s.fields != nil {
			return archive.PoolSites(s.fields.Earlier(replicate))
		}
		w.Series.Lead++
		earlier.model.World = w
	default:
		return nil
	}
	climate := earlier.model.World.Climate()
	earlier.layout.Lead, earlier.spread = climate.Lead, climate.Spread
	return source{&earlier, s.Key(replicate), s.Key(replicate).For("earlier")}
}
