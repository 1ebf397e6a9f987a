package lab

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/running"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// An Average is the running mean of independent values. The zero value is empty.
type Average struct{ running.Moments }

// SD is the standard deviation of the values.
func (a Average) SD() float64 { return math.Sqrt(a.Squares / (a.N - 1)) }

// Estimate is the mean with its standard error. That is NaN with fewer than two values, which [Judge] refuses.
func (a Average) Estimate() Estimate { return Estimate{a.Mean, a.SD() / math.Sqrt(a.N)} }

// MeanOver is the mean of a statistic over independent items.
func MeanOver[T any](items []T, statistic func(T) float64) Estimate {
	var mean Average
	for _, item := range items {
		mean.Add(statistic(item))
	}
	return mean.Estimate()
}

// Minus is the difference of independent estimates. If they are positively correlated, its error is too large.
func (a Estimate) Minus(b Estimate) Estimate {
	return Estimate{a.Value - b.Value, math.Hypot(a.SE, b.SE)}
}

// Times scales the estimate and its error by a known factor.
func (a Estimate) Times(factor float64) Estimate {
	return Estimate{a.Value * factor, a.SE * math.Abs(factor)}
}

// Share is hits/n as a measurement, or to be held against a bound. Its error is Agresti and Coull's, which is not 0 at
// either end.
func Share(hits, n float64) Estimate {
	p := (hits + 2) / (n + 4)
	return Estimate{hits / n, math.Sqrt(p * (1 - p) / (n + 4))}
}

// ExpectedShare is the mean p of a share of n trials, with its standard error.
func ExpectedShare(p, n float64) Estimate { return Estimate{p, math.Sqrt(p * (1 - p) / n)} }

// ShareUnder is hits/n, for a claim that it equals 0 < p < 1. Near p its error is √(p(1 − p)/n). Further out
// it makes (hits/n − p)/error the signed root of the binomial deviance, which stays normal where the count is skewed.
func ShareUnder(hits, n, p float64) Estimate {
	f := hits / n
	deviance := 2 * n * stat.KullbackLeibler([]float64{f, 1 - f}, []float64{p, 1 - p})
	if deviance < 1e-4 {
		return Estimate{f, math.Sqrt(p * (1 - p) / n)}
	}
	return Estimate{f, math.Abs(f-p) / math.Sqrt(deviance)}
}

// Rejected is a row's rate of rejection among its defined replicates, as a measurement.
func Rejected(r results.Rate) Estimate {
	return Share(float64(r.Rejections), float64(r.Replicates-r.Undefined))
}

// RejectedUnder is the same rate, for a claim that it equals p.
func RejectedUnder(r results.Rate, p float64) Estimate {
	return ShareUnder(float64(r.Rejections), float64(r.Replicates-r.Undefined), p)
}

// zScore is the standard normal value whose upper tail is exp(logP). Under a test's null it is 0 ± 1.
func zScore(logP float64) Estimate {
	if logP < -700 {
		// The tail underflows here, and is φ(z)/z.
		return Estimate{math.Sqrt(-2*logP - math.Log(-4*math.Pi*logP)), 1}
	}
	return Estimate{-theory.Normal{}.Quantile(min(math.Exp(logP), 1-0x1p-53)), 1}
}

// OneIf is the indicator of an event.
func OneIf(event bool) float64 {
	if event {
		return 1
	}
	return 0
}
