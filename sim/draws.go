package sim

import (
	"context"
	"sync"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// keptValues bounds what a [Draws] holds, at 64 MB. The rest of a longer archive is drawn again each time.
const keptValues = 1 << 23

// Draws keeps one replicate's random numbers, so that samplers that differ only in their flaw or their cases
// need not draw or order them again. The zero value is ready. Give each worker its own.
//
// Deprecated: It serves mcelab's own packages. To draw an archive, use [Sampler.Draw].
type Draws struct {
	blocks []*drawnBlock
}

// A drawnBlock is one block before any flaw: z for each component, and the truth.
type drawnBlock struct {
	mutex sync.Mutex
	key   archive.Key
	// place is where the last flaw put the verifications among the z. The next one moves few of them.
	place vec.Place
	archive.Block
}

// Archive returns the same archive as s.Archive(replicate). It may be read until d is asked for
// another seed, world, family, ensemble size or replicate. Ask for the longest archive first.
func (d *Draws) Archive(s *Sampler, replicate int) archive.Source {
	if s.reduction != nil {
		return s.reduction.Apply(d.Archive(s.fields, replicate))
	}
	if s.facts != nil || s.layout.Times != nil || s.sites != nil {
		return s.Archive(replicate)
	}
	own := source{s, s.Key(replicate), s.Key(replicate)}
	if s.resampled() || !builtIn(s.model.World) || !builtIn(s.model.Family) {
		return own
	}
	blocks := min(s.layout.Blocks(), keptValues/blockValues(s.layout))
	for len(d.blocks) < blocks {
		d.blocks = append(d.blocks, new(drawnBlock))
	}
	return &sharedSource{own, d.blocks[:blocks]}
}

// Draw is [Draws.Archive] for a world that may fail: see [Sampler.Draw]. If d is nil, nothing is kept.
func (d *Draws) Draw(ctx context.Context, s *Sampler, replicate int) (archive.Source, error) {
	if d == nil || s.facts != nil {
		return s.Draw(ctx, replicate)
	}
	return d.Archive(s, replicate), nil
}

// blockValues counts a kept block's values: each component as drawn, and the first in order too.
func blockValues(l archive.Layout) int { return archive.BlockSize * (l.Members + 8) * (l.Dims + 1) }

// DrawsBytes returns the most memory that a [Draws] takes for archives of a layout.
//
// Deprecated: It serves mcelab's own packages.
func DrawsBytes(l archive.Layout) float64 {
	if l.Prerank != "" {
		l = l.Fields()
	}
	return 8 * min(keptValues, float64(l.Blocks())*float64(blockValues(l)))
}

// Nested reports whether the sampler's archive is known to be the beginning of any longer one of its model.
// That is not so under a drift or with pooled sites, and not known of a world, family or flaw
// from outside this package.
//
// Deprecated: It serves mcelab's own packages.
func (s *Sampler) Nested() bool {
	known := s.facts == nil && builtIn(s.model.World) && builtIn(s.model.Family) && builtIn(s.sampling.Family)
	return known && builtInFlaw(s.model.Flaw) && !s.Drifts() && s.layout.Times == nil &&
		(s.baseline == nil || s.baseline.Nested())
}

// A sharedSource applies its sampler's flaw to draws that are kept.
type sharedSource struct {
	source
	kept []*drawnBlock
}

// draw makes sure that a kept block has at least the cases of b. The caller holds its lock.
func (s *sharedSource) draw(kept *drawnBlock, b *archive.Block, index int) {
	if kept.key == b.Key && kept.Values != nil && kept.Len() >= b.Len() {
		return
	}
	kept.key = b.Key
	kept.place.Forget()
	l := s.layout
	l.BaselineMembers = 0
	kept.Reset(l, index, b.Key)
	for d, z := range kept.Values {
		s.model.Family.Draw(z, b.Key.Sub(d))
	}
	// The worlds that replace z do not read it, and correlate leaves theirs alone, so this may come before it.
	s.model.World.Draw(&kept.Block, s.series)
}

func (s *sharedSource) Fill(b *archive.Block, index int) {
	if index >= len(s.kept) {
		s.source.Fill(b, index)
		return
	}
	b.Reset(s.layout, index, s.members.Sub(index))
	kept := s.kept[index]
	kept.mutex.Lock()
	s.draw(kept, b, index)
	for d, z := range kept.Values {
		b.Values[d].Set(z.Window(0, b.Len()))
	}
	copy(b.TrueMean, kept.TrueMean)
	copy(b.TrueSD, kept.TrueSD)
	if kept.SiteMeans.Rows() > 0 {
		b.SiteMeans.Set(kept.SiteMeans.Window(0, b.Len()))
	}
	kept.mutex.Unlock()
	s.relate(b)
	s.scaleAll(b)
	s.fillBaseline(b)
	if s.keepsOrder() {
		b.OrderBy(s, nil)
	}
}

// keepsOrder reports whether the members are only shifted, scaled by a number that is not negative, and perhaps
// coarsened.
func (s *Sampler) keepsOrder() bool {
	f := s.sampling
	return f.Correlation == 0 && f.Control == 1 && f.Dress == 0 && !s.reshaped
}

// onlyScales reports whether a block's ordered members are those of its kept z, shifted and scaled.
func (s *sharedSource) onlyScales(index int) bool {
	return index < len(s.kept) && s.keepsOrder() && s.layout.Dims == 1 && !Tied(s.model.Family)
}

// FillOrdered implements [archive.Orderer]. It ranks the verification among the z, so that no member need be scaled.
func (s *sharedSource) FillOrdered(b *archive.Block, index int) {
	if !s.onlyScales(index) || !s.rankAmongZ(b, index) {
		s.Fill(b, index)
	}
}

// FillStandard implements [archive.StandardSource].
func (s *sharedSource) FillStandard(b *archive.Block, index int) {
	if !s.onlyScales(index) {
		s.Fill(b, index)
		return
	}
	kept := s.kept[index]
	kept.mutex.Lock()
	defer kept.mutex.Unlock()
	s.fillAllButMembers(b, kept, index)
	s.fillBaseline(b)
	b.OrderBy(s, nil)
	b.SetStandard(kept.Sorted().Window(0, b.Len()))
}

// fillAllButMembers sets the verifications and the truth. The caller holds the kept block's lock.
func (s *sharedSource) fillAllButMembers(b *archive.Block, kept *drawnBlock, index int) {
	b.Reset(s.layout, index, s.members.Sub(index))
	s.draw(kept, b, index)
	copy(b.Obs(), kept.Obs())
	copy(b.TrueMean, kept.TrueMean)
	copy(b.TrueSD, kept.TrueSD)
	b.Key = kept.key.Sub(0) // that of the one component
	s.forecast(b)
	obs := b.Values[0].Slice(0, 1)
	vec.Scale(obs, b.TrueSD, b.TrueMean)
	addError(b, obs, s.sampling.ObsError, "obs-error")
	b.Key = kept.key
}

// rankAmongZ reports false if rounding might give the scaled members another rank, or a tie.
func (s *sharedSource) rankAmongZ(b *archive.Block, index int) bool {
	kept := s.kept[index]
	kept.mutex.Lock()
	defer kept.mutex.Unlock()
	s.fillAllButMembers(b, kept, index)
	work := b.Scratch(2)
	standardised := work.Row(0)
	vec.Sub(standardised, b.Obs(), b.ForecastMean)
	vec.Div(standardised, standardised, b.ForecastSD)
	kept.place.Move(kept.Sorted(), standardised)
	// The two members that should enclose the verification are scaled as usual, and must do so.
	copy(work.Row(0), kept.place.Under[:])
	copy(work.Row(1), kept.place.Over[:])
	vec.Scale(work, b.ForecastSD, b.ForecastMean)
	var outside vec.Marks
	outside.NotBelow(work.Row(0), b.Obs())
	outside.NotBelow(b.Obs(), work.Row(1))
	if outside != (vec.Marks{}) {
		return false
	}
	b.OrderBy(s, kept.place.Below[:b.Len()])
	return true
}

// Order implements [archive.Orderer], by scaling the ordered z just as the members were scaled.
func (s *sharedSource) Order(dst archive.Matrix, first int, b *archive.Block) {
	kept := s.kept[b.First/archive.BlockSize]
	kept.mutex.Lock()
	z := kept.Sorted().Slice(first-1, first-1+dst.Rows()).Window(0, dst.Cases())
	vec.ScaleInto(dst, z, b.ForecastSD, b.ForecastMean)
	kept.mutex.Unlock()
	if c, ok := s.model.Family.(censor); ok {
		c.coarsen(dst, s.climate)
	}
}
