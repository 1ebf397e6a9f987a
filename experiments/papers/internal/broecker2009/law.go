package broecker2009

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
	"github.com/mcelab/mcelab/theory/scoring"
)

// The example of section 4. The signal gives Bob about the resolution that he has in Table 2.
const (
	paperCases   = 1810
	aliceMembers = 15
	bobMembers   = 5
	signal       = 0.7
	forecasters  = 3
	standInNote  = "A perfect ensemble in the world signal:0.7 stands in for the paper's."
)

var tercile = theory.Normal{}.Quantile(2.0 / 3)

// A voteCount counts the members that say cold, moderate and warm.
type voteCount [3]int

// allVotes lists the ways in which so many members can vote, in the order of their index.
func allVotes(members int) (all []voteCount) {
	for rest := range members + 1 {
		for warm := range rest + 1 {
			all = append(all, voteCount{members - rest, rest - warm, warm})
		}
	}
	return all
}

func (v voteCount) index() int { return (v[1]+v[2])*(v[1]+v[2]+1)/2 + v[2] }

// favourite is Charleen's category. The paper has no rule for a tie, which goes to the colder here.
func (v voteCount) favourite() int { return slices.Index(v[:], slices.Max(v[:])) }

// emptyCells returns the forecasts that so many members can give, with no outcomes yet.
// Those of one member are Charleen's, in the order of the categories.
func emptyCells(members int) []scoring.Cell {
	share := func(votes int) float64 { return float64(votes) / float64(members) }
	return seq.Map(allVotes(members), func(v voteCount) scoring.Cell {
		return scoring.Cell{Forecast: seq.Map(v[:], share), Outcomes: make([]float64, len(v))}
	})
}

// forecastSchemes are the cells of Alice, Bob and Charleen.
type forecastSchemes [forecasters][]scoring.Cell

func emptySchemes() forecastSchemes {
	return forecastSchemes{emptyCells(aliceMembers), emptyCells(bobMembers), emptyCells(1)}
}

// exactSchemes returns the joint probabilities of forecast and outcome. Given the true mean, the votes are
// multinomial.
func exactSchemes() forecastSchemes {
	law, sigma := emptySchemes(), math.Sqrt(1-signal*signal)
	for s, members := range []int{aliceMembers, bobMembers} {
		for i, v := range allVotes(members) {
			ways := float64(combin.Binomial(members, v[0]) * combin.Binomial(members-v[0], v[1]))
			for z, weight := range lab.NormalNodes(0.1) {
				cold := theory.Normal{}.CDF((-tercile - signal*z) / sigma)
				warm := theory.Normal{}.Survival((tercile - signal*z) / sigma)
				p := []float64{cold, max(1-cold-warm, 0), warm}
				for k, votes := range v {
					weight *= math.Pow(p[k], float64(votes))
				}
				floats.AddScaled(law[s][i].Outcomes, ways*weight, p)
			}
		}
	}
	for i, v := range allVotes(bobMembers) {
		floats.Add(law[2][v.favourite()].Outcomes, law[1][i].Outcomes)
	}
	return law
}

// A votedCase has the cell of each forecaster, and the category observed.
type votedCase struct {
	cell    [forecasters]int
	outcome int
}

// drawArchives shows each replicate's cases. Members are drawn alike, so Bob's first five are a random five.
func drawArchives(l *lab.Lab, replicates int, visit func([]votedCase)) error {
	cases := make([]votedCase, paperCases)
	model := sim.Model{World: sim.Signal{R: signal}, Family: sim.Normal{}, Members: aliceMembers, Cases: len(cases)}
	return l.Read(model, replicates, func(b *archive.Block) {
		all, five := b.Members(), b.Members().Slice(0, bobMembers)
		notCold, warm := lab.CountAbove(all, -tercile), lab.CountAbove(all, tercile)
		bobNotCold, bobWarm := lab.CountAbove(five, -tercile), lab.CountAbove(five, tercile)
		for c, y := range b.Obs() {
			alice := voteCount{aliceMembers - notCold[c], notCold[c] - warm[c], warm[c]}
			bob := voteCount{bobMembers - bobNotCold[c], bobNotCold[c] - bobWarm[c], bobWarm[c]}
			outcome := int(lab.OneIf(y > -tercile) + lab.OneIf(y > tercile))
			cases[b.First+c] = votedCase{[forecasters]int{alice.index(), bob.index(), bob.favourite()}, outcome}
		}
		if b.First+b.Len() == len(cases) {
			visit(cases)
		}
	})
}

// count sets the outcomes to those of some cases.
func (s forecastSchemes) count(cases []votedCase) {
	for f, cells := range s {
		for _, cell := range cells {
			clear(cell.Outcomes)
		}
		for _, c := range cases {
			cells[c.cell[f]].Outcomes[c.outcome]++
		}
	}
}

// conditional returns a cell's weight, and the chances of the categories given it: the paper's π.
func conditional(outcomes []float64) (weight float64, pi []float64) {
	weight = floats.Sum(outcomes)
	return weight, floats.ScaleTo(make([]float64, len(outcomes)), 1/weight, outcomes)
}

func climatology(cells []scoring.Cell) []float64 {
	sum := make([]float64, len(cells[0].Outcomes))
	for _, c := range cells {
		floats.Add(sum, c.Outcomes)
	}
	return sum
}

// expectedTerms returns the exact means of both estimates of the proper linear score's terms, from so many cases.
//
// The frequencies of m cases with chances π score −Q − (1 − Q)/m on those cases, where Q = Σπ²,
// and −2π·ρ + Q + (1 − Q)/m on a new case with chances ρ. A cell's number of cases is binomial.
func expectedTerms(law []scoring.Cell, cases int) (plugIn, leaveOneOut scoring.Decomposition) {
	n, climate := float64(cases), climatology(law)
	onNew := func(pi, rho []float64, m float64) float64 {
		q := floats.Dot(pi, pi)
		return q - 2*floats.Dot(pi, rho) + (1-q)/m
	}
	q := floats.Dot(climate, climate)
	plugIn.Uncertainty, leaveOneOut.Uncertainty = -q-(1-q)/n, onNew(climate, climate, n-1)
	for _, c := range law {
		weight, pi := conditional(c.Outcomes)
		q, companions := floats.Dot(pi, pi), distuv.Binomial{N: n - 1, P: weight}
		plugIn.Score += scoring.Expected(scoring.ProperLinear{}, c.Forecast, c.Outcomes)
		plugIn.Recalibrated -= weight*q + (1-q)*(1-math.Pow(1-weight, n))/n
		// A case alone in its cell is judged by the others, all of which lie elsewhere.
		_, elsewhere := conditional(floats.SubTo(make([]float64, len(pi)), climate, c.Outcomes))
		leaveOneOut.Recalibrated += weight * companions.Prob(0) * onNew(elsewhere, pi, n-1)
		for m := 1.0; m < n; m++ {
			leaveOneOut.Recalibrated += weight * companions.Prob(m) * onNew(pi, pi, m)
		}
	}
	leaveOneOut.Score = plugIn.Score
	return plugIn, leaveOneOut
}
