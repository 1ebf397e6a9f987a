package papers

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// An average is the running mean of independent values, by Welford's method. The zero value is empty.
type average struct{ n, mean, scatter float64 }

func (a *average) add(x float64) {
	a.n++
	step := x - a.mean
	a.mean += step / a.n
	a.scatter += step * (x - a.mean)
}

// sd is the standard deviation of the values.
func (a average) sd() float64 { return math.Sqrt(a.scatter / (a.n - 1)) }

// estimate needs two values. Its error is NaN with fewer, which [judge] refuses.
func (a average) estimate() estimate {
	return estimate{a.mean, a.sd() / math.Sqrt(a.n)}
}

// meanOver is the mean of a statistic over independent items.
func meanOver[T any](items []T, statistic func(T) float64) estimate {
	var mean average
	for _, item := range items {
		mean.add(statistic(item))
	}
	return mean.estimate()
}

// minus is the difference of independent estimates. If they are positively correlated, its error is too large.
func (a estimate) minus(b estimate) estimate {
	return estimate{a.value - b.value, math.Hypot(a.se, b.se)}
}

func (a estimate) times(factor float64) estimate {
	return estimate{a.value * factor, a.se * math.Abs(factor)}
}

// share is hits/n as a measurement, or to be held against a bound. Its error is Agresti and Coull's, which is not 0 at either end.
func share(hits, n float64) estimate {
	p := (hits + 2) / (n + 4)
	return estimate{hits / n, math.Sqrt(p * (1 - p) / (n + 4))}
}

// shareUnder is hits/n, for a claim that it equals 0 < p < 1. Near p its error is √(p(1 − p)/n). Further out
// it makes (hits/n − p)/error the signed root of the binomial deviance, which stays normal where the count is skewed.
func shareUnder(hits, n, p float64) estimate {
	f := hits / n
	deviance := 2 * n * stat.KullbackLeibler([]float64{f, 1 - f}, []float64{p, 1 - p})
	if deviance < 1e-4 {
		return estimate{f, math.Sqrt(p * (1 - p) / n)}
	}
	return estimate{f, math.Abs(f-p) / math.Sqrt(deviance)}
}

// rejected is a row's rate of rejection among its defined replicates, as a measurement.
func rejected(r results.Rate) estimate {
	return share(float64(r.Rejections), float64(r.Replicates-r.Undefined))
}

// rejectedUnder is the same rate, for a claim that it equals p.
func rejectedUnder(r results.Rate, p float64) estimate {
	return shareUnder(float64(r.Rejections), float64(r.Replicates-r.Undefined), p)
}

// zScore is the standard normal value whose upper tail is exp(logP). Under a test's null it is 0 ± 1.
func zScore(logP float64) estimate {
	if logP < -700 {
		// The tail underflows here, and is φ(z)/z.
		return estimate{math.Sqrt(-2*logP - math.Log(-4*math.Pi*logP)), 1}
	}
	return estimate{-theory.Normal{}.Quantile(min(math.Exp(logP), 1-0x1p-53)), 1}
}

// oneIf is the indicator of an event.
func oneIf(event bool) float64 {
	if event {
		return 1
	}
	return 0
}
