package sim

import (
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// Field has Dims standard normal components with correlation exp(−|i − j|/Range).
type Field struct {
	Dims  int
	Range float64
}

func (w Field) String() string { return grammar.Name("field", float64(w.Dims), w.Range) }

// Climate implements [World].
func (w Field) Climate() Climate {
	return Climate{Spread: 1, Steady: true, Dims: w.Dims, Range: w.Range}
}

// Draw implements [World].
func (Field) Draw(b *archive.Block, series archive.Key) { Fixed{}.Draw(b, series) }

// SerialField is a [Field] with the series of [AR1] at every site. The values of sites i and j at times
// s and t have the correlation exp(−|i − j|/Range)·A^|s − t|, and each site has its own μ.
type SerialField struct {
	Field  Field
	Series AR1
}

func (w SerialField) String() string {
	return grammar.Name("field", float64(w.Field.Dims), w.Field.Range, w.Series.A, float64(w.Series.Lead))
}

func (w SerialField) correlationTime() float64 { return w.Series.correlationTime() }

// Climate implements [World].
func (w SerialField) Climate() Climate {
	c := w.Series.Climate()
	c.Dims, c.Range = w.Field.Dims, w.Field.Range
	return c
}

// Draw implements [World]. It sets b.SiteMeans, and replaces z at every site.
func (w SerialField) Draw(b *archive.Block, series archive.Key) {
	b.SiteMeans.Resize(len(b.Values), b.Len())
	var previous siteSeries
	for site, values := range b.Values {
		own := siteSeries{b.SiteMeans.Row(site), values.Row(0)}
		w.drawSite(own, previous, site, b.First, series)
		previous = own
	}
	copy(b.TrueMean, b.SiteMeans.Row(0))
	vec.Fill(b.TrueSD, w.Climate().Spread)
}

// A siteSeries has μ and z of one site at consecutive times.
type siteSeries struct{ mean, z []float64 }

// drawSite draws an independent series from a time on, and ties it to that of the site before.
// μ and z are linear in the series, so each can be tied alone.
func (w SerialField) drawSite(own, previous siteSeries, site, first int, series archive.Key) {
	w.Series.draw(own.mean, own.z, first, series.For("site").Sub(site))
	if r := vec.Exp(-1 / w.Field.Range); site > 0 {
		mix(own.mean, previous.mean, r)
		mix(own.z, previous.z, r)
	}
}
