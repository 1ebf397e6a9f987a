package scores

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A quantity has a value in each case.
type quantity int

const (
	crps quantity = iota
	crpsFair
	weightedCRPS
	weightedCRPSFair
	brier
	brierFair
	rpsFair
	information
	meanError
	squaredError
	variance
	deviation
	// These two are of the cases with a variance: (K+1)/K times it, and the squared error that this predicts.
	predictedError
	pairedError
	// These four are of the complete cases: the ensemble mean, the verification, their difference, and the variance.
	forecast
	verification
	completeError
	completeVariance
	pattern
	patternPerfect
	patternBest
	patternBestPerfect
	energy
	energyFair
	variogram
	// The scores of categoryRules follow.
	firstRule
	quantities = firstRule + quantity(len(categoryRules))
)

// A mean sums a quantity. squares is about the mean, which spares it cancellation.
type mean struct{ n, sum, squares float64 }

// add is merge for a single value.
func (m *mean) add(x float64) {
	if m.n > 0 {
		d := m.sum - x*m.n
		m.squares += d * d / (m.n * (m.n + 1))
	}
	m.n, m.sum = m.n+1, m.sum+x
}

func (m *mean) merge(o mean) {
	if m.n > 0 && o.n > 0 {
		d := m.sum*o.n - o.sum*m.n
		m.squares += d * d / (m.n * o.n * (m.n + o.n))
	}
	m.n, m.sum, m.squares = m.n+o.n, m.sum+o.sum, m.squares+o.squares
}

func (m mean) value() float64 { return m.sum / m.n }

// independentError is the standard error if cases are independent.
func (m mean) independentError() float64 { return math.Sqrt(m.squares / (m.n * (m.n - 1))) }

// A table is a row of sums.
type table int

const (
	// Of all cases.
	byEvent       table = iota // cases without and with the event
	byCategory                 // cases in each observed category
	binCases                   // by bin of spread: cases,
	binVariance                // variances
	binError                   // and squared errors
	swappedCases               // the cases,
	swappedError               // squared errors and
	swappedFourth              // fourth powers of errors expected by exchange
	// Of complete cases.
	quiet    // cases without the event, by the number of members above the threshold
	events   // and with it
	under    // Hersbach's α: the length of each gap between members that lies under the verification
	over     // and β, over it
	outliers // cases at or below the lowest member, and above the highest
	closest  // cases in which each member is nearest
	offsets  // each member less the ensemble mean
	jumps    // ranks among the earlier members
	outcomes // cases by cell of the cellIndex, then by observed category
	tables
)

// A tally holds the sums of some cases.
type tally struct {
	// cases counts those that can be scored, and completeCases those of them that have every member.
	cases, completeCases float64

	means [quantities]mean
	sums  [tables][]float64
	// parts are the pieces that were summed, and uncertainty is the CRPS of their climatology.
	parts       []*tally
	uncertainty float64
	// sorted has a piece's verifications that are held, in ascending order.
	sorted []float64
}

func (v *verifier) newTally() *tally {
	j, bins := v.layout.Members+1, len(v.spreadCuts)+1
	sizes := [tables]int{
		byEvent: 2, byCategory: len(v.categories) + 1,
		binCases: bins, binVariance: bins, swappedCases: bins, swappedError: bins, swappedFourth: bins, binError: bins,
		quiet: j, events: j, under: j, over: j, outliers: 2, closest: j - 1, offsets: j - 1,
	}
	if v.options.Earlier != nil {
		sizes[jumps] = v.options.Earlier.Layout().Members + 1
	}
	t := new(tally)
	for i, size := range sizes {
		t.sums[i] = make([]float64, size)
	}
	return t
}

// pool sums some pieces. Subtracting the others from the total would fail on infinities and outliers.
func (v *verifier) pool(pieces []*tally) *tally {
	t := v.newTally()
	t.parts = pieces
	t.sums[outcomes] = make([]float64, len(v.cells.forecasts))
	for _, b := range pieces {
		t.cases, t.completeCases = t.cases+b.cases, t.completeCases+b.completeCases
		for q := range t.means {
			t.means[q].merge(b.means[q])
		}
		for i, sums := range b.sums {
			n := min(len(sums), len(t.sums[i]))
			floats.Add(t.sums[i][:n], sums[:n])
		}
	}
	return t
}
