package papers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// siegertRankChances hands use each case's rank probabilities (Eq. 4), summed over runs of as many ranks as the
// law's concentrations. By Eq. A6 they then have that law.
func siegertRankChances(l *lab, law theory.Dirichlet, family sim.Family, cases int, use func(q []float64)) error {
	m := sim.Model{World: sim.Siegert(), Family: family, Members: int(floats.Sum(law)) - 1, Cases: cases}
	q := make([]float64, len(law))
	return l.read(m, 1, func(b *archive.Block) {
		for c := range b.Len() {
			k, below := 0, 0.0
			for i, width := range law[:len(law)-1] {
				k += int(width)
				upTo := family.CDF((b.Sorted().At(k-1, c) - b.TrueMean[c]) / b.TrueSD[c])
				q[i], below = upTo-below, upTo
			}
			q[len(q)-1] = 1 - below
			use(q)
		}
	})
}

// siegertSticks tests a Dirichlet law. Under it each component's share of what the earlier ones leave is an
// independent beta variable, so the fifths in which two such shares fall make 25 equally likely cells.
type siegertSticks struct {
	fifths [][]float64
	pairs  []histogram
}

func newSiegertSticks(law theory.Dirichlet) (s siegertSticks) {
	for i := range len(law) - 1 {
		beta := distuv.Beta{Alpha: law[i], Beta: floats.Sum(law[i+1:])}
		s.fifths = append(s.fifths, []float64{beta.Quantile(0.2), beta.Quantile(0.4), beta.Quantile(0.6), beta.Quantile(0.8)})
	}
	for pair := range slices.Chunk(s.fifths, 2) {
		s.pairs = append(s.pairs, histogram{counts: make([]float64, int(math.Pow(5, float64(len(pair)))))})
	}
	return s
}

func (s siegertSticks) add(q []float64) {
	left, cell := 1.0, 0
	for i, edges := range s.fifths {
		fifth, _ := slices.BinarySearch(edges, q[i]/left)
		if left, cell = left-q[i], 5*cell+fifth; i%2 == 1 || i == len(s.fifths)-1 {
			s.pairs[i/2].counts[cell]++
			cell = 0
		}
	}
}

func siegertSpacings(l *lab) error {
	law := theory.RankLaw(siegertMembers)
	mean, covariance := law.Mean()[0], law.Covariance()
	var first, square, product average
	for _, family := range []sim.Family{sim.Normal{}, sim.Lognormal{S: 0.5}} {
		sticks := newSiegertSticks(law)
		err := siegertRankChances(l, law, family, l.size(siegertCases, 40_000), func(q []float64) {
			sticks.add(q)
			first.add(q[0])
			square.add((q[6] - mean) * (q[6] - mean))
			product.add((q[0] - mean) * (q[siegertMembers] - mean))
		})
		if err != nil {
			return err
		}
		l.claimFit(claim{text: fmt.Sprintf("The 14 rank probabilities are Dirichlet(1, …, 1) in the family %v", family),
			source: "§2", kind: results.Reproduction}, flatly(sticks.pairs)...)
	}
	l.claim(claim{text: "Mean probability of rank 1", source: "Eq. 10", kind: results.Reproduction, predicted: &mean, simulated: first.estimate()})
	l.claim(claim{text: "Variance of the probability of rank 7", source: "§2", kind: results.Reproduction,
		predicted: new(covariance.At(6, 6)), simulated: square.estimate()})
	l.claim(claim{text: "Covariance of the probabilities of ranks 1 and 14", source: "§2", kind: results.Reproduction,
		predicted: new(covariance.At(0, siegertMembers)), simulated: product.estimate()})
	return nil
}

// siegertSteps is the number of steps along a side of the simplex.
const siegertSteps = 40

// A siegertLattice counts points of the simplex at their nearest node.
type siegertLattice struct {
	counts [siegertSteps + 1][siegertSteps + 1]float64
	n      float64
}

// add rounds each coordinate, and mends the sum at the one that rounding moved most.
func (t *siegertLattice) add(q []float64) {
	var node, moved [3]float64
	for i := range node {
		node[i] = math.Round(q[i] * siegertSteps)
		moved[i] = math.Abs(node[i] - q[i]*siegertSteps)
	}
	node[floats.MaxIdx(moved[:])] -= floats.Sum(node[:]) - siegertSteps
	t.counts[int(node[0])][int(node[1])]++
	t.n++
}

// density is that of (q₁, q₂) at a node. A node on an edge has half a cell, and a corner a sixth.
func (t *siegertLattice) density(q []float64) float64 {
	cell := [...]float64{1, 1.0 / 2, 1.0 / 6}[floats.Count(func(x float64) bool { return x == 0 }, q)]
	return t.counts[int(math.Round(q[0]*siegertSteps))][int(math.Round(q[1]*siegertSteps))] / t.n * siegertSteps * siegertSteps / cell
}

func siegertDrawDensity(s series, density func(q []float64) float64) {
	for i := 0.0; i <= siegertSteps; i++ {
		for j := 0.0; i+j <= siegertSteps; j++ {
			q := []float64{i / siegertSteps, j / siegertSteps, (siegertSteps - i - j) / siegertSteps}
			s.density(q[0], q[1], density(q))
		}
	}
}

func siegertSimplex(l *lab, name, title, caption string, columns int64) figure {
	return l.figure(results.Figure{Figure: name, Kind: results.Reproduction, Title: title, Caption: caption, Columns: columns,
		XLabel: "q₁,q₂,q₃", YLabel: "density", XScale: results.Simplex, YScale: results.Simplex})
}

func siegertFig2(l *lab) error {
	f := siegertSimplex(l, "fig2", "After Fig. 2: a bound on a member cuts the simplex",
		"The rank probabilities of perfect two-member ensembles fill the triangle evenly. Keeping the half with the lower second member "+
			"keeps the region q₁ + q₂ < 0.707, whose centre is no longer at (⅓, ⅓, ⅓). The means' errors are smaller than their dots.", 2)
	const bound = math.Sqrt2 / 2
	var (
		lattices [2]siegertLattice
		means    [2][3]average
	)
	err := siegertRankChances(l, theory.RankLaw(2), sim.Normal{}, l.size(2_000_000, 400_000), func(q []float64) {
		for i := range lattices {
			if i == 0 || q[0]+q[1] < bound {
				lattices[i].add(q)
				for rank := range q {
					means[i][rank].add(q[rank])
				}
			}
		}
	})
	if err != nil {
		return err
	}
	for i, panel := range []string{"all ensembles", "low stratum"} {
		siegertDrawDensity(f.series(panel, "density", results.Density), lattices[i].density)
		for _, corner := range [][2]float64{{0, 0}, {bound, 0}, {0, bound}} {
			f.series(panel, "q₁ + q₂ < τ", results.Region).point(corner[0], corner[1])
		}
		f.series(panel, "mean", results.Points).point(means[i][0].mean, means[i][1].mean)
	}
	l.claim(claim{text: "Two members with q₁ + q₂ < τ: the mean of q₁ is τ/3", source: "Fig. 2", kind: results.Reproduction,
		predicted: new(bound / 3), simulated: means[1][0].estimate()})
	l.claim(claim{text: "Two members with q₁ + q₂ < τ: the mean of q₃ is 1 − 2τ/3", source: "Fig. 2", kind: results.Reproduction,
		predicted: new(1 - 2*bound/3), simulated: means[1][2].estimate()})
	return nil
}

func siegertFigA1(l *lab) error {
	f := siegertSimplex(l, "figA1", "After Fig. A1: Dirichlet densities, exact and simulated",
		"Beside each density are the rank probabilities of perfect ensembles of 2, 14 and 17 members, summed over runs of α₁, α₂ and α₃ ranks. "+
			"The grain of the simulated panels is their Monte Carlo error.", 2)
	for _, law := range []theory.Dirichlet{{1, 1, 1}, {5, 5, 5}, {4, 4, 10}} {
		var lattice siegertLattice
		sticks, name := newSiegertSticks(law), fmt.Sprintf("(%v, %v, %v)", law[0], law[1], law[2])
		err := siegertRankChances(l, law, sim.Normal{}, l.size(1_000_000, 200_000), func(q []float64) {
			sticks.add(q)
			lattice.add(q)
		})
		if err != nil {
			return err
		}
		siegertDrawDensity(f.series("α = "+name+": exact", "density", results.Density), law.Density)
		siegertDrawDensity(f.series("α = "+name+": simulated", "density", results.Density), lattice.density)
		l.claimFit(claim{text: "Summed rank probabilities are Dirichlet" + name, source: "Fig. A1, Eq. A6", kind: results.Reproduction}, flatly(sticks.pairs)...)
	}
	return nil
}
