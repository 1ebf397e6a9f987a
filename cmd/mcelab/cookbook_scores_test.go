//go:build interpreters && unix

package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// This file has the right answers to the cookbook's studies of scores.

var unitNormal = distuv.UnitNormal

func integral(from, to float64, f func(float64) float64) float64 {
	return quad.Fixed(f, from, to, 200, nil, 0)
}

// meanAbsolute is E|X| for a normal X.
func meanAbsolute(mean, variance float64) float64 {
	sd := math.Sqrt(variance)
	return 2*sd*unitNormal.Prob(mean/sd) + mean*(2*unitNormal.CDF(mean/sd)-1)
}

// normalCRPS is the expected CRPS, E|X − Y| − E|X − X′|/2, of the forecast N(bias, sd²) for the outcome N(0, 1).
func normalCRPS(bias, sd float64) float64 { return meanAbsolute(bias, 1+sd*sd) - sd/math.SqrtPi }

func (r recipe) estimateFor(forecaster, statistic string) results.Estimation {
	r.Helper()
	return only(r, r.Estimates, func(e results.Estimation) bool {
		return e.Params == "forecaster="+forecaster && e.Statistic == statistic
	})
}

func checkGneitingScores(r recipe) {
	for forecaster, exact := range map[string]float64{
		"ideal":          1 / math.SqrtPi,
		"climatological": math.Sqrt(2 / math.Pi),
		// A member is 1 off the outcome's mean half of the time, and so are two members from each other.
		"unfocused": (meanAbsolute(0, 2) + meanAbsolute(1, 2)) / 4,
		"hamill":    (2*normalCRPS(0.5, 1) + normalCRPS(0, 1.3)) / 3,
	} {
		e := r.estimateFor(forecaster, "crps_fair")
		r.near(forecaster, *e.Mean, exact, *e.MeanSE)
		r.quotes(forecaster, toPlaces(3, *e.Mean), toPlaces(3, exact))
	}
}

func checkFerro(r recipe) {
	for _, members := range []int64{2, 4, 8} {
		best := map[string]results.Estimation{}
		for _, e := range r.Estimates {
			if e.Members != members {
				continue
			}
			var spread float64
			check.Must(fmt.Sscanf(e.Flaw, "spread:%g", &spread))
			exact := normalCRPS(0, spread)
			if e.Statistic == "crps" {
				exact += spread / math.SqrtPi / float64(members)
			}
			r.near(fmt.Sprint(e.Measure), *e.Mean, exact, *e.MeanSE)
			if least, ok := best[e.Statistic]; !ok || *e.Mean < *least.Mean {
				best[e.Statistic] = e
			}
		}
		// The derivative of the expected plain CRPS is 0 where s/√(1 + s²) = c.
		c := (1 - 1/float64(members)) / math.Sqrt2
		r.quotes(fmt.Sprint(members), "`"+best["crps"].Flaw+"`", toPlaces(2, c/math.Sqrt(1-c*c)),
			"`"+best["crps_fair"].Flaw+"`", "1")
	}
}

func checkLerch(r recipe) {
	const threshold = 1.64
	signal, noise := math.Sqrt(1.0/3), math.Sqrt(2.0/3)
	// A forecaster issues N(gain·m + shift, sd²).
	for forecaster, f := range map[string]struct{ gain, shift, sd float64 }{
		"perfect": {1, 0, noise}, "unconditional": {0, 0, 1}, "extremist": {1, 2.5, noise},
	} {
		// Given the outcome y, the signal m is N(y/3, 2/9).
		crpsAbove := func(from float64) float64 {
			return integral(from, 9, func(y float64) float64 {
				distance := meanAbsolute(f.gain*y/3+f.shift-y, f.sd*f.sd+f.gain*f.gain*2/9)
				return unitNormal.Prob(y) * (distance - f.sd/math.SqrtPi)
			}) / unitNormal.Survival(from)
		}
		// The threshold-weighted CRPS is the integral of the Brier scores of all the higher thresholds.
		weighted := integral(threshold, 12, func(z float64) float64 {
			return integral(-8, 8, func(u float64) float64 {
				said, right := unitNormal.CDF((z-f.gain*signal*u-f.shift)/f.sd), unitNormal.CDF((z-signal*u)/noise)
				return unitNormal.Prob(u) * (said*said - 2*said*right + right)
			})
		})
		row, exact := []string{forecaster}, []float64{crpsAbove(-9), crpsAbove(threshold), weighted}
		for i, statistic := range []string{"crps_fair", "lerch2017:extremes_only", "twcrps_fair"} {
			e := r.estimateFor(forecaster, statistic)
			r.near(forecaster+" "+statistic, *e.Mean, exact[i], *e.MeanSE)
			row = append(row, toPlaces([]int{2, 2, 4}[i], *e.Mean))
		}
		r.quotes(row...)
	}
}

// The right values are those of a separate simulation in NumPy, with its standard errors.
func checkScheuerer(r recipe) {
	for statistic, want := range map[string]struct {
		means [3]float64
		se    float64
	}{
		"energy_fair": {[3]float64{1.441, 1.439, 1.440}, 0.002},
		"variogram":   {[3]float64{2.488, 2.411, 2.460}, 0.003},
	} {
		row := []string{fmt.Sprintf("`%s` (± %g)", statistic, want.se)}
		for i, flaw := range []string{"range:0.666667", "range:1", "range:1.5"} {
			e := only(r, r.Estimates, func(e results.Estimation) bool { return e.Flaw == flaw && e.Statistic == statistic })
			r.near(statistic+" with "+flaw, *e.Mean, want.means[i], math.Hypot(*e.MeanSE, want.se))
			row = append(row, toPlaces(3, *e.Mean))
		}
		r.quotes(row...)
	}
}

// rpcLaw returns the distribution function of the RPC of a perfect ensemble of k members in n cases of signal:R.
//
// The ensemble mean has the variance v = R² + (1 − R²)/k, so its sum of squares is S = v·χ²(n − 1). The members' sum
// of squares about it, over k, is W = (1 − R²)/k·χ²((k − 1)(n − 1)), and the RPC is r/√(S/(S + W)). The outcome's
// regression on the mean has the slope b = R²/v and the residual variance σ² = 1 − bR², so r/√(1 − r²) is
// (b√S/σ + Z)/√χ²(n − 2). The normal Z and the three χ² are independent; each χ² is averaged over its quantiles.
func rpcLaw(signal, k, n float64) func(x float64) float64 {
	const nodes = 100
	quantiles := func(scale, dof float64) (q [nodes]float64) {
		for i := range q {
			q[i] = scale * distuv.ChiSquared{K: dof}.Quantile((float64(i)+0.5)/nodes)
		}
		return q
	}
	r2 := signal * signal
	v := r2 + (1-r2)/k
	slope := r2 / v / math.Sqrt(1-r2*r2/v)
	between, within, residual := quantiles(v, n-1), quantiles((1-r2)/k, (k-1)*(n-1)), quantiles(1, n-2)
	return func(x float64) (p float64) {
		for _, s := range between {
			for _, w := range within {
				r := max(-1, min(1, x*math.Sqrt(s/(s+w))))
				for _, e := range residual {
					p += unitNormal.CDF(r*math.Sqrt(e/(1-r*r)) - slope*math.Sqrt(s))
				}
			}
		}
		return p / (nodes * nodes * nodes)
	}
}

func checkSignalToNoise(r recipe) {
	for _, signal := range []float64{0.3, 0.6} {
		for _, members := range []int64{10, 25, 100} {
			e := only(r, r.Estimates, func(e results.Estimation) bool {
				return e.World == fmt.Sprint("signal:", signal) && e.Members == members
			})
			law := rpcLaw(signal, float64(members), float64(e.Cases))
			for p, quantile := range map[float64]float64{0.025: *e.Q025, 0.5: *e.Q50, 0.975: *e.Q975} {
				r.near(fmt.Sprint(e.Measure, p), law(quantile), p, check.ShareError(p, float64(e.Replicates)))
			}
			longRun := signal * signal / (signal*signal + (1-signal*signal)/float64(members))
			r.near(fmt.Sprint(e.Measure, " in the long run"), *e.Truth, longRun, *e.TruthSE)
			r.quotes(fmt.Sprint(signal), fmt.Sprint(members), toPlaces(2, longRun),
				toPlaces(2, *e.Q50), toPlaces(2, *e.Q025)+" to "+toPlaces(2, *e.Q975))
		}
	}
}
