// Package size says whether an archive is long enough for a χ² null.
//
// A statistic that adds over strata has, at a finite length, other moments than χ². A [Null] adds
// them up, fits a shifted gamma distribution to them, and reads off how often the test would reject
// a perfect ensemble at the 5% level.
package size

import "math"

// A Null holds the moments that a statistic has for a perfect ensemble. The zero value has no strata.
type Null struct {
	dof, mean, variance, third float64
	// steps and cases give the distance between the values that the statistic can take, as their ratio.
	steps, cases float64
	// gap is that distance for the root of the statistic, in the coarsest stratum. It matters with few degrees of
	// freedom.
	gap float64
}

// Sound reports whether the size at the 5% level is at most 6.5%, and the statistic not so nearly
// constant that it never rejects. The fitted size must be under 6.2%, which leaves room for the error of the fit.
func (n Null) Sound() bool {
	const normalAbove62 = 1.538 // the normal deviate that is exceeded 6.2% of the time
	return n.dof == 0 || n.variance >= n.dof && n.deviate() >= normalAbove62
}

// deviate returns the normal deviate whose upper tail is the size. It uses the
// cube root of Wilson and Hilferty (1931), both for χ² and for the fitted distribution.
func (n Null) deviate() float64 {
	const normalAbove5 = 1.6449
	v := 2 / (9 * n.dof)
	root := 1 - v + normalAbove5*math.Sqrt(v)
	critical := n.dof * root * root * root
	// At worst the critical value lies just under one of the statistic's values, which then stands for half a step
	// below it. The wide steps of one degree of freedom fill in as more are added. The power 3/2 comes from exact sums.
	critical -= max(n.steps/max(n.cases, 1), 2*math.Sqrt(critical)*n.gap/(n.dof*math.Sqrt(n.dof))) / 2

	skew := max(n.third/(n.variance*math.Sqrt(n.variance)), 1e-3)
	z := (critical - n.mean) / math.Sqrt(n.variance)
	return 6/skew*(math.Cbrt(1+skew*z/2)-1) + skew/6
}

// Add adds a stratum whose statistic has about the shape of χ², with a mean and a variance above that of χ² by so much.
func (n *Null) Add(dof, mean, variance float64) {
	mean, variance = dof+mean, 2*dof+variance
	n.dof, n.mean, n.variance, n.third = n.dof+dof, n.mean+mean, n.variance+variance, n.third+2*variance*variance/mean
}

// AddContrast adds a stratum whose statistic is the square of a standardised sum of so many
// scores. Their tails are no heavier than the normal's, and gap is the least distance between two of them.
func (n *Null) AddContrast(cases, gap float64) {
	n.Add(1, 0, 0)
	n.steps, n.cases, n.gap = n.steps+2*gap*gap, n.cases+cases, max(n.gap, gap/math.Sqrt(cases))
}

// Cells describes the cells of a histogram by their number, and the sums of 1/p and 1/p² over their probabilities p.
type Cells struct{ Count, Inverse, InverseSquare float64 }

// CellsOf returns the cells whose probabilities are in proportion to weights. It leaves out those of no weight.
func CellsOf(weights []float64) (c Cells) {
	total := 0.0
	for _, w := range weights {
		if w > 1e-9 {
			total, c.Count, c.Inverse, c.InverseSquare = total+w, c.Count+1, c.Inverse+1/w, c.InverseSquare+1/(w*w)
		}
	}
	return Cells{c.Count, c.Inverse * total, c.InverseSquare * total * total}
}

// AddPearson adds a stratum with Pearson's statistic, whose moments are exact (Haldane 1937).
func (n *Null) AddPearson(cases float64, c Cells) {
	b := c.Count
	if b < 2 {
		return
	}
	n.dof, n.mean = n.dof+b-1, n.mean+b-1
	n.variance += 2*(b-1) + (c.Inverse-b*b-2*b+2)/cases
	n.third += 8*(b-1) + (22*c.Inverse-2*(9*b*b+18*b-16))/cases +
		(c.InverseSquare-(3*b+22)*c.Inverse+2*(b*b*b+9*b*b+14*b-12))/(cases*cases)
}

// Discrete notes that one more pair of cases in a cell raises the statistic by 2·cells/cases. With few cells the
// steps are wider: with two, one more case in the first moves the statistic's root by √(Σ1/p / cases).
func (n *Null) Discrete(cases float64, c Cells) {
	n.steps, n.cases, n.gap = n.steps+2*c.Count, n.cases+cases, max(n.gap, math.Sqrt(c.Inverse/cases))
}

// AddG adds a stratum, or a plateau of one, with the likelihood ratio G. Each degree of freedom has about the moments
// of a cell with a Poisson count, which are series in one over its mean λ. That mean is chosen so that the mean of G is
// right to first order, (Σ1/p − 1)/(6·cases) above that of χ² (Williams 1976).
//
// Near one case a cell the moments peak, and below it they fall far under those of χ². They are kept
// at the peak there, so that neither a test that cannot reject nor one whose errors cancel passes as sound.
func (n *Null) AddG(cases float64, c Cells) {
	if dof := c.Count - 1; dof > 0 {
		u := (c.Inverse - 1) / (cases * dof)
		n.Add(dof, dof*min(u*(1+u*(1+3*u))/6, 0.3), dof*min(u*(2+u*(4+21*u))/3, 0.5))
		n.Discrete(cases, c)
	}
}
