package papers

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// The ensemble of Figs. 7.5 to 7.8 has a control and 22 perturbed members, of which all but Fig. 7.7 use ten.
const (
	tothMembers = 23
	tothSubset  = 10
	tothDeciles = 10
)

// A tothSystem is that ensemble on one day. Its bias and spread are in units of the true
// spread, and control is the first member's spread over the others'.
type tothSystem struct {
	day                   int
	bias, spread, control float64
}

// tothOperational has the faults that section 7.6 describes: a spread that is too large at
// first, right on day 3 and then too small, and a late bias. Its control leaves the centre as errors grow.
func tothOperational(day int) tothSystem {
	return tothSystem{day, -float64(max(day-5, 0)) / 25, 0.75 + 0.25*math.Exp(float64(3-day)/2.5), 0.8 * tothSigma(day)}
}

func (s tothSystem) model(cases int) sim.Model {
	return sim.Model{
		World: tothWorld(s.day), Family: sim.Normal{}, Members: tothMembers, Cases: cases,
		Flaw: sim.Combined{sim.Bias(s.bias), sim.Spread(s.spread), sim.Control(s.control)},
	}
}

// The squares that Fig. 7.6 shows the roots of.
const (
	tothControlError = iota
	tothMeanError
	tothClimateError
	tothVariance
	tothSquares
)

func (s tothSystem) squares() (exact [tothSquares]float64) {
	sigma2, spread2 := math.Pow(tothSigma(s.day), 2), s.spread*s.spread
	exact[tothControlError] = sigma2 * (1 + s.bias*s.bias + spread2*s.control*s.control)
	exact[tothMeanError] = sigma2 * (1 + s.bias*s.bias + spread2/tothSubset)
	exact[tothClimateError] = 1
	exact[tothVariance] = sigma2 * spread2
	return exact
}

// controlNearest is the chance that the control lies at some distance d from the verification, and every other member further.
// All is in units of the members' spread, from their centre.
func (s tothSystem) controlNearest() (chance float64) {
	var normal theory.Normal
	shares := legendreNodes(48, 0, 1)
	for z, weight := range normalNodes(0.05) {
		y := (z - s.bias) / s.spread
		reach := math.Abs(y) + min(2, 7*s.control)
		for u, inner := range shares {
			d := u * reach
			density := (normal.Density((y-d)/s.control) + normal.Density((y+d)/s.control)) / s.control
			chance += weight * inner * reach * density * math.Pow(normal.CDF(y-d)+normal.Survival(y+d), tothMembers-1)
		}
	}
	return chance
}

// tothEdges bound ten classes that the climate makes equally likely.
var tothEdges = func() (edges [tothDeciles + 1]float64) {
	for i := range edges {
		edges[i] = theory.Normal{}.Quantile(float64(i) / tothDeciles)
	}
	return edges
}()

func tothClass(x float64) (class int) {
	for _, edge := range tothEdges[1:tothDeciles] {
		class += int(oneIf(x > edge))
	}
	return class
}

// tothChance is that of a class under a normal forecast, taken from the nearer tail.
func tothChance(class int, mean, sd float64) float64 {
	low, high := (tothEdges[class]-mean)/sd, (tothEdges[class+1]-mean)/sd
	if low > 0 {
		low, high = -high, -low
	}
	return max(theory.Normal{}.CDF(high)-theory.Normal{}.CDF(low), 1e-300)
}

// calibration gives the verification's law given the mean x of ten members: normal about
// slope·(x − offset), with the variance 1 − explained.
func (s tothSystem) calibration() (slope, offset, explained float64) {
	sigma := tothSigma(s.day)
	signal := 1 - sigma*sigma
	slope = signal / (signal + sigma*sigma*s.spread*s.spread/tothSubset)
	return slope, s.bias * sigma, slope * signal
}

// tothEntropy has −p·log₁₀ p for each count of ten members.
var tothEntropy = func() (terms [tothSubset + 1]float64) {
	for j := range terms {
		terms[j] = stat.Entropy([]float64{float64(j) / tothSubset}) / math.Ln10
	}
	return terms
}()

// information is the mean of Eq. 7.14, for counted members and for the calibrated forecast.
func (s tothSystem) information() (counted, calibrated float64) {
	sigma := tothSigma(s.day)
	_, offset, explained := s.calibration()
	counted, calibrated = 1, 1
	for z, weight := range normalNodes(0.04) {
		for class := range tothDeciles {
			p := tothChance(class, math.Sqrt(explained)*z, math.Sqrt(1-explained))
			calibrated += weight * p * math.Log10(p)
			p = tothChance(class, tothWorld(s.day).R*z+offset, sigma*s.spread)
			ways := 1.0
			for j, term := range tothEntropy {
				counted -= weight * term * ways * math.Pow(p, float64(j)) * math.Pow(1-p, float64(tothSubset-j))
				ways *= float64(tothSubset-j) / float64(j+1)
			}
		}
	}
	return counted, calibrated
}

// A tothTally sums up one archive of a system.
type tothTally struct {
	squares             [tothSquares]average
	counted, calibrated average
	ranks               histogram
	controlNearest      float64
}

func (s tothSystem) draw(l *lab, cases int) (t tothTally, err error) {
	t.ranks.counts = make([]float64, tothSubset+1)
	if t.ranks.predicted, err = exactRanks(tothSubset, func(f *theory.Flaw) { f.Bias, f.Spread = s.bias, s.spread }); err != nil {
		return t, err
	}
	slope, offset, explained := s.calibration()
	err = l.read(s.model(cases), 1, func(b *archive.Block) {
		var x [tothMembers]float64
		members := b.Members()
		for c, y := range b.Obs() {
			nearest := math.Inf(1)
			for m := range x {
				if x[m] = members.At(m, c); m > 0 {
					nearest = min(nearest, math.Abs(x[m]-y))
				}
			}
			t.controlNearest += oneIf(math.Abs(x[0]-y) < nearest)
			subset := x[1 : 1+tothSubset]
			mean, variance := stat.MeanVariance(subset, nil)
			for i, square := range [...]float64{(x[0] - y) * (x[0] - y), (mean - y) * (mean - y), y * y, variance} {
				t.squares[i].add(square)
			}
			var classes [tothDeciles]int
			rank, information := 0, 1.0
			for _, member := range subset {
				rank += int(oneIf(member < y))
				classes[tothClass(member)]++
			}
			for _, count := range classes {
				information -= tothEntropy[count]
			}
			t.ranks.counts[rank]++
			t.counted.add(information)
			// Judged by what happened, this has the mean of Eq. 7.14 only if the forecast is indeed reliable.
			t.calibrated.add(1 + math.Log10(tothChance(tothClass(y), slope*(mean-offset), math.Sqrt(1-explained))))
		}
	})
	return t, err
}

// tothRoot is the root of a mean square.
func tothRoot(a average) estimate {
	return estimate{math.Sqrt(a.mean), a.estimate().se / (2 * math.Sqrt(a.mean))}
}

// tothOutside is the share of verifications outside the ensemble, beside its prediction.
func tothOutside(h histogram) (predicted *float64, simulated estimate) {
	last := len(h.counts) - 1
	p := h.predicted[0] + h.predicted[last]
	return &p, shareUnder(h.counts[0]+h.counts[last], h.cases(), p)
}
