package scores

import (
	"math"
	"sort"
)

// This file adds one case to a tally. Its members e are in ascending order, and y is its verification.

// addCRPS integrates over the gaps between sorted members, of which rank do not exceed y.
// No term is negative, so nothing cancels.
func (t *tally) addCRPS(e []float64, y float64, rank int, complete bool) {
	k := len(e)
	size := float64(k)
	below, above := max(e[0]-y, 0), max(y-e[k-1], 0)
	alphas, betas := t.sums[under][:k+1], t.sums[over][:k+1]
	var squares, linear float64
	// A gap has left members under it and right over it. Hersbach's α is its length under y, and β that over y.
	i, left := 1, 1.0
	for ; i < rank; i, left = i+1, left+1 {
		alpha := e[i] - e[i-1]
		a := alpha * left
		squares, linear = squares+a*left, linear+a*(left-1)
		if complete {
			alphas[i] += alpha
		}
	}
	if 0 < rank && rank < k {
		alpha, beta, right := y-e[i-1], e[i]-y, size-left
		a, b := alpha*left, beta*right
		squares += a*left + b*right
		linear += a*(left-1) + b*(right-1)
		if complete {
			alphas[i] += alpha
			betas[i] += beta
		}
		i++
	}
	for right := float64(k - i); i < k; i, right = i+1, right-1 {
		beta := e[i] - e[i-1]
		b := beta * right
		squares, linear = squares+b*right, linear+b*(right-1)
		if complete {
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

// addWeightedCRPS adds the CRPS of the values raised to a threshold (Allen, Ginsbourger and Ziegel 2023).
// It is mean|x − y| less the members' distances from each other, in which the ith of K counts 2i − K − 1 times.
func (t *tally) addWeightedCRPS(e []float64, y, threshold float64) {
	y = max(y, threshold)
	raised := atMost(e, threshold)
	k, m := float64(len(e)), float64(raised)
	distance, pairs, weight := m*(y-threshold), m*(k-m)*(y-threshold), 2*m-k+1
	for _, x := range e[raised:] {
		distance, pairs, weight = distance+math.Abs(x-y), pairs+weight*(x-y), weight+2
	}
	t.means[weightedCRPS].add(distance/k - pairs/(k*k))
	if k > 1 {
		t.means[weightedCRPSFair].add(max(distance/k-pairs/(k*(k-1)), 0))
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

// addCategories also sets each category's count of members, and returns the category observed.
func (t *tally) addCategories(e []float64, y float64, cuts []float64, counts []int) (observed int) {
	k, fair, before := len(e), 0.0, 0
	for i, cut := range cuts {
		below, above := atMost(e, cut), indicator(y > cut)
		counts[i], before, observed = below-before, below, observed+above
		// The members on the wrong side are those below if y is above, and else the others.
		fair += fairBrier(k-below+above*(2*below-k), k)
	}
	counts[len(cuts)] = k - before
	if k > 1 {
		t.means[rpsFair].add(fair)
	}
	t.sums[byCategory][observed]++
	return observed
}

// ruleScores are the information content of a forecast of the categories, and its score by each of categoryRules.
type ruleScores [1 + len(categoryRules)]float64

func scoreByRules(p []float64, observed int) (scores ruleScores) {
	negentropy := 0.0
	for _, share := range p {
		if share > 0 {
			negentropy += share * math.Log(share)
		}
	}
	scores[0] = 1 + negentropy/math.Log(float64(len(p)))
	for i, r := range categoryRules {
		scores[1+i] = r.Score(p, observed)
	}
	return scores
}

func (t *tally) addRules(scores *ruleScores) {
	t.means[information].add(scores[0])
	for i, score := range scores[1:] {
		t.means[firstRule+quantity(i)].add(score)
	}
}

// addClosest shares a case among the members nearest to its verification. drawn has them in their own order.
func (t *tally) addClosest(e, drawn []float64, y float64, rank int) {
	first, last := max(rank-1, 0), min(rank, len(e)-1)
	low, high := e[first], e[last]
	// Decimal data that lie midway do so only to within rounding.
	slack := 0x1p-50 * max(math.Abs(low), math.Abs(high))
	lean := math.Abs(y-low) - math.Abs(high-y)
	first, last = first+(last-first)*indicator(lean > slack), last-(last-first)*indicator(lean < -slack)
	low, high = e[first], e[last]
	for first > 0 && e[first-1] == low {
		first--
	}
	for last < len(e)-1 && e[last+1] == high {
		last++
	}
	left := last - first + 1
	share := 1 / float64(left)
	for m, x := range drawn {
		if x == low || x == high {
			t.sums[closest][m] += share
			if left--; left == 0 {
				break
			}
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

// atMost counts the sorted values that do not exceed x. Its search has no branch to mispredict.
func atMost(sorted []float64, x float64) (count int) {
	for n := len(sorted); n > 0; n /= 2 {
		half := (n + 1) / 2
		count += half & -indicator(sorted[count+half-1] <= x)
	}
	return count
}

func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}
