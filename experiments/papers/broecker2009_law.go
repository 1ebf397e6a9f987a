package papers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
	"github.com/mcelab/mcelab/theory/scoring"
)

// The example of section 4. The signal gives Bob about the resolution that he has in Table 2.
const (
	broecker2009Cases       = 1810
	broecker2009Alice       = 15
	broecker2009Bob         = 5
	broecker2009Signal      = 0.7
	broecker2009Forecasters = 3
	broecker2009StandIn     = "A perfect ensemble in the world signal:0.7 stands in for the paper's."
)

var broecker2009Tercile = theory.Normal{}.Quantile(2.0 / 3)

// A broecker2009Votes counts the members that say cold, moderate and warm.
type broecker2009Votes [3]int

// broecker2009AllVotes lists the ways in which so many members can vote, in the order of their index.
func broecker2009AllVotes(members int) (all []broecker2009Votes) {
	for rest := range members + 1 {
		for warm := range rest + 1 {
			all = append(all, broecker2009Votes{members - rest, rest - warm, warm})
		}
	}
	return all
}

func (v broecker2009Votes) index() int { return (v[1]+v[2])*(v[1]+v[2]+1)/2 + v[2] }

// favourite is Charleen's category. The paper has no rule for a tie, which goes to the colder here.
func (v broecker2009Votes) favourite() int { return slices.Index(v[:], slices.Max(v[:])) }

// broecker2009Cells returns the forecasts that so many members can give, with no outcomes yet.
// Those of one member are Charleen's, in the order of the categories.
func broecker2009Cells(members int) (cells []scoring.Cell) {
	for _, v := range broecker2009AllVotes(members) {
		k := float64(members)
		cells = append(cells, scoring.Cell{Forecast: []float64{float64(v[0]) / k, float64(v[1]) / k, float64(v[2]) / k}, Outcomes: make([]float64, len(v))})
	}
	return cells
}

// broecker2009Schemes are the cells of Alice, Bob and Charleen.
type broecker2009Schemes [broecker2009Forecasters][]scoring.Cell

func broecker2009Empty() broecker2009Schemes {
	return broecker2009Schemes{broecker2009Cells(broecker2009Alice), broecker2009Cells(broecker2009Bob), broecker2009Cells(1)}
}

// broecker2009Law returns the joint probabilities of forecast and outcome. Given the true mean, the votes are multinomial.
func broecker2009Law() broecker2009Schemes {
	law, sigma := broecker2009Empty(), math.Sqrt(1-broecker2009Signal*broecker2009Signal)
	for s, members := range []int{broecker2009Alice, broecker2009Bob} {
		for i, v := range broecker2009AllVotes(members) {
			ways := float64(combin.Binomial(members, v[0]) * combin.Binomial(members-v[0], v[1]))
			for z, weight := range normalNodes(0.1) {
				cold := theory.Normal{}.CDF((-broecker2009Tercile - broecker2009Signal*z) / sigma)
				warm := theory.Normal{}.Survival((broecker2009Tercile - broecker2009Signal*z) / sigma)
				p := []float64{cold, max(1-cold-warm, 0), warm}
				for k, votes := range v {
					weight *= math.Pow(p[k], float64(votes))
				}
				floats.AddScaled(law[s][i].Outcomes, ways*weight, p)
			}
		}
	}
	for i, v := range broecker2009AllVotes(broecker2009Bob) {
		floats.Add(law[2][v.favourite()].Outcomes, law[1][i].Outcomes)
	}
	return law
}

// A broecker2009Case has the cell of each forecaster, and the category observed.
type broecker2009Case struct {
	cell    [broecker2009Forecasters]int
	outcome int
}

// broecker2009Draw shows each replicate's cases. Members are drawn alike, so Bob's first five are a random five.
func broecker2009Draw(l *lab, replicates int, visit func([]broecker2009Case)) error {
	category := func(x float64) int { return int(oneIf(x > -broecker2009Tercile) + oneIf(x > broecker2009Tercile)) }
	cases := make([]broecker2009Case, broecker2009Cases)
	var votes [archive.BlockSize]broecker2009Votes
	model := sim.Model{World: sim.Signal{R: broecker2009Signal}, Family: sim.Normal{}, Members: broecker2009Alice, Cases: len(cases)}
	return l.read(model, replicates, func(b *archive.Block) {
		clear(votes[:])
		block := cases[b.First:][:b.Len()]
		for m := range broecker2009Alice {
			for c, x := range b.Members().Row(m) {
				votes[c][category(x)]++
				if m == broecker2009Bob-1 {
					block[c].cell[1], block[c].cell[2] = votes[c].index(), votes[c].favourite()
				}
			}
		}
		for c, y := range b.Obs() {
			block[c].cell[0], block[c].outcome = votes[c].index(), category(y)
		}
		if b.First+b.Len() == len(cases) {
			visit(cases)
		}
	})
}

// count sets the outcomes to those of some cases.
func (s broecker2009Schemes) count(cases []broecker2009Case) {
	for f, cells := range s {
		for _, cell := range cells {
			clear(cell.Outcomes)
		}
		for _, c := range cases {
			cells[c.cell[f]].Outcomes[c.outcome]++
		}
	}
}

// broecker2009Given returns a cell's weight, and the chances of the categories given it: the paper's π.
func broecker2009Given(outcomes []float64) (weight float64, pi []float64) {
	weight = floats.Sum(outcomes)
	return weight, floats.ScaleTo(make([]float64, len(outcomes)), 1/weight, outcomes)
}

func broecker2009Climate(cells []scoring.Cell) []float64 {
	sum := make([]float64, len(cells[0].Outcomes))
	for _, c := range cells {
		floats.Add(sum, c.Outcomes)
	}
	return sum
}

// broecker2009Expected returns the exact means of both estimates of the proper linear score's terms, from so many cases.
//
// The frequencies of m cases with chances π score −Q − (1 − Q)/m on those cases, where Q = Σπ²,
// and −2π·ρ + Q + (1 − Q)/m on a new case with chances ρ. A cell's number of cases is binomial.
func broecker2009Expected(law []scoring.Cell, cases int) (plugIn, leaveOneOut scoring.Decomposition) {
	n, climate := float64(cases), broecker2009Climate(law)
	onNew := func(pi, rho []float64, m float64) float64 {
		q := floats.Dot(pi, pi)
		return q - 2*floats.Dot(pi, rho) + (1-q)/m
	}
	q := floats.Dot(climate, climate)
	plugIn.Uncertainty, leaveOneOut.Uncertainty = -q-(1-q)/n, onNew(climate, climate, n-1)
	for _, c := range law {
		weight, pi := broecker2009Given(c.Outcomes)
		q, companions := floats.Dot(pi, pi), distuv.Binomial{N: n - 1, P: weight}
		plugIn.Score += scoring.Expected(scoring.ProperLinear{}, c.Forecast, c.Outcomes)
		plugIn.Recalibrated -= weight*q + (1-q)*(1-math.Pow(1-weight, n))/n
		// A case alone in its cell is judged by the others, all of which lie elsewhere.
		_, elsewhere := broecker2009Given(floats.SubTo(make([]float64, len(pi)), climate, c.Outcomes))
		leaveOneOut.Recalibrated += weight * companions.Prob(0) * onNew(elsewhere, pi, n-1)
		for m := 1.0; m < n; m++ {
			leaveOneOut.Recalibrated += weight * companions.Prob(m) * onNew(pi, pi, m)
		}
	}
	leaveOneOut.Score = plugIn.Score
	return plugIn, leaveOneOut
}
