package prerank

import (
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/multivariate"
)

// A reducer is one worker's storage. Its rules round each product before adding it, so
// that the numbers, and with them the ties, are the same on every processor.
type reducer struct {
	block     archive.Block
	threshold float64

	centres, squares archive.Matrix
	below, tied      [archive.BlockSize]int
	ranker           multivariate.Ranker
	points, scores   []float64
}

// average sets dst to the mean over sites of some term. add adds one site's terms to a row's sums.
func average(dst archive.Matrix, sites int, add func(sums []float64, site, row int)) {
	for row := range dst.Rows() {
		clear(dst.Row(row))
	}
	for site := range sites {
		for row := range dst.Rows() {
			add(dst.Row(row), site, row)
		}
	}
	for row := range dst.Rows() {
		for c := range dst.Row(row) {
			dst.Row(row)[c] /= float64(sites)
		}
	}
}

func addSquaredGaps(sums, x, y []float64) {
	x, y = x[:len(sums)], y[:len(sums)]
	for c := range sums {
		sums[c] += float64((x[c] - y[c]) * (x[c] - y[c]))
	}
}

func (*reducer) mean(dst archive.Matrix, sites []archive.Matrix) {
	average(dst, len(sites), func(sums []float64, site, row int) { vec.AddScaled(sums, sums, sites[site].Row(row), 1) })
}

// variance has the divisor D. It finds the mean from the first site's value, so that a level field has exactly 0.
func (r *reducer) variance(dst archive.Matrix, sites []archive.Matrix) {
	r.centres.Resize(dst.Rows(), dst.Cases())
	average(r.centres, len(sites), func(sums []float64, site, row int) {
		vec.AddDiff(sums, sites[site].Row(row), sites[0].Row(row), 1)
	})
	for row := range dst.Rows() {
		vec.AddScaled(r.centres.Row(row), r.centres.Row(row), sites[0].Row(row), 1)
	}
	average(dst, len(sites), func(sums []float64, site, row int) {
		addSquaredGaps(sums, sites[site].Row(row), r.centres.Row(row))
	})
}

// variogram is minus the mean squared difference of consecutive sites, over the variance.
// A level field, which is as smooth as can be, gets the highest value, 0.
func (r *reducer) variogram(dst archive.Matrix, sites []archive.Matrix) {
	r.squares.Resize(dst.Rows(), dst.Cases())
	average(r.squares, len(sites)-1, func(sums []float64, site, row int) {
		addSquaredGaps(sums, sites[site].Row(row), sites[site+1].Row(row))
	})
	r.variance(dst, sites)
	for row := range dst.Rows() {
		for c, variance := range dst.Row(row) {
			if variance > 0 {
				dst.Row(row)[c] = -r.squares.At(row, c) / variance
			}
		}
	}
}

func (r *reducer) exceedance(dst archive.Matrix, sites []archive.Matrix) {
	average(dst, len(sites), func(sums []float64, site, row int) {
		above := r.below[:len(sums)]
		clear(above)
		vec.CountAbove(above, sites[site].Row(row), r.threshold)
		for c, n := range above {
			sums[c] += float64(n)
		}
	})
}

// twiceRanks returns twice the rank, from 1, of one row among a site's values. Equal values share the mean
// of their ranks. Sums of such halves and quarters are exact, so fields that should tie do.
func (r *reducer) twiceRanks(site archive.Matrix, row int) []int {
	below, tied := r.below[:site.Cases()], r.tied[:site.Cases()]
	vec.Below(below, site, site.Row(row))
	vec.Tied(tied, site, site.Row(row))
	for c := range below {
		below[c] = 2*below[c] + tied[c] + 1
	}
	return below
}

func (r *reducer) averageRank(dst archive.Matrix, sites []archive.Matrix) {
	average(dst, len(sites), func(sums []float64, site, row int) {
		for c, twice := range r.twiceRanks(sites[site], row) {
			sums[c] += float64(twice) / 2
		}
	})
}

// bandDepth is the mean of (J − c)(c − 1): the number of pairs of other fields that enclose the one of rank c.
func (r *reducer) bandDepth(dst archive.Matrix, sites []archive.Matrix) {
	fields := dst.Rows()
	average(dst, len(sites), func(sums []float64, site, row int) {
		for c, twice := range r.twiceRanks(sites[site], row) {
			sums[c] += float64((2*fields-twice)*(twice-2)) / 4
		}
	})
}

// multivariateRank counts the field itself too. Most pairs of fields cross within a few sites, and are then dropped.
func (r *reducer) multivariateRank(dst archive.Matrix, sites []archive.Matrix) {
	for row := range dst.Rows() {
		counts := dst.Row(row)
		clear(counts)
		for other := range dst.Rows() {
			cases := r.below[:len(counts)]
			for c := range cases {
				cases[c] = c
			}
			for site := 0; site < len(sites) && len(cases) > 0 && other != row; site++ {
				own, theirs := sites[site].Row(row), sites[site].Row(other)
				cases = slices.DeleteFunc(cases, func(c int) bool { return own[c] < theirs[c] })
			}
			for _, c := range cases {
				counts[c]++
			}
		}
	}
}

func (r *reducer) spanningTree(dst archive.Matrix, sites []archive.Matrix) {
	r.asPoints(dst, sites, r.ranker.SpanningTree)
}

func (r *reducer) nearest(dst archive.Matrix, sites []archive.Matrix) {
	r.asPoints(dst, sites, r.ranker.Nearest)
}

// asPoints takes the scores that a method of the ranker gives to each case's fields.
func (r *reducer) asPoints(dst archive.Matrix, sites []archive.Matrix, rank func([]float64, int) (below, tied int)) {
	size := dst.Rows() * len(sites)
	r.points = slices.Grow(r.points[:0], size)[:size]
	for c := range dst.Cases() {
		for d, site := range sites {
			for row := range dst.Rows() {
				r.points[row*len(sites)+d] = site.At(row, c)
			}
		}
		rank(r.points, len(sites))
		r.scores = r.ranker.AppendScores(r.scores[:0])
		for row, score := range r.scores {
			dst.Row(row)[c] = score
		}
	}
}
