package main

import (
	"fmt"
	"math"
	"strings"
)

// quarter is a quarter turn. Constant arithmetic is exact, so each coefficient is rounded once.
const (
	quarter = math.Pi / 2
	q2      = quarter * quarter
	q4      = q2 * q2
	q8      = q4 * q4
)

// These stand for Taylor series, highest power first. The first three keep the constant term
// and interpolate the rest at Chebyshev's nodes, which saves terms. Each is within 2⁻⁵³ of its function.
var (
	// 2·atanh(s)/s in s², for |s| ≤ 3 − 2√2.
	logSeries = []float64{
		0.1461644982078247, 0.15331721589574307, 0.181828891255921, 0.22222211134790545,
		0.28571428625975515, 0.39999999999899505, 0.666666666666667, 2,
	}
	// sin(πt/2)/t and cos(πt/2) in t², for |t| ≤ ½.
	sinSeries = []float64{
		1.5918129294866608e-10 * quarter * q8 * q4, -2.5051131845003624e-08 * quarter * q8 * q2, 2.755731610255244e-06 * quarter * q8,
		-0.00019841269836758574 * quarter * q4 * q2, 0.008333333333330948 * quarter * q4, -0.16666666666666666 * quarter * q2, quarter,
	}
	cosSeries = []float64{
		-1.1367998654022494e-11 * q8 * q4 * q2, 2.0875886738047052e-09 * q8 * q4, -2.7557315566341895e-07 * q8 * q2,
		2.480158729369346e-05 * q8, -0.0013888888888880775 * q4 * q2, 0.04166666666666664 * q4, -0.5 * q2, 1,
	}
	// eʳ in r, for |r| ≤ ½ ln 2.
	expSeries = []float64{
		1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320,
		1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
	}
)

// writeSeries writes each series as a Go function, by Horner's rule as in the kernels.
func writeSeries(file string) {
	var src strings.Builder
	src.WriteString("\nimport \"math\"\n")
	for _, s := range []struct {
		name  string
		terms []float64
	}{{"log", logSeries}, {"sin", sinSeries}, {"cos", cosSeries}, {"exp", expSeries}} {
		sum := fmt.Sprint(s.terms[0])
		for _, c := range s.terms[1:] {
			sum = fmt.Sprintf("math.FMA(%s, x,\n%v)", sum, c)
		}
		fmt.Fprintf(&src, "\nfunc %sSeries(x float64) float64 {\nreturn %s\n}\n", s.name, sum)
	}
	writeGo(file, "", src.String())
}
