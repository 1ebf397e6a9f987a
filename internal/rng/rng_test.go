package rng

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/vec"
)

func normals(k Key, rows, cases int) (m vec.Matrix) {
	m.Resize(rows, cases)
	k.Normal(m)
	return m
}

func TestNormalMoments(t *testing.T) {
	// E z^k, and the variance of z^k is E z^2k less its square.
	moments := []float64{1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395}
	const rows, blocks = 3, 8000
	var sums [rows][7]float64
	for block := range blocks {
		m := normals(NewKey("moments").Sub(block), rows, 256)
		for r := range rows {
			for _, z := range m.Row(r) {
				for k, power := 1, z; k <= 6; k, power = k+1, power*z {
					sums[r][k] += power
				}
			}
		}
	}
	const n = blocks * 256
	for r := range rows {
		for k := 1; k <= 6; k++ {
			se := math.Sqrt((moments[2*k] - moments[k]*moments[k]) / n)
			check.Near(t, fmt.Sprintf("moment %d of row %d", k, r), sums[r][k]/n, moments[k], check.Sigmas(18)*se)
		}
	}
}

func TestNormalTails(t *testing.T) {
	if !check.Exhaustive {
		t.Skip("draws 4e8 normals; use the build tag reference")
	}
	const rows, blocks = 16, 100_000
	limits := []float64{-5.25, -5, -4.5, -4, -3, 3, 4, 4.5, 5, 5.25}
	beyond := make([]float64, len(limits))
	var m vec.Matrix
	m.Resize(rows, 256)
	for block := range blocks {
		NewKey("tails").Sub(block).Normal(m)
		for r := range rows {
			for _, z := range m.Row(r) {
				for i := 0; z*z > 9 && i < len(limits); i++ {
					if z/limits[i] > 1 {
						beyond[i]++
					}
				}
			}
		}
	}
	for i, limit := range limits {
		// The least count expected is 31, so a sampler cut off at 5σ fails.
		want := rows * 256 * blocks * math.Erfc(math.Abs(limit)/math.Sqrt2) / 2
		check.Near(t, fmt.Sprint("count beyond ", limit), beyond[i], want, check.Sigmas(len(limits))*math.Sqrt(want))
	}
}

func TestStreamsAreIndependent(t *testing.T) {
	const rows, cases, trials = 3, 16, 20_000
	study := NewKey("independence")
	// Each trial lays side by side two vectors of lanes from three rows, for a block and its neighbours.
	keys := func(trial int) []Key {
		block := study.Sub(2 * trial).Sub(0)
		return []Key{block, study.Sub(2 * trial).Sub(1), study.Sub(2*trial + 1).Sub(0), block.For("ties")}
	}
	series := make([][]float64, 4*rows*cases)
	for trial := range trials {
		for i, key := range keys(trial) {
			m := normals(key, rows, cases)
			for v := range rows * cases {
				series[i*rows*cases+v] = append(series[i*rows*cases+v], m.At(v/cases, v%cases))
			}
		}
	}
	limit := check.Sigmas(len(series)*len(series)) / math.Sqrt(trials)
	for _, moment := range []string{"values", "squares"} {
		for i, a := range series {
			for j, b := range series[:i] {
				check.Near(t, fmt.Sprintf("correlation of the %s of %d and %d", moment, i, j), floats.Dot(a, b)/trials, 0, limit)
			}
		}
		for _, s := range series {
			for i, z := range s {
				s[i] = (z*z - 1) / math.Sqrt2
			}
		}
	}
}

func TestLongerDrawsExtendShorterOnes(t *testing.T) {
	long := normals(NewKey("prefix"), 5, 700)
	for _, cases := range []int{1, 7, 8, 9, 255, 256, 257} {
		short := normals(NewKey("prefix"), 5, cases)
		for r := range 5 {
			if !slices.Equal(short.Row(r), long.Row(r)[:cases]) {
				t.Errorf("row %d of %d cases is not the start of the longer row", r, cases)
			}
		}
	}
}
