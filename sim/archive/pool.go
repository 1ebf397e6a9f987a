package archive

import "github.com/mcelab/mcelab/internal/times"

// Times says which cases of a pooled archive belong to the same time. Both count from 0. Its methods include:
//
//	Count() int                 the number of times
//	Sites() int                 the number of cases at each time, or 0 if that varies
//	Of(dst []int, first int)    sets dst to the times of the cases from first on
//	InOrder() bool              whether all the cases of each time come before those of the next
type Times = times.Times

// WholeTimes describes the times at which a pooled file has all its sites. [FieldsOf] gives them as fields.
type WholeTimes struct {
	Count, Sites int
	// Preferred has them read by every test that can read fields, and not only by those that can read nothing else.
	Preferred bool
}

// Length returns the number of times, in which the lead is counted. Unless the archive is pooled, that is its cases.
func (l Layout) Length() int {
	if l.Times != nil {
		return l.Times.Count()
	}
	return l.Cases
}

// WithLength returns the layout with another number of times, which have as many cases each as they had on average.
func (l Layout) WithLength(n int) Layout {
	if l.Times != nil {
		l.Times = times.Cycle(n, (l.Cases+l.Length()-1)/l.Length())
		n = l.Times.Cases()
	}
	l.Cases = n
	return l
}

// PoolSites returns an archive of fields as a pooled one: a case for each site of each time, in the order of time.
// Any other archive is returned as it is. The forecast's own distribution is not kept, so there is no PIT.
func PoolSites(fields Source) Source {
	l := fields.Layout()
	if l.Dims == 1 {
		return fields
	}
	l.Times = times.Cycle(l.Cases, l.Dims)
	l.Cases, l.Dims, l.Period, l.PIT, l.OfFields = l.Times.Cases(), 1, 0, nil, true
	return &pooledSites{fields, l}
}

// Fields returns the shape of the whole fields that an archive pools or reduces, or else the layout itself.
func (l Layout) Fields() Layout {
	switch {
	case l.Prerank != "":
		l.Dims, l.Prerank, l.PrerankSites = l.PrerankSites, "", 0
	case l.OfFields:
		l.Cases, l.Dims, l.Times, l.OfFields = l.Length(), l.Times.Sites(), nil, false
	case l.Whole.Count > 0:
		l.Cases, l.Dims, l.Times, l.Whole = l.Whole.Count, l.Whole.Sites, nil, WholeTimes{}
	}
	return l
}

// FieldsOf returns the archive of fields that a source pools or reduces, or nil if there is none.
// A source offers it through the method Fields() Source.
func FieldsOf(s Source) Source {
	if pooled, ok := s.(interface{ Fields() Source }); ok {
		return pooled.Fields()
	}
	return nil
}

// Carried returns storage that lasts from one use of a block to the next, in which a [Source] may keep
// the work that the following block needs too. It is new if the block last carried another type.
//
// Deprecated: It serves mcelab's own packages.
func Carried[T any](b *Block) *T {
	kept, ok := b.carried.(*T)
	if !ok {
		kept = new(T)
		b.carried = kept
	}
	return kept
}

type pooledSites struct {
	fields Source
	layout Layout
}

// A heldField is the block of fields from which a pooled block was last filled.
type heldField struct {
	of *pooledSites
	Block
}

func (p *pooledSites) Layout() Layout { return p.layout }

func (p *pooledSites) Fields() Source { return p.fields }

func (p *pooledSites) Fill(b *Block, index int) {
	// A block of fields makes exactly as many pooled blocks as it has sites.
	field, sites := Carried[heldField](b), p.layout.Times.Sites()
	if field.of != p || field.First != index/sites*BlockSize {
		field.of = p
		p.fields.Fill(&field.Block, index/sites)
	}
	first := index % sites * BlockSize
	b.Reset(p.layout, index, field.Key.For("sites").Sub(index%sites))
	for at := range min(sites, b.Len()) {
		site, time := (first+at)%sites, (first+at)/sites
		spread := func(dst, src []float64) {
			for c, t := at, time; c < len(dst); c, t = c+sites, t+1 {
				dst[c] = src[t]
			}
		}
		for r := range b.Values[0].Rows() {
			spread(b.Values[0].Row(r), field.Values[site].Row(r))
		}
		for r := range p.layout.BaselineMembers {
			spread(b.Baseline[0].Row(r), field.Baseline[site].Row(r))
		}
		for r := range b.Columns.Rows() {
			spread(b.Columns.Row(r), field.Columns.Row(r))
		}
		if p.layout.Simulated {
			spread(b.TrueMean, field.TrueMeanAt(site))
			spread(b.TrueSD, field.TrueSD)
		}
	}
	copy(b.ForecastMean, b.TrueMean)
	copy(b.ForecastSD, b.TrueSD)
}
