package tests

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests/flatness"
)

// A form is the trait of a test whose statistic is a quadratic form. See [trait.OfTest].
type form = func(ranks, bins, most int) (trait.Quadratic, bool)

// polynomialForm is the sum of squares of the polynomial contrasts of the degrees from first to last.
// A last of 0 stands for all that the bins have.
func polynomialForm(first, last int, exchanged bool) form {
	return func(ranks, bins, most int) (trait.Quadratic, bool) {
		binning := flatness.NewBins(ranks, bins)
		highest := binning.Len() - 1
		if last > 0 {
			highest = min(highest, last)
		}
		if count := highest - first + 1; count < 1 || count > most {
			return trait.Quadratic{}, false
		}
		contrasts := byRank(binning, binning.Contrasts(highest)[first-1:])
		return trait.Quadratic{Contrasts: contrasts, Exchanged: exchanged}, true
	}
}

// cumulativeForm finds the principal axes of a statistic of the cumulative histogram. Its
// matrix in the polynomial contrasts follows from the statistic itself, as (Q(x + y) − Q(x − y))/4.
func cumulativeForm(prepare func(flatness.Bins) flatness.Cumulative) form {
	return func(ranks, bins, most int) (trait.Quadratic, bool) {
		binning := flatness.NewBins(ranks, bins)
		n := binning.Len() - 1
		if n > most {
			return trait.Quadratic{}, false
		}
		statistic, contrasts := prepare(binning), binning.Contrasts(n)
		shares := binning.Merge(nil, slices.Repeat([]float64{1 / float64(ranks)}, ranks))
		// departed is the statistic of one case whose contrasts have the sums step·(x + sign·y), over step².
		counts := make([]float64, n+1)
		departed := func(x, y []float64, sign float64) float64 {
			step := 0.25 / float64(ranks) // which keeps the counts positive
			for i, share := range shares {
				counts[i] = share * (1 + step*(x[i]+sign*y[i]))
			}
			return statistic.Statistic(counts) / (step * step)
		}
		matrix := mat.NewSymDense(n, nil)
		for i, x := range contrasts {
			for j, y := range contrasts[:i+1] {
				matrix.SetSym(i, j, (departed(x, y, 1)-departed(x, y, -1))/4)
			}
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(matrix, true) {
			return trait.Quadratic{}, false
		}
		axes := make([][]float64, n)
		for k := range axes {
			axes[k] = make([]float64, n+1)
			for i, contrast := range contrasts {
				floats.AddScaled(axes[k], eigen.RawQ().At(i, k), contrast)
			}
		}
		return trait.Quadratic{Contrasts: byRank(binning, axes), Weights: eigen.Values(nil)}, true
	}
}

// byRank gives each rank the value of its bin, in each contrast.
func byRank(bins flatness.Bins, byBin [][]float64) [][]float64 {
	contrasts := make([][]float64, len(byBin))
	for c, values := range byBin {
		contrasts[c] = make([]float64, bins.Ranks())
		for rank := range contrasts[c] {
			contrasts[c][rank] = values[bins.Of(rank)]
		}
	}
	return contrasts
}
