// Package betabinomial has the e-value of Arnold, Henzi and Ziegel (2023) for a flat rank histogram.
//
// With K members, the beta-binomial probability of the rank r, counted from 0, is
//
//	C(K, r)·a⁽ʳ⁾·b⁽ᴷ⁻ʳ⁾/(a + b)⁽ᴷ⁾,  where x⁽ʳ⁾ = x(x + 1)…(x + r − 1).
//
// It is flat at a = b = 1. Unequal parameters give a slope, small ones a U, and large ones a dome.
package betabinomial

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// Unscored is the number of first cases that only serve the fit. Their factors are 1.
const Unscored = 20

// The likelihood may have its maximum at 0 or infinity, so the parameters are held to the authors' range.
const least, most = 0.001, 100

// An EValue is the running product of J times the beta-binomial probability of each rank, with a and b fitted to the
// earlier ranks by maximum likelihood. If the ranks are independent and uniform, it ever reaches 1/α with a
// probability of at most α. That holds however well the fit converges, since it reads only earlier ranks.
//
// Call Reset before use. An EValue is not safe for concurrent use.
type EValue struct {
	members, cases int
	a, b           float64
	// The log-likelihood is below(a) + above(b) − all(a + b), and a constant.
	below, above, all logRising
	// logWays has ln(J·C(K, r)) for each rank.
	logWays     []float64
	log, logMax float64
}

// Reset starts a new product for an ensemble of so many members, reusing storage.
func (e *EValue) Reset(members int) {
	if e.members != members {
		e.members, e.logWays = members, make([]float64, members+1)
		for r := range e.logWays {
			e.logWays[r] = math.Log(float64(members+1)) + combin.LogGeneralizedBinomial(float64(members), float64(r))
		}
	}
	e.cases, e.a, e.b, e.log, e.logMax = 0, 1, 1, 0, 0
	e.below.reset(members, 1)
	e.above.reset(members, 1)
	e.all.reset(members, 2)
}

// Add takes the next case's rank, counted from 0.
func (e *EValue) Add(rank int) {
	k := e.members
	if e.cases >= Unscored {
		e.fit()
		e.log += e.logWays[rank] + e.below.term(rank, e.a) + e.above.term(k-rank, e.b) - e.all.term(k, e.a+e.b)
		if e.log > e.logMax {
			e.logMax = e.log
		}
	}
	e.cases++
	e.below.add(rank)
	e.above.add(k - rank)
	e.all.add(k)
}

// LogMax returns the log of the largest product so far, the empty product 1 included.
func (e *EValue) LogMax() float64 { return e.logMax }

// fit moves a and b to the maximum of the likelihood, by Newton's method from the fit before.
func (e *EValue) fit() {
	// A step leaves an error of about its square, so a and b are right to four digits or more.
	const tolerance, mostSteps = 7e-3, 60
	for range mostSteps {
		da, db := e.step()
		if math.Abs(da) < tolerance*e.a && math.Abs(db) < tolerance*e.b {
			e.a, e.b = inRange(e.a+da), inRange(e.b+db)
			return
		}
		share := allowed(e.b, db, allowed(e.a, da, 1))
		e.a, e.b = inRange(e.a+share*da), inRange(e.b+share*db)
	}
}

// step returns Newton's step, in which a parameter that would leave its range stays. It always leads uphill.
func (e *EValue) step() (da, db float64) {
	ga, p := e.below.slopeAndBend(e.a)
	gb, q := e.above.slopeAndBend(e.b)
	g, s := e.all.slopeAndBend(e.a + e.b)
	ga, gb = ga-g, gb-g
	// The Hessian is s·11ᵀ − diag(p, q), which Sherman and Morrison's formula inverts. The absolute value
	// turns the step uphill where the likelihood is not concave. p or q is 0 if every rank is at one end.
	const tiny = 1e-7
	p, q = p+tiny*s, q+tiny*s
	common := s * (ga*q + gb*p) / (math.Abs(p*q-s*(p+q)) + tiny*p*q)
	da, db = (ga+common)*(1/p), (gb+common)*(1/q) // these divisions need not wait for the one above
	if !leaves(e.a, da) && !leaves(e.b, db) {
		return da, db
	}
	aAlone, bAlone := ga/(math.Abs(p-s)+tiny*p), gb/(math.Abs(q-s)+tiny*q)
	switch {
	case !leaves(e.b, bAlone) && (leaves(e.a, da) || leaves(e.a, aAlone)):
		return 0, bAlone
	case !leaves(e.a, aAlone):
		return aAlone, 0
	}
	return 0, 0
}

func leaves(x, step float64) bool { return x == least && step < 0 || x == most && step > 0 }

// allowed cuts the share of a step that is taken, so that x changes by at most half and stays in its range.
func allowed(x, step, share float64) float64 {
	switch to := x + share*step; {
	case to > 1.5*x || to > most:
		return (min(1.5*x, most) - x) / step
	case to < 0.5*x || to < least:
		return (max(0.5*x, least) - x) / step
	}
	return share
}

// inRange puts a parameter exactly on an end of its range if it is beyond it, or short of it only by rounding.
func inRange(x float64) float64 {
	switch {
	case x < least*(1+1e-9):
		return least
	case x > most*(1-1e-9):
		return most
	}
	return x
}
