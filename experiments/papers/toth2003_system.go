package papers

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// The ensemble of Figs. 7.5 to 7.8 has a control and 22 perturbed members, of which all but Fig. 7.7 use ten.
const (
	toth2003Members = 23
	toth2003Subset  = 10
	toth2003Deciles = 10
)

// A toth2003System is that ensemble on one day. Its bias and spread are in units of the true
// spread, and control is the first member's spread over the others'.
type toth2003System struct {
	day                   int
	bias, spread, control float64
}

// toth2003Operational has the faults that section 7.6 describes: a spread that is too large at
// first, right on day 3 and then too small, and a late bias. Its control leaves the centre as errors grow.
func toth2003Operational(day int) toth2003System {
	return toth2003System{day, -float64(max(day-5, 0)) / 25, 0.75 + 0.25*math.Exp(float64(3-day)/2.5), 0.8 * toth2003Sigma(day)}
}

func (s toth2003System) model(cases int) sim.Model {
	return sim.Model{
		World: toth2003World(s.day), Family: sim.Normal{}, Members: toth2003Members, Cases: cases,
		Flaw: sim.Combined{sim.Bias(s.bias), sim.Spread(s.spread), sim.Control(s.control)},
	}
}

// The squares that Fig. 7.6 shows the roots of.
const (
	toth2003ControlError = iota
	toth2003MeanError
	toth2003ClimateError
	toth2003Variance
	toth2003Squares
)

func (s toth2003System) squares() (exact [toth2003Squares]float64) {
	sigma2, spread2 := math.Pow(toth2003Sigma(s.day), 2), s.spread*s.spread
	exact[toth2003ControlError] = sigma2 * (1 + s.bias*s.bias + spread2*s.control*s.control)
	exact[toth2003MeanError] = sigma2 * (1 + s.bias*s.bias + spread2/toth2003Subset)
	exact[toth2003ClimateError] = 1
	exact[toth2003Variance] = sigma2 * spread2
	return exact
}

// toth2003Ranks is the exact histogram of ten members with a flaw that scales with the true spread.
func toth2003Ranks(change func(*theory.Flaw)) ([]float64, error) {
	m := theory.Model{World: theory.Fixed(), Family: theory.Normal{}, Flaw: theory.NoFlaw(), Members: toth2003Subset}
	change(&m.Flaw)
	exact, err := m.Histograms(theory.Unstratified{}, nil)
	if err != nil {
		return nil, err
	}
	return exact[0].Frequencies, nil
}

// controlNearest is the chance that the control lies at some distance d from the verification, and every other member further.
// All is in units of the members' spread, from their centre.
func (s toth2003System) controlNearest() (chance float64) {
	var normal theory.Normal
	const nodes = 48
	at, weights := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(at, weights, 0, 1)
	for z, weight := range normalNodes(0.05) {
		y := (z - s.bias) / s.spread
		reach := math.Abs(y) + min(2, 7*s.control)
		for i, u := range at {
			d := u * reach
			density := (normal.Density((y-d)/s.control) + normal.Density((y+d)/s.control)) / s.control
			chance += weight * weights[i] * reach * density * math.Pow(normal.CDF(y-d)+normal.Survival(y+d), toth2003Members-1)
		}
	}
	return chance
}

// toth2003Edges bound ten classes that the climate makes equally likely.
var toth2003Edges = func() (edges [toth2003Deciles + 1]float64) {
	for i := range edges {
		edges[i] = theory.Normal{}.Quantile(float64(i) / toth2003Deciles)
	}
	return edges
}()

func toth2003Class(x float64) (class int) {
	for _, edge := range toth2003Edges[1:toth2003Deciles] {
		class += int(oneIf(x > edge))
	}
	return class
}

// toth2003Chance is that of a class under a normal forecast, taken from the nearer tail.
func toth2003Chance(class int, mean, sd float64) float64 {
	low, high := (toth2003Edges[class]-mean)/sd, (toth2003Edges[class+1]-mean)/sd
	if low > 0 {
		low, high = -high, -low
	}
	return max(theory.Normal{}.CDF(high)-theory.Normal{}.CDF(low), 1e-300)
}

// calibration gives the verification's law given the mean x of ten members: normal about
// slope·(x − offset), with the variance 1 − explained.
func (s toth2003System) calibration() (slope, offset, explained float64) {
	sigma := toth2003Sigma(s.day)
	signal := 1 - sigma*sigma
	slope = signal / (signal + sigma*sigma*s.spread*s.spread/toth2003Subset)
	return slope, s.bias * sigma, slope * signal
}

// toth2003Entropy has −p·log₁₀ p for each count of ten members.
var toth2003Entropy = func() (terms [toth2003Subset + 1]float64) {
	for j := range terms {
		terms[j] = stat.Entropy([]float64{float64(j) / toth2003Subset}) / math.Ln10
	}
	return terms
}()

// information is the mean of Eq. 7.14, for counted members and for the calibrated forecast.
func (s toth2003System) information() (counted, calibrated float64) {
	sigma := toth2003Sigma(s.day)
	_, offset, explained := s.calibration()
	counted, calibrated = 1, 1
	for z, weight := range normalNodes(0.04) {
		for class := range toth2003Deciles {
			p := toth2003Chance(class, math.Sqrt(explained)*z, math.Sqrt(1-explained))
			calibrated += weight * p * math.Log10(p)
			p = toth2003Chance(class, toth2003World(s.day).R*z+offset, sigma*s.spread)
			ways := 1.0
			for j, term := range toth2003Entropy {
				counted -= weight * term * ways * math.Pow(p, float64(j)) * math.Pow(1-p, float64(toth2003Subset-j))
				ways *= float64(toth2003Subset-j) / float64(j+1)
			}
		}
	}
	return counted, calibrated
}

// A toth2003Tally sums up one archive of a system.
type toth2003Tally struct {
	squares             [toth2003Squares]average
	counted, calibrated average
	ranks               histogram
	controlNearest      float64
}

func (s toth2003System) draw(l *lab, cases int) (t toth2003Tally, err error) {
	t.ranks.counts = make([]float64, toth2003Subset+1)
	if t.ranks.predicted, err = toth2003Ranks(func(f *theory.Flaw) { f.Bias, f.Spread = s.bias, s.spread }); err != nil {
		return t, err
	}
	slope, offset, explained := s.calibration()
	err = l.read(s.model(cases), 1, func(b *archive.Block) {
		var x [toth2003Members]float64
		members := b.Members()
		for c, y := range b.Obs() {
			nearest := math.Inf(1)
			for m := range x {
				if x[m] = members.At(m, c); m > 0 {
					nearest = min(nearest, math.Abs(x[m]-y))
				}
			}
			t.controlNearest += oneIf(math.Abs(x[0]-y) < nearest)
			subset := x[1 : 1+toth2003Subset]
			mean, variance := stat.MeanVariance(subset, nil)
			for i, square := range [...]float64{(x[0] - y) * (x[0] - y), (mean - y) * (mean - y), y * y, variance} {
				t.squares[i].add(square)
			}
			var classes [toth2003Deciles]int
			rank, information := 0, 1.0
			for _, member := range subset {
				rank += int(oneIf(member < y))
				classes[toth2003Class(member)]++
			}
			for _, count := range classes {
				information -= toth2003Entropy[count]
			}
			t.ranks.counts[rank]++
			t.counted.add(information)
			// Judged by what happened, this has the mean of Eq. 7.14 only if the forecast is indeed reliable.
			t.calibrated.add(1 + math.Log10(toth2003Chance(toth2003Class(y), slope*(mean-offset), math.Sqrt(1-explained))))
		}
	})
	return t, err
}

// toth2003Root is the root of a mean square.
func toth2003Root(a average) estimate {
	return estimate{math.Sqrt(a.mean), a.estimate().se / (2 * math.Sqrt(a.mean))}
}

// toth2003Outside is the share of verifications outside the ensemble, beside its prediction.
func toth2003Outside(h histogram) (predicted *float64, simulated estimate) {
	last := len(h.counts) - 1
	p := h.predicted[0] + h.predicted[last]
	return &p, shareUnder(h.counts[0]+h.counts[last], h.cases(), p)
}
