package flatness

import "math"

// Pearson returns Σ (count − expected)²/expected, with expected counts in
// proportion to the bins' widths. Its null is χ² with Len−1 degrees of freedom.
func (b Bins) Pearson(counts []float64) float64 {
	perRank := b.cases(counts) / float64(b.Ranks())
	if perRank == 0 {
		return 0
	}
	total := 0.0
	for i, count := range counts {
		excess := count - float64(perRank*b.widths[i])
		total += excess * excess / b.widths[i]
	}
	return total / perRank
}

// G returns 2 Σ count·log(count/expected), which is 2N times the R statistic of
// Bröcker (2008). Its null is χ² with Len−1 degrees of freedom.
func (b Bins) G(counts []float64) float64 { return b.Step(counts, nil) }

// Step returns G against the mean of each block of ranks (Siegert et al. 2012,
// Eqs. 24 and C10). A block ends after each step. The steps are ascending
// ranks, counted from 1, and edges of b. With s different steps between 1 and
// J−1, the null is χ² with Len−1−s degrees of freedom.
func (b Bins) Step(counts []float64, steps []int) float64 {
	if b.cases(counts) == 0 {
		return 0
	}
	total, from := 0.0, 0
	for _, step := range steps {
		to := b.binsUpTo(step)
		total += b.blockDivergence(counts, from, to)
		from = to
	}
	return 2 * (total + b.blockDivergence(counts, from, b.Len()))
}

// Theta returns N_(0,k)/(N·k) − 1/J for the step k (Siegert et al. 2012,
// Eq. 25): the height above flat of the plateau of ranks 1 to k. The step is an
// edge of b.
func (b Bins) Theta(counts []float64, step int) float64 {
	n := b.cases(counts)
	if n == 0 || step == 0 {
		return 0
	}
	return sum(counts[:b.binsUpTo(step)])/(n*float64(step)) - 1/float64(b.Ranks())
}

// blockDivergence returns G/2 for the bins from to to−1 against their own mean.
func (b Bins) blockDivergence(counts []float64, from, to int) float64 {
	block := counts[from:to]
	if len(block) < 2 {
		return 0
	}
	perRank := sum(block) / float64(b.edges[to]-b.edges[from])
	total := 0.0
	for i, count := range block {
		total += divergence(count, float64(perRank*b.widths[from+i]))
	}
	return total
}

// divergence returns o·log(o/e) − (o − e). The second terms cancel over a
// histogram, and make each summand non-negative, so that large counts lose no
// digits. Near o = e it uses log(o/e) = 2·artanh(v) with v = (o − e)/(o + e).
func divergence(o, e float64) float64 {
	if o == 0 {
		return e
	}
	excess := o - e
	v := excess / (o + e)
	if math.Abs(v) >= 0.1 {
		return float64(o*math.Log(o/e)) - excess
	}
	square, series := v*v, 0.0
	for _, term := range artanhSeries {
		series = square * (term + float64(series))
	}
	return float64(v * (excess + float64(2*o*series)))
}

// artanhSeries holds artanh(v)/v − 1 in powers of v², from the highest.
var artanhSeries = [...]float64{1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3}
