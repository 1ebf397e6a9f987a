package scores

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
)

// read makes the one pass that fills the pieces.
func (v *verifier) read(ctx context.Context) error {
	l := v.layout
	v.pieces = make([]*tally, batchCount(l.Cases, v.lead()))
	for i := range v.pieces {
		v.pieces[i] = v.newTally()
	}
	v.held.start(l.Cases)
	var (
		now, earlier reader
		fields       = newProjector(l, v.options.Seed)
		counts       = make([]int, len(v.categories)+1)
		p            = make([]float64, len(counts))
	)
	for i := range l.Blocks() {
		if err := now.load(ctx, v.source, i); err != nil {
			return err
		}
		if v.options.Earlier != nil {
			if err := earlier.load(ctx, v.options.Earlier, i); err != nil {
				return fmt.Errorf("in the earlier forecast, %w", err)
			}
		}
		for c, y := range now.Obs() {
			e := now.ensemble(c)
			if len(e) == 0 || math.IsNaN(y) {
				continue
			}
			t, complete := v.pieces[(now.First+c)*len(v.pieces)/l.Cases], len(e) == l.Members
			t.addCRPS(e, y, complete)
			t.addSpread(e, y, v.spreadCuts)
			t.addEvent(e, y, v.threshold, complete)
			observed := t.addCategories(e, y, v.categories, counts, p)
			if !complete {
				continue
			}
			v.cells.add(t, counts, p, observed)
			v.held.add(e, y)
			t.addClosest(&now, c, e)
			if l.Dims > 1 {
				fields.add(t, &now.Block, c)
			}
			if v.options.Earlier != nil {
				t.addJumps(e, earlier.ensemble(c))
			}
		}
	}
	v.all = v.pool(v.pieces)
	v.held.sorted = slices.Sorted(slices.Values(v.held.obs))
	v.joinBatches()
	v.climateCRPS()
	return nil
}

// addCRPS integrates over the gaps between sorted members. No term is negative, so nothing cancels.
func (t *tally) addCRPS(e []float64, y float64, complete bool) {
	k := len(e)
	size := float64(k)
	below, above := max(e[0]-y, 0), max(y-e[k-1], 0)
	alphas, betas := t.sums[under], t.sums[over]
	var squares, linear float64
	for i := 1; i < k; i++ {
		var alpha, beta float64
		switch low, high := e[i-1], e[i]; {
		case high <= y:
			alpha = high - low
		case low >= y:
			beta = high - low
		default:
			alpha, beta = y-low, high-y
		}
		left := float64(i)
		right := size - left
		a, b := alpha*left, beta*right
		squares += a*left + b*right
		linear += a*(left-1) + b*(right-1)
		if complete {
			alphas[i] += alpha
			betas[i] += beta
		}
	}
	t.means[crps].add(below + above + squares/(size*size))
	if k > 1 {
		t.means[crpsFair].add(below + above + linear/(size*(size-1)))
	}
	if complete {
		betas[0] += below
		alphas[k] += above
		t.sums[outliers][0] += float64(indicator(y <= e[0]))
		t.sums[outliers][1] += float64(indicator(y > e[k-1]))
	}
}

func (t *tally) addEvent(e []float64, y, threshold float64, complete bool) {
	k, happened := len(e), indicator(y > threshold)
	above := k - atMost(e, threshold)
	wrong := above
	if happened == 1 {
		wrong = k - above
	}
	t.means[brier].add(float64(wrong*wrong) / float64(k*k))
	if k > 1 {
		t.means[brierFair].add(fairBrier(wrong, k))
	}
	t.sums[byEvent][happened]++
	if complete {
		t.sums[quiet+table(happened)][above]++
	}
}

// fairBrier is the chance that two different members are both on the wrong side (Ferro 2014).
func fairBrier(wrong, k int) float64 { return float64(wrong*(wrong-1)) / float64(k*(k-1)) }

// addCategories also sets each category's count and share of members, and returns the one observed.
func (t *tally) addCategories(e []float64, y float64, cuts []float64, counts []int, p []float64) (observed int) {
	k, observed := len(e), sort.SearchFloat64s(cuts, y)
	fair, before := 0.0, 0
	for i, cut := range cuts {
		below := atMost(e, cut)
		counts[i], before = below-before, below
		if observed <= i {
			fair += fairBrier(k-below, k)
		} else {
			fair += fairBrier(below, k)
		}
	}
	counts[len(cuts)] = k - before
	if k > 1 {
		t.means[rpsFair].add(fair)
	}
	negentropy := 0.0
	for i, count := range counts {
		if p[i] = float64(count) / float64(k); count > 0 {
			negentropy += p[i] * math.Log(p[i])
		}
	}
	t.means[information].add(1 + negentropy/math.Log(float64(len(p))))
	for i, r := range categoryRules {
		t.means[firstRule+quantity(i)].add(r.Score(p, observed))
	}
	t.sums[byCategory][observed]++
	return observed
}

// addClosest shares a case among the members nearest to its verification.
func (t *tally) addClosest(r *reader, c int, e []float64) {
	y := r.Obs()[c]
	i := atMost(e, y)
	low, high := e[max(i-1, 0)], e[min(i, len(e)-1)]
	// Decimal data that lie midway do so only to within rounding.
	slack := 0x1p-50 * max(math.Abs(low), math.Abs(high))
	switch lean := math.Abs(y-low) - math.Abs(high-y); {
	case lean > slack:
		low = high
	case lean < -slack:
		high = low
	}
	share, members := 1/float64(atMost(e, high)-sort.SearchFloat64s(e, low)), r.Members()
	for m := range e {
		if x := members.At(m, c); x == low || x == high {
			t.sums[closest][m] += share
		}
	}
}

// addJumps ranks each member among the earlier ones. Ties are shared, and the case weighs 1 in all.
func (t *tally) addJumps(e, earlier []float64) {
	ranks := t.sums[jumps]
	if len(earlier) != len(ranks)-1 {
		return
	}
	for i := 0; i < len(e); {
		next := atMost(e, e[i])
		first, last := sort.SearchFloat64s(earlier, e[i]), atMost(earlier, e[i])
		for r := first; r <= last; r++ {
			ranks[r] += float64(next-i) / float64(len(e)*(last-first+1))
		}
		i = next
	}
}

// atMost counts the sorted values that do not exceed x.
func atMost(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}

func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}
