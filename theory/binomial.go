package theory

import "math"

// BinomialCDF returns P(X ≤ k) for X ~ Binomial(n, p), with a small relative
// error in the lower tail; for the upper tail use BinomialCDF(n−⌊k⌋−1, n, 1−p).
// It is NaN if an argument is NaN, n is negative or p lies outside [0, 1].
func BinomialCDF(k, n, p float64) float64 {
	k = math.Floor(k)
	switch {
	case math.IsNaN(k) || !(n >= 0 && p >= 0 && p <= 1):
		return math.NaN()
	case k < 0:
		return 0
	case k >= n:
		return 1
	}
	return newBetaKernel(k+1, n-k).tails(p, 1-p).above
}

// BinomialLogit returns ln(ν/(1 − ν)) for ν = BinomialCDF(k, n, p), from both tails, so that it
// stays finite where either underflows. It is +Inf for k ≥ n, and NaN where ν is.
func BinomialLogit(k, n, p float64) float64 {
	k = math.Floor(k)
	return binomialLogCDF(k, n, p) - binomialLogCDF(n-k-1, n, 1-p)
}

func binomialLogCDF(k, n, p float64) float64 {
	if cdf := BinomialCDF(k, n, p); !(cdf <= 1e-290) || k < 0 || p == 1 {
		return math.Log(cdf)
	}
	// This far out each term is a small multiple of the one above it.
	sum := 1.0
	for j, term := k, 1.0; j > 0 && term > 1e-17*sum; j-- {
		term *= j * (1 - p) / ((n - j + 1) * p)
		sum += term
	}
	// Two Poisson counts, given their sum, are binomial. Unlike ln n!, these terms stay small.
	return logPoisson(k, n*p) + logPoisson(n-k, n*(1-p)) - logPoisson(n, n) + math.Log(sum)
}
