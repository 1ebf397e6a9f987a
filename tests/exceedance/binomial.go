package exceedance

import "gonum.org/v1/gonum/stat/distuv"

// minExpected is 5, less enough for a cell that expects exactly 5 to pass
// whichever way its probability was rounded.
const minExpected = 5 - 1e-9

// BinomialCounts tests for any signal. counts[m] is the number of cases in
// which m of the K = len(counts)−1 members lie above a threshold that a member
// exceeds with the climatological probability p. Without a signal, m is
// Binomial(K, p), and the statistic, Pearson's, is χ² with dof degrees of
// freedom. Mason et al. (2007) compare the same counts by the
// Kolmogorov–Smirnov statistic.
//
// Cells are pooled from both ends towards the mean until each expects at least
// 5 cases. ok is false if fewer than two remain, or p is not between 0 and 1.
func BinomialCounts(counts []float64, p float64) (statistic, dof float64, ok bool) {
	if len(counts) < 2 || !(0 < p && p < 1) {
		return 0, 0, false
	}
	cases := 0.0
	for _, count := range counts {
		cases += count
	}
	law := distuv.Binomial{N: float64(len(counts) - 1), P: p}
	cellAt := func(m int) cell { return cell{counts[m], float64(cases * law.Prob(float64(m)))} }

	var lower, upper tail
	var middle cell
	from, to := 0, len(counts)-1
	for ; float64(from) < law.Mean(); from++ {
		lower.add(cellAt(from))
	}
	for ; float64(to) > law.Mean(); to-- {
		upper.add(cellAt(to))
	}
	if from == to {
		middle = cellAt(from)
	}

	// What the tails leave over forms a middle cell or, if it is too small,
	// joins the smaller of its neighbours.
	middle = middle.plus(lower.open).plus(upper.open)
	nearer := &lower
	if lower.cells == 0 || upper.cells > 0 && upper.last.expected < lower.last.expected*(1-1e-9) {
		nearer = &upper
	}
	if middle.expected >= minExpected {
		nearer.close(middle)
	} else {
		nearer.last = nearer.last.plus(middle)
	}
	cells := lower.cells + upper.cells
	if cells < 2 {
		return 0, 0, false
	}
	return lower.statistic() + upper.statistic(), float64(cells - 1), true
}

type cell struct{ observed, expected float64 }

func (c cell) plus(d cell) cell { return cell{c.observed + d.observed, c.expected + d.expected} }

// tail pools cells inwards from one end.
type tail struct {
	open    cell    // still short of minExpected
	last    cell    // the innermost complete cell
	earlier float64 // the statistic of the complete cells before last
	cells   int     // complete cells, last included
}

func (t *tail) add(c cell) {
	if t.open = t.open.plus(c); t.open.expected >= minExpected {
		t.close(t.open)
	}
}

func (t *tail) close(c cell) { *t = tail{last: c, earlier: t.statistic(), cells: t.cells + 1} }

func (t *tail) statistic() float64 {
	if t.cells == 0 {
		return 0
	}
	excess := t.last.observed - t.last.expected
	return t.earlier + excess*excess/t.last.expected
}
