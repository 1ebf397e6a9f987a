package scores

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A blockScorer computes the scores of blockParts with vector arithmetic, in storage that it keeps from one archive
// to the next. It fills the same sums as a verifier's own pass, of the same pieces, and forms the same batches.
type blockScorer struct {
	pieces, tails []tally
	head, rest    tally
	// used has the quantities that were summed, and rows is working storage for their values in one block.
	used       []quantity
	rows       archive.Matrix
	all, other []estimate
	// leftOut is the storage of that field in each estimate. They must not share one slice: gonum adds in an order
	// that depends on a slice's address, so a score's error would depend on its place among the others.
	leftOut [][]float64
	// series has the verifications, or their sum at each time of a pooled archive, and times has those of one block.
	series []float64
	times  []int
	// last is the series before, which the flaws of a grid share, and persistence is of that.
	last, ends  []float64
	persistence persistence
}

// measure returns what [verifier.measureAll] does.
func (s *blockScorer) measure(ctx context.Context, v *verifier, blocks Blocks) ([]estimate, error) {
	l, pieces := v.layout, 1
	if !v.wanted.valuesOnly {
		pieces = batchCount(l.Length(), v.lead())
	}
	s.pieces, s.series = resized(s.pieces, pieces), s.series[:0]
	for i := range s.pieces {
		s.empty(v, &s.pieces[i])
	}
	for i := range l.Blocks() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		b := blocks(i)
		if total := vec.Sum(b.Obs()); !finite(total) {
			return nil, fmt.Errorf("the verifications from case %d on sum to %v; give finite ones", b.First+1, total)
		}
		s.addBlock(v, b)
		if pieces > 1 && l.Length() <= maxHeld {
			s.extendSeries(b, l.Times)
		}
	}
	v.persistence = s.persistenceIn(v)
	s.jackknife(v, v.persistence.batches(len(s.series), pieces))
	return s.all, nil
}

func (s *blockScorer) extendSeries(b *archive.Block, times *archive.Times) {
	if times == nil {
		s.series = append(s.series, b.Obs()...)
		return
	}
	s.times = resized(s.times, b.Len())
	times.Of(s.times, b.First)
	for c, y := range b.Obs() {
		if s.times[c] == len(s.series) {
			s.series = append(s.series, 0)
		}
		s.series[s.times[c]] += y
	}
}

// persistenceIn returns the persistence of the series, which sets the length of the batches.
func (s *blockScorer) persistenceIn(v *verifier) persistence {
	switch n := len(s.series); {
	case n < 2:
		return persistence{}
	case v.layout.Times != nil:
		v.timeSums = s.series
		return v.pooledPersistence()
	case !slices.Equal(s.series, s.last):
		s.last, s.ends = append(s.last[:0], s.series...), appendEnds(s.ends[:0], s.series, n/100+1)
		s.persistence = persistenceOf(s.series, s.ends)
	}
	return s.persistence
}

func resized[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }

// empty clears what a blockScorer uses of a tally.
func (s *blockScorer) empty(v *verifier, t *tally) {
	t.cases, t.completeCases = 0, 0
	for _, q := range s.used {
		t.means[q] = mean{}
	}
	if v.wanted.has("rpc") {
		t.sums[offsets] = resized(t.sums[offsets], v.layout.Members)
		clear(t.sums[offsets])
	}
}

// add adds to a tally what a blockScorer uses of another.
func (s *blockScorer) add(t, other *tally) {
	t.cases, t.completeCases = t.cases+other.cases, t.completeCases+other.completeCases
	for _, q := range s.used {
		t.means[q].merge(other.means[q])
	}
	floats.Add(t.sums[offsets], other.sums[offsets])
}

// jackknife measures all pieces, and all but each batch. The latter are the pieces before a batch and those after.
func (s *blockScorer) jackknife(v *verifier, batches int) {
	n := len(s.pieces)
	s.tails = resized(s.tails, n+1)
	s.empty(v, &s.tails[n])
	for i := n - 1; i >= 0; i-- {
		s.empty(v, &s.tails[i])
		s.add(&s.tails[i], &s.pieces[i])
		s.add(&s.tails[i], &s.tails[i+1])
	}
	s.all = v.measure(s.all[:0], &s.tails[0])
	s.leftOut = resized(s.leftOut, len(s.all))
	for i := range s.all {
		s.leftOut[i] = resized(s.leftOut[i], batches)
		s.all[i].leftOut = s.leftOut[i][:0]
	}
	s.empty(v, &s.head)
	for batch := 0; batch < batches && batches > 1; batch++ {
		from, to := batch*n/batches, (batch+1)*n/batches
		s.empty(v, &s.rest)
		s.add(&s.rest, &s.head)
		s.add(&s.rest, &s.tails[to])
		s.other = v.measure(s.other[:0], &s.rest)
		for i := range s.other {
			s.all[i].leftOut = append(s.all[i].leftOut, s.other[i].value)
		}
		for i := from; i < to; i++ {
			s.add(&s.head, &s.pieces[i])
		}
	}
}

// eachPiece visits the stretches of a block that lie in one piece.
func (s *blockScorer) eachPiece(v *verifier, b *archive.Block, visit func(t *tally, from, to int)) {
	n, times := len(s.pieces), v.layout.Length()
	for piece, from := v.timeOf(b.First)*n/times, 0; from < b.Len(); piece++ {
		to := min(v.timeStart(((piece+1)*times+n-1)/n)-b.First, b.Len())
		visit(&s.pieces[piece], from, to)
		from = to
	}
}

// sum adds a quantity's value in each case of a block to the pieces.
func (s *blockScorer) sum(v *verifier, b *archive.Block, q quantity, values []float64) {
	if !slices.Contains(s.used, q) {
		s.used = append(s.used, q)
	}
	s.eachPiece(v, b, func(t *tally, from, to int) {
		m := mean{n: float64(to - from), sum: vec.Sum(values[from:to])}
		centre := m.value()
		for _, x := range values[from:to] {
			m.squares += (x - centre) * (x - centre)
		}
		t.means[q].merge(m)
	})
}

func (s *blockScorer) addBlock(v *verifier, b *archive.Block) {
	s.rows.Resize(4, b.Len())
	s.eachPiece(v, b, func(t *tally, from, to int) {
		t.cases += float64(to - from)
		t.completeCases = t.cases
	})
	if v.wanted.parts.has(crpsPart) {
		s.addCRPS(v, b, math.Inf(-1), "crps", crps, "crps_fair", crpsFair)
	}
	if v.wanted.parts.has(weightedPart) {
		s.addCRPS(v, b, v.threshold, "twcrps", weightedCRPS, "twcrps_fair", weightedCRPSFair)
	}
	if v.wanted.parts.has(spreadPart | signalPart) {
		s.addMoments(v, b)
	}
}

// addCRPS adds the plain and the fair CRPS of the values raised to a floor, each if it is wanted.
func (s *blockScorer) addCRPS(
	v *verifier, b *archive.Block, floor float64, plainName string, plain quantity, fairName string, fair quantity,
) {
	y, distance, pairs, score := s.rows.Row(0), s.rows.Row(1), s.rows.Row(2), s.rows.Row(3)
	vec.Fill(y, floor)
	vec.Max(y, b.Obs(), y)
	z, sd, mean := b.Standard()
	vec.Gini(distance, pairs, z, sd, mean, floor, y)
	k, zero := float64(b.Layout.Members), y
	clear(zero)
	form := func(q quantity, others float64) {
		vec.AddScaled(score, distance, pairs, -1/others)
		vec.Affine(score, score, 1/k, 0)
		vec.Max(score, zero, score) // it is negative only through rounding
		s.sum(v, b, q, score)
	}
	if v.wanted.has(plainName) {
		form(plain, k)
	}
	if v.wanted.has(fairName) && k > 1 {
		form(fair, k-1)
	}
}

// addMoments adds the quantities of the ensemble's mean and variance.
func (s *blockScorer) addMoments(v *verifier, b *archive.Block) {
	miss, squared, s2, scaled := s.rows.Row(0), s.rows.Row(1), s.rows.Row(2), s.rows.Row(3)
	k, centre := float64(b.Layout.Members), b.Mean()
	vec.Sub(miss, centre, b.Obs())
	vec.SquaresAbout(s2, b.Sorted(), centre)
	vec.Affine(s2, s2, 1/max(k-1, 1), 0)
	if v.wanted.parts.has(signalPart) {
		s.sum(v, b, forecast, centre)
		s.sum(v, b, verification, b.Obs())
		s.sum(v, b, completeError, miss)
		s.sum(v, b, completeVariance, s2)
	}
	for m := 0; m < b.Layout.Members && v.wanted.has("rpc"); m++ {
		vec.Sub(scaled, b.Members().Row(m), centre)
		s.eachPiece(v, b, func(t *tally, from, to int) { t.sums[offsets][m] += vec.Sum(scaled[from:to]) })
	}
	if !v.wanted.parts.has(spreadPart) {
		return
	}
	vec.Mul(squared, miss, miss)
	s.sum(v, b, meanError, miss)
	s.sum(v, b, squaredError, squared)
	if k > 1 {
		s.sum(v, b, pairedError, squared)
		s.sum(v, b, variance, s2)
		vec.Affine(scaled, s2, (k+1)/k, 0)
		s.sum(v, b, predictedError, scaled)
		vec.Root(scaled, s2)
		s.sum(v, b, deviation, scaled)
	}
}
