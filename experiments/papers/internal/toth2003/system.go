package toth2003

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// The ensemble of Figs. 7.5 to 7.8 has a control and 22 perturbed members, of which all but Fig. 7.7 use ten.
const (
	allMembers    = 23
	subsetMembers = 10
	deciles       = 10
)

// A system is that ensemble on one day. Its bias and spread are in units of the true
// spread, and control is the first member's spread over the others'.
type system struct {
	day                   int
	bias, spread, control float64
}

// systemAt has the faults that section 7.6 describes: a spread that is too large at
// first, right on day 3 and then too small, and a late bias. Its control leaves the centre as errors grow.
func systemAt(day int) system {
	return system{day, -float64(max(day-5, 0)) / 25, 0.75 + 0.25*math.Exp(float64(3-day)/2.5), 0.8 * trueSpread(day)}
}

func (s system) model(cases int) sim.Model {
	return sim.Model{World: worldAt(s.day), Family: sim.Normal{}, Members: allMembers, Cases: cases,
		Flaw: sim.Combined{sim.Bias(s.bias), sim.Spread(s.spread), sim.Control(s.control)}}
}

// The squares that Fig. 7.6 shows the roots of.
const (
	controlError = iota
	meanError
	climateError
	memberVariance
	squareKinds
)

var squareNames = []string{"error of the control", "error of the ensemble mean", "error of the climate mean", "spread"}

// squares are the exact mean squares, in units of the climate's variance.
func (s system) squares() (exact [squareKinds]float64) {
	sigma2, spread2 := math.Pow(trueSpread(s.day), 2), s.spread*s.spread
	exact[controlError] = sigma2 * (1 + s.bias*s.bias + spread2*s.control*s.control)
	exact[meanError] = sigma2 * (1 + s.bias*s.bias + spread2/subsetMembers)
	exact[climateError] = 1
	exact[memberVariance] = sigma2 * spread2
	return exact
}

// controlNearest is the chance that the control lies at some distance d from the verification, and every other member
// further. All is in units of the members' spread, from their centre.
func (s system) controlNearest() (chance float64) {
	var normal theory.Normal
	shares := lab.LegendreNodes(48, 0, 1)
	for z, weight := range lab.NormalNodes(0.05) {
		y := (z - s.bias) / s.spread
		reach := math.Abs(y) + min(2, 7*s.control)
		for u, inner := range shares {
			d := u * reach
			density := (normal.Density((y-d)/s.control) + normal.Density((y+d)/s.control)) / s.control
			chance += weight * inner * reach * density * math.Pow(normal.CDF(y-d)+normal.Survival(y+d), allMembers-1)
		}
	}
	return chance
}

// decileEdges bound ten classes that the climate makes equally likely.
var decileEdges = func() (edges [deciles + 1]float64) {
	for i := range edges {
		edges[i] = theory.Normal{}.Quantile(float64(i) / deciles)
	}
	return edges
}()

func decileOf(x float64) (class int) {
	for _, edge := range decileEdges[1:deciles] {
		class += int(lab.OneIf(x > edge))
	}
	return class
}

// decileChance is that of a class under a normal forecast, taken from the nearer tail.
func decileChance(class int, mean, sd float64) float64 {
	low, high := (decileEdges[class]-mean)/sd, (decileEdges[class+1]-mean)/sd
	if low > 0 {
		low, high = -high, -low
	}
	return max(theory.Normal{}.CDF(high)-theory.Normal{}.CDF(low), 1e-300)
}

// calibration gives the verification's law given the mean x of ten members: normal about
// slope·(x − offset), with the variance 1 − explained.
func (s system) calibration() (slope, offset, explained float64) {
	sigma := trueSpread(s.day)
	signal := 1 - sigma*sigma
	slope = signal / (signal + sigma*sigma*s.spread*s.spread/subsetMembers)
	return slope, s.bias * sigma, slope * signal
}

// entropyTerms has −p·log₁₀ p for each count of ten members.
var entropyTerms = func() (terms [subsetMembers + 1]float64) {
	for j := range terms {
		terms[j] = stat.Entropy([]float64{float64(j) / subsetMembers}) / math.Ln10
	}
	return terms
}()

// information is the mean of Eq. 7.14, for counted members and for the calibrated forecast.
func (s system) information() (counted, calibrated float64) {
	sigma := trueSpread(s.day)
	_, offset, explained := s.calibration()
	counted, calibrated = 1, 1
	for z, weight := range lab.NormalNodes(0.04) {
		for class := range deciles {
			p := decileChance(class, math.Sqrt(explained)*z, math.Sqrt(1-explained))
			calibrated += weight * p * math.Log10(p)
			p = decileChance(class, worldAt(s.day).R*z+offset, sigma*s.spread)
			ways := 1.0
			for j, term := range entropyTerms {
				counted -= weight * term * ways * math.Pow(p, float64(j)) * math.Pow(1-p, float64(subsetMembers-j))
				ways *= float64(subsetMembers-j) / float64(j+1)
			}
		}
	}
	return counted, calibrated
}

// A systemSummary sums up one archive of a system.
type systemSummary struct {
	squares             [squareKinds]lab.Average
	counted, calibrated lab.Average
	ranks               lab.Histogram
	controlNearest      float64
}

func (s system) draw(l *lab.Lab, cases int) (t systemSummary, err error) {
	t.ranks, err = lab.ExactRanks(subsetMembers, func(f *theory.Flaw) { f.Bias, f.Spread = s.bias, s.spread })
	if err != nil {
		return t, err
	}
	slope, offset, explained := s.calibration()
	err = l.Read(s.model(cases), 1, func(b *archive.Block) {
		var x [allMembers]float64
		members := b.Members()
		// above[i] counts the members of the subset that lie above the lower edge of decile i.
		var above [deciles + 1][archive.BlockSize]int
		for i, edge := range decileEdges {
			above[i] = lab.CountAbove(members.Slice(1, 1+subsetMembers), edge)
		}
		for c, y := range b.Obs() {
			nearest := math.Inf(1)
			for m := range x {
				x[m] = members.At(m, c)
				if m > 0 {
					nearest = min(nearest, math.Abs(x[m]-y))
				}
			}
			t.controlNearest += lab.OneIf(math.Abs(x[0]-y) < nearest)
			subset := x[1 : 1+subsetMembers]
			mean, variance := stat.MeanVariance(subset, nil)
			for i, square := range [...]float64{(x[0] - y) * (x[0] - y), (mean - y) * (mean - y), y * y, variance} {
				t.squares[i].Add(square)
			}
			rank, information := 0, 1.0
			for _, member := range subset {
				rank += int(lab.OneIf(member < y))
			}
			for i := range deciles {
				information -= entropyTerms[above[i][c]-above[i+1][c]]
			}
			t.ranks.Counts[rank]++
			t.counted.Add(information)
			// Judged by what happened, this has the mean of Eq. 7.14 only if the forecast is indeed reliable.
			t.calibrated.Add(1 + math.Log10(decileChance(decileOf(y), slope*(mean-offset), math.Sqrt(1-explained))))
		}
	})
	return t, err
}

// rootMean is the root of a mean square.
func rootMean(a lab.Average) lab.Estimate {
	return lab.Estimate{Value: math.Sqrt(a.Mean), SE: a.Estimate().SE / (2 * math.Sqrt(a.Mean))}
}

// shareOutside is the share of verifications outside the ensemble, beside its prediction.
func shareOutside(h lab.Histogram) (predicted *float64, simulated lab.Estimate) {
	last := len(h.Counts) - 1
	p := h.Predicted[0] + h.Predicted[last]
	return &p, lab.ShareUnder(h.Counts[0]+h.Counts[last], h.Cases(), p)
}
