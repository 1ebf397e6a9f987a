package scores

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/sim/archive"
)

// ComputeFields gives only the scores that judge a field as a whole: energy, energy_fair and variogram.
// [Compute] gives them too for an archive of fields, but not for one that pools or reduces them.
// Of the options it reads only Workers.
func ComputeFields(ctx context.Context, fields archive.Source, o Options) (*Report, error) {
	o = Options{Workers: o.Workers}
	if err := o.check(fields); err != nil {
		return nil, err
	}
	v := &verifier{source: fields, layout: fields.Layout(), options: o}
	v.wanted.parts = energyPart | variogramPart
	if v.layout.Dims < 2 {
		return nil, errors.New("the archive has one value a case; give one of fields")
	}
	if err := v.read(ctx); err != nil {
		return nil, err
	}
	v.describeErrors()
	return &v.report, v.score(ctx)
}

// OfFields reports whether a score reads whole fields, and so has no value for a single site.
func OfFields(name string) bool { return partOf(name).has(fieldParts) }

// checkFields refuses a score of whole fields for an archive of anything else.
func checkFields(name string, l archive.Layout) error {
	switch {
	case !OfFields(name) || l.Dims > 1:
		return nil
	case l.Prerank != "":
		return fmt.Errorf("%s is a score of whole fields, and not of their pre-ranks; leave out --prerank", name)
	case l.Times != nil:
		return fmt.Errorf("%s needs whole fields, and these pooled sites make none; use a world like field:5:2, "+
			"or check a file that has all its sites at some times", name)
	}
	return fmt.Errorf("%s is a score of fields; use a world like field:5:2", name)
}

// wholeFields sets dst to the energy or variogram score of each case.
func (c *Casewise) wholeFields(dst []float64, b *archive.Block) {
	for at := range dst {
		c.fields = gather(c.fields, b, at)
		switch c.form.Score {
		case "energy":
			dst[at], _ = energyScores(c.fields, b.Layout.Members+1)
		case "energy_fair":
			_, dst[at] = energyScores(c.fields, b.Layout.Members+1)
		default:
			dst[at] = variogramScore(c.fields, b.Layout.Members+1)
		}
	}
}

// maxTerms bounds the work for a score that nobody has asked for by name, at a few minutes of one core.
const maxTerms = 1e11

// terms returns the number of differences that a part sums in one case.
func terms(part partSet, l archive.Layout) float64 {
	fields, sites := float64(l.Members+1), float64(l.Dims)
	if part == energyPart {
		return sites * fields * (fields - 1) / 2
	}
	return fields * sites * (sites - 1) / 2
}

// tooCostly says why a part is left out, or returns "".
func (v *verifier) tooCostly(part partSet) string {
	if each := terms(part, v.layout); v.wanted.names == nil && each*float64(v.layout.Cases) > maxTerms {
		return fmt.Sprintf("left out, as it would sum %.2g differences; it is given for up to %.0f cases of this size",
			each*float64(v.layout.Cases), math.Floor(maxTerms/each))
	}
	return ""
}

// wholeFields adds the scores of whole fields to a sheet.
func (v *verifier) wholeFields(s *sheet) {
	const needsAll = "needs the verification and every member at every site"
	if v.wanted.parts.has(energyPart) {
		fairNeeds := needsAll
		if v.layout.Members < 2 {
			fairNeeds = needsTwo
		}
		s.mean("energy", energy, cmp.Or(v.tooCostly(energyPart), needsAll))
		s.mean("energy_fair", energyFair, cmp.Or(v.tooCostly(energyPart), fairNeeds))
	}
	if v.wanted.parts.has(variogramPart) {
		s.mean("variogram", variogram, cmp.Or(v.tooCostly(variogramPart), needsAll))
	}
}

// A fieldScorer has the energy and variogram scores of each case of one block.
type fieldScorer struct {
	parts partSet
	// values has those of each worker, as in [gather].
	values [][]float64
	cases  [archive.BlockSize]fieldScores
}

type fieldScores struct {
	whole                         bool // no value is missing
	energy, energyFair, variogram float64
}

// newFieldScorer returns nil if there is nothing for it to do.
func (v *verifier) newFieldScorer() *fieldScorer {
	f, work := new(fieldScorer), 0.0
	for _, part := range []partSet{energyPart, variogramPart} {
		if v.layout.Dims > 1 && v.wanted.parts.has(part) && v.tooCostly(part) == "" {
			f.parts, work = f.parts|part, work+terms(part, v.layout)
		}
	}
	if f.parts == 0 {
		return nil
	}
	// Workers share a block's cases, since each would otherwise hold a large block of its own.
	const workerTerms = 1000
	f.values = make([][]float64, int(min(float64(v.workers()), math.Ceil(work/workerTerms))))
	return f
}

// load scores a block's cases.
func (f *fieldScorer) load(ctx context.Context, b *archive.Block) error {
	fields := b.Layout.Members + 1
	return inLanes(len(f.values), b.Len(), func(lane, from, to int) error {
		for c := from; c < to && ctx.Err() == nil; c++ {
			f.values[lane] = gather(f.values[lane], b, c)
			values, s := f.values[lane], &f.cases[c]
			s.whole = !floats.HasNaN(values)
			if s.whole && f.parts.has(energyPart) {
				s.energy, s.energyFair = energyScores(values, fields)
			}
			if s.whole && f.parts.has(variogramPart) {
				s.variogram = variogramScore(values, fields)
			}
		}
		return ctx.Err()
	})
}

// add adds a case of the block that is loaded to a tally.
func (f *fieldScorer) add(t *tally, c, members int) {
	s := &f.cases[c]
	if s.whole && f.parts.has(energyPart) {
		if t.means[energy].add(s.energy); members > 1 {
			t.means[energyFair].add(s.energyFair)
		}
	}
	if s.whole && f.parts.has(variogramPart) {
		t.means[variogram].add(s.variogram)
	}
}

// gather returns a case's fields end to end, with the verification first.
func gather(values []float64, b *archive.Block, c int) []float64 {
	sites, fields := len(b.Values), b.Layout.Members+1
	values = resized(values, sites*fields)
	for d, site := range b.Values {
		for m := range fields {
			values[m*sites+d] = site.At(m, c)
		}
	}
	return values
}

// energyScores returns Σ‖xₘ − y‖/K − Σ‖xₘ − xₙ‖/2K² over all m and n (Gneiting and Raftery 2007),
// and its fair form, which has K(K − 1) for K².
func energyScores(values []float64, fields int) (score, fair float64) {
	sites, k := len(values)/fields, float64(fields-1)
	var misses, spread float64
	for m := 1; m < fields; m++ {
		x := values[m*sites:][:sites]
		misses += distance(x, values)
		for n := 1; n < m; n++ {
			spread += distance(x, values[n*sites:])
		}
	}
	return misses/k - spread/(k*k), misses/k - spread/(k*(k-1))
}

// distance is the Euclidean one between x and the beginning of y.
func distance(x, y []float64) float64 {
	squares := 0.0
	for d, other := range y[:len(x)] {
		squares += float64((x[d] - other) * (x[d] - other))
	}
	return math.Sqrt(squares)
}

// variogramScore is Σ (|yᵢ − yⱼ|^½ − Σₘ|xₘᵢ − xₘⱼ|^½/K)² over all ordered pairs of sites (Scheuerer and Hamill 2015).
func variogramScore(values []float64, fields int) (score float64) {
	sites, k := len(values)/fields, float64(fields-1)
	// The pairs of a site are taken in stretches, whose sums stay in the processor's cache.
	var stretch [512]float64
	for i := range sites {
		for first := i + 1; first < sites; first += len(stretch) {
			sums := stretch[:min(len(stretch), sites-first)]
			clear(sums)
			for m := 1; m < fields; m++ {
				own := values[m*sites+i]
				for j, other := range values[m*sites+first:][:len(sums)] {
					sums[j] += math.Sqrt(math.Abs(own - other))
				}
			}
			for j, sum := range sums {
				miss := math.Sqrt(math.Abs(values[i]-values[first+j])) - sum/k
				score += float64(miss * miss)
			}
		}
	}
	return 2 * score
}
