package vec

// A Window holds the last few vectors of a series, and their sum.
type Window struct {
	// Sum has the length of one vector, and Ring has the vectors end to end.
	Sum, Ring []float64
	// oldest is where the earliest vector begins in Ring.
	oldest int
}

// Reset fills the window with zeros.
func (w *Window) Reset() {
	clear(w.Sum)
	clear(w.Ring)
	w.oldest = 0
}

// Push puts z in the place of the earliest vector.
func (w *Window) Push(z []float64) {
	oldest, z := w.Ring[w.oldest:][:len(w.Sum)], z[:len(w.Sum)]
	for i, sum := range w.Sum {
		w.Sum[i], oldest[i] = sum-oldest[i]+z[i], z[i]
	}
	w.oldest += len(z)
	if w.oldest == len(w.Ring) {
		w.oldest = 0
	}
}

// Lag takes cases in order. For each it adds the window's sum to the case's vector in lagged, and then pushes its
// vector in terms. Both tables have a vector for each cell, stratum·width + rank. The caller must know that every
// case's cell is in them, since the kernel for vectors of four does not check.
func (w *Window) Lag(lagged, terms []float64, strata, ranks []int, width int) {
	n, size := len(strata), len(w.Sum)
	if size == 4 && lagFoursVector(n, strata, ranks[:n], width, terms, lagged, w.Sum, w.Ring, w.oldest) > 0 {
		w.oldest = (w.oldest + size*n) % len(w.Ring)
		return
	}
	at, sums, ring := w.oldest, w.Sum, w.Ring
	for c, rank := range ranks[:n] {
		cell := (strata[c]*width + rank) * size
		total, oldest, z := lagged[cell:][:size], ring[at:][:size], terms[cell:][:size]
		for i, sum := range sums {
			total[i] += sum
			sums[i], oldest[i] = sum-oldest[i]+z[i], z[i]
		}
		at += size
		if at == len(ring) {
			at = 0
		}
	}
	w.oldest = at
}
