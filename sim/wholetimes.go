package sim

import (
	"errors"
	"fmt"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// This file gives the world [Resampled] fields, so that they can be pre-ranked. A field is one of the file's
// times that have every site, drawn and flawed as it would be with its sites pooled.

// Fields returns the times of the world's file that have every site, which are those that [Sampler.Reduce] draws.
func (w Resampled) Fields() (*files.Fields, error) {
	if w.ensembles == nil || w.fields == nil {
		return nil, errors.New("it was not read with its sites pooled; load it with Options.Pool")
	}
	return w.fields()
}

// wholeTimes returns the ensembles of the world's fields, each of whose times lists the sites in the same order.
// What describes the values, such as their climate and resolution, is still that of all the rows.
func (w Resampled) wholeTimes() (*ensembles, error) {
	fields, err := w.Fields()
	if err != nil {
		return nil, err
	}
	if name := fields.VaryingColumn(); name != "" {
		return nil, fmt.Errorf("the column %.60q differs among the sites of one time; stratify along another", name)
	}
	whole, _ := readEnsembles(archive.PoolSites(fields.Source(1, 0)), w.names)
	whole.climate, whole.floor, whole.step = w.climate, w.floor, w.step
	return whole, nil
}

// wholeFields returns a sampler of the fields of a [Resampled] world, or for any other world s itself.
func (s *Sampler) wholeFields() (*Sampler, error) {
	w, resampled := s.model.World.(Resampled)
	if !resampled {
		return s, nil
	}
	var whole *ensembles
	_, err := w.Fields()
	if err == nil {
		whole, err = w.whole()
	}
	if err != nil {
		return nil, fmt.Errorf("a pre-rank needs whole fields, and %v gives none: %w", w, err)
	}
	sites, fields := *s, *s
	w.ensembles = whole
	sites.model.World = w
	fields.sites, fields.layout.Dims = sites.PoolSites(), whole.network.sizes[0]
	return &fields, nil
}

// gatheredSites undoes [archive.PoolSites]: it makes a field of the consecutive cases of each time.
type gatheredSites struct {
	pooled archive.Source
	layout archive.Layout
}

func (s gatheredSites) Layout() archive.Layout { return s.layout }

func (s gatheredSites) Fill(b *archive.Block, index int) {
	from, sites := archive.Carried[archive.Block](b), s.layout.Dims
	// A block of fields takes exactly as many pooled blocks as it has sites, unless it is the last.
	for part := index * sites; part < min((index+1)*sites, s.pooled.Layout().Blocks()); part++ {
		if s.pooled.Fill(from, part); part == index*sites {
			b.Reset(s.layout, index, from.Key.For("fields"))
			b.SiteMeans.Resize(sites, b.Len())
		}
		for c := range from.Len() {
			time, site := (from.First+c)/sites-b.First, (from.First+c)%sites
			copyCase(b.Values[site], time, from.Values[0], c)
			if b.Baseline != nil {
				copyCase(b.Baseline[site], time, from.Baseline[0], c)
			}
			if b.SiteMeans.Row(site)[time] = from.TrueMean[c]; site == 0 {
				copyCase(b.Columns, time, from.Columns, c)
				b.TrueMean[time], b.TrueSD[time] = from.TrueMean[c], from.TrueSD[c]
				b.ForecastMean[time], b.ForecastSD[time] = from.ForecastMean[c], from.ForecastSD[c]
			}
		}
	}
}

func copyCase(dst archive.Matrix, to int, src archive.Matrix, from int) {
	for r := range dst.Rows() {
		dst.Row(r)[to] = src.At(r, from)
	}
}
