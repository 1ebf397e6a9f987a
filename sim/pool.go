package sim

import (
	"github.com/mcelab/mcelab/internal/times"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// PoolSites returns a sampler of the same values, in whose archives each site of each time is a case.
// Its layout has Times, and the model's Cases counts those. A world of one site gives s itself.
func (s *Sampler) PoolSites() *Sampler {
	p, l := *s, s.layout
	if w, resampled := s.model.World.(Resampled); resampled && w.network != nil {
		p.layout.Times = w.network.times(s.model.Cases)
		p.layout.Cases = p.layout.Times.Cases()
		return &p
	}
	if l.Dims == 1 {
		return s
	}
	p.fields = s
	if p.layout.Times = times.Cycle(l.Cases, l.Dims); s.drawsBySite() {
		p.layout.Times = times.BySite(l.Cases, l.Dims, archive.BlockSize)
	} else {
		p.layout.PIT = nil
	}
	p.layout.Cases, p.layout.Dims, p.layout.Period, p.layout.OfFields = p.layout.Times.Cases(), 1, 0, true
	return &p
}

// With returns the sampler of another model and seed, which has the baseline of s, and reads its sites as s does.
func (s *Sampler) With(m Model, seed int64) (*Sampler, error) {
	other, err := NewSampler(m, seed)
	if err == nil {
		other, err = other.WithBaseline(s.second)
	}
	if err == nil && s.reduction != nil {
		return other.Reduce(s.reduction)
	}
	if err != nil || s.layout.Times == nil {
		return other, err
	}
	return other.PoolSites(), nil
}

// drawsBySite reports whether a site of a field can be drawn from the site before it alone.
func (s *Sampler) drawsBySite() bool {
	return builtIn(s.model.World) && s.climate.Dims > 0 && s.baseline == nil
}

// pool returns the pooled archive of a replicate's fields.
func (s *Sampler) pool(fields archive.Source, replicate int) archive.Source {
	if !s.fields.drawsBySite() {
		return archive.PoolSites(fields)
	}
	return &siteSource{source{s.fields, s.Key(replicate), s.Key(replicate)}, s.layout}
}

// A siteSource has the very values of [archive.PoolSites], but runs through a block's times at one site after another.
// So it never holds a whole block of fields, which is too large for the processor's cache, nor has to transpose one.
type siteSource struct {
	fields source
	layout archive.Layout
}

// A siteCursor has drawn one block of times up to some site.
type siteCursor struct {
	of          *siteSource
	index, site int
	// z has the standard values of that site and of the one before, by the parity of their numbers.
	z [2]archive.Block
	// scaled has the site's values, if more is done to them than a shift and a scale.
	scaled archive.Block
}

func (s *siteSource) Layout() archive.Layout { return s.layout }

func (s *siteSource) Fields() archive.Source { return s.fields }

func (s *siteSource) Fill(b *archive.Block, index int) {
	b.Reset(s.layout, index, s.fields.members.For("sites").Sub(index))
	cursor, flawless, onlyScales := archive.Carried[siteCursor](b), s.fields.flawless(), s.fields.onlyScales()
	if flawless {
		b.ForecastMean, b.ForecastSD = b.TrueMean, b.TrueSD
	}
	for at := 0; at < b.Len(); {
		site, time, length := s.layout.Times.Run(b.First + at)
		drawn, from, n := cursor.move(s, time/archive.BlockSize, site), time%archive.BlockSize, min(length, b.Len()-at)
		into, rows := b.Values[0].Window(at, at+n), b.Values[0].Rows()
		if z := drawn.Values[0].Window(from, from+n); onlyScales {
			vec.ScaleInto(into.Slice(0, 1), z.Slice(0, 1), drawn.TrueSD[from:], drawn.TrueMean[from:])
			vec.ScaleInto(into.Slice(1, rows), z.Slice(1, rows), drawn.ForecastSD[from:], drawn.ForecastMean[from:])
		} else {
			for r := range rows {
				copy(into.Row(r), cursor.scaled.Values[0].Row(r)[from:])
			}
		}
		copy(b.TrueMean[at:at+n], drawn.TrueMean[from:])
		copy(b.TrueSD[at:at+n], drawn.TrueSD[from:])
		if !flawless {
			copy(b.ForecastMean[at:at+n], drawn.ForecastMean[from:])
			copy(b.ForecastSD[at:at+n], drawn.ForecastSD[from:])
		}
		at += n
	}
}

// onlyScales reports whether each value is z·σ + μ, for its own μ and σ.
func (s *Sampler) onlyScales() bool {
	f := s.sampling
	return f.Control == 1 && f.Dress == 0 && f.ObsError == 0 && !Tied(s.model.Family)
}

// move draws the sites up to one, in a block of times, and returns that site's z with its truth and its forecast.
// It follows [source.Fill] in its use of the random streams.
func (c *siteCursor) move(s *siteSource, index, site int) *archive.Block {
	if c.of != s || c.index != index || c.site > site {
		c.of, c.index, c.site = s, index, -1
	}
	last := &c.z[site%2]
	if c.site == site {
		return last
	}
	f, l := s.fields, s.fields.layout
	l.Dims = 1
	for c.site < site {
		c.site++
		z, previous := &c.z[c.site%2], &c.z[1-c.site%2]
		z.Reset(l, index, f.members.Sub(index).Sub(c.site))
		f.model.Family.Draw(z.Values[0], z.Key)
		f.standard(z, z.Values[0], z.Key)
		if c.site > 0 {
			f.correlate(z.Values[0], previous.Values[0])
		}
		if w, serial := f.model.World.(SerialField); serial {
			var before siteSeries
			if c.site > 0 {
				before = siteSeries{previous.TrueMean, previous.Obs()}
			}
			w.drawSite(siteSeries{z.TrueMean, z.Obs()}, before, c.site, z.First, f.series)
		} else {
			clear(z.TrueMean)
		}
	}
	vec.Fill(last.TrueSD, f.climate.Spread)
	f.forecast(last)
	if !f.onlyScales() {
		c.scaled.Copy(last, last.Key)
		f.scale(&c.scaled, c.scaled.Values[0])
	}
	return last
}
