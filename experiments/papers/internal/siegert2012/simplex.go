package siegert2012

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// readRankChances hands use each case's rank probabilities (Eq. 4), summed over runs of as many ranks as the
// law's concentrations. By Eq. A6 they then have that law.
func readRankChances(l *lab.Lab, law theory.Dirichlet, family sim.Family, cases int, use func(q []float64)) error {
	m := sim.Model{World: sim.Siegert(), Family: family, Members: int(floats.Sum(law)) - 1, Cases: cases}
	q := make([]float64, len(law))
	return l.Read(m, 1, func(b *archive.Block) {
		sorted := b.Sorted()
		for c := range b.Len() {
			k, below := 0, 0.0
			for i, width := range law[:len(law)-1] {
				k += int(width)
				upTo := family.CDF((sorted.At(k-1, c) - b.TrueMean[c]) / b.TrueSD[c])
				q[i], below = upTo-below, upTo
			}
			q[len(q)-1] = 1 - below
			use(q)
		}
	})
}

// dirichletTest tests a Dirichlet law. Under it each component's share of what the earlier ones leave is an
// independent beta variable, so the fifths in which two such shares fall make 25 equally likely cells.
type dirichletTest struct {
	fifths [][]float64
	pairs  []lab.Histogram
}

func newDirichletTest(law theory.Dirichlet) (s dirichletTest) {
	for i := range len(law) - 1 {
		q := distuv.Beta{Alpha: law[i], Beta: floats.Sum(law[i+1:])}.Quantile
		s.fifths = append(s.fifths, []float64{q(0.2), q(0.4), q(0.6), q(0.8)})
	}
	for pair := range slices.Chunk(s.fifths, 2) {
		s.pairs = append(s.pairs, lab.Uniform(int(math.Pow(5, float64(len(pair))))))
	}
	return s
}

func (s dirichletTest) add(q []float64) {
	left, cell := 1.0, 0
	for i, edges := range s.fifths {
		fifth, _ := slices.BinarySearch(edges, q[i]/left)
		left, cell = left-q[i], 5*cell+fifth
		if i%2 == 1 || i == len(s.fifths)-1 {
			s.pairs[i/2].Counts[cell]++
			cell = 0
		}
	}
}

// spacings holds the rank probabilities of perfect ensembles to their Dirichlet law, whatever the family.
func spacings(l *lab.Lab) error {
	law := theory.RankLaw(paperMembers)
	mean, covariance := law.Mean()[0], law.Covariance()
	var first, square, product lab.Average
	for _, family := range []sim.Family{sim.Normal{}, sim.Lognormal{S: 0.5}} {
		sticks := newDirichletTest(law)
		err := readRankChances(l, law, family, l.Size(paperCases, 40_000), func(q []float64) {
			sticks.add(q)
			first.Add(q[0])
			square.Add((q[6] - mean) * (q[6] - mean))
			product.Add((q[0] - mean) * (q[paperMembers] - mean))
		})
		if err != nil {
			return err
		}
		l.ClaimFit(lab.Claim{
			Text:   fmt.Sprintf("The 14 rank probabilities are Dirichlet(1, …, 1) in the family %v", family),
			Source: "§2", Kind: results.Reproduction}, sticks.pairs...)
	}
	l.Claim(lab.Claim{Text: "Mean probability of rank 1", Source: "Eq. 10", Kind: results.Reproduction,
		Predicted: &mean, Simulated: first.Estimate()})
	l.Claim(lab.Claim{Text: "Variance of the probability of rank 7", Source: "§2", Kind: results.Reproduction,
		Predicted: new(covariance.At(6, 6)), Simulated: square.Estimate()})
	l.Claim(lab.Claim{Text: "Covariance of the probabilities of ranks 1 and 14", Source: "§2",
		Kind: results.Reproduction, Predicted: new(covariance.At(0, paperMembers)), Simulated: product.Estimate()})
	return nil
}

// latticeSteps is the number of steps along a side of the simplex.
const latticeSteps = 40

// A simplexLattice counts points of the simplex at their nearest node.
type simplexLattice struct {
	counts [latticeSteps + 1][latticeSteps + 1]float64
	n      float64
}

// add rounds each coordinate, and mends the sum at the one that rounding moved most.
func (t *simplexLattice) add(q []float64) {
	var node, moved [3]float64
	for i := range node {
		node[i] = math.Round(q[i] * latticeSteps)
		moved[i] = math.Abs(node[i] - q[i]*latticeSteps)
	}
	node[floats.MaxIdx(moved[:])] -= floats.Sum(node[:]) - latticeSteps
	t.counts[int(node[0])][int(node[1])]++
	t.n++
}

// density is that of (q₁, q₂) at a node. A node on an edge has half a cell, and a corner a sixth.
func (t *simplexLattice) density(q []float64) float64 {
	cell := [...]float64{1, 1.0 / 2, 1.0 / 6}[floats.Count(func(x float64) bool { return x == 0 }, q)]
	count := t.counts[int(math.Round(q[0]*latticeSteps))][int(math.Round(q[1]*latticeSteps))]
	return count / t.n * latticeSteps * latticeSteps / cell
}

func drawDensity(s lab.Series, density func(q []float64) float64) {
	for i := 0.0; i <= latticeSteps; i++ {
		for j := 0.0; i+j <= latticeSteps; j++ {
			q := []float64{i / latticeSteps, j / latticeSteps, (latticeSteps - i - j) / latticeSteps}
			s.Density(q[0], q[1], density(q))
		}
	}
}

func simplexFigure(l *lab.Lab, name, title, caption string, columns int64) lab.Figure {
	return l.Figure(results.Figure{Figure: name, Kind: results.Reproduction, Title: title, Caption: caption,
		Columns: columns, XLabel: "q₁,q₂,q₃", YLabel: "density", XScale: results.Simplex, YScale: results.Simplex})
}

// fig2 bounds the second of two members at its median, which is q₁ + q₂ = 1/√2.
func fig2(l *lab.Lab) error {
	f := simplexFigure(l, "fig2", "After Fig. 2: a bound on a member cuts the simplex",
		"The rank probabilities of perfect two-member ensembles fill the triangle evenly. Keeping the half with the "+
			"lower second member keeps the region q₁ + q₂ < 0.707, whose centre is no longer at (⅓, ⅓, ⅓). The "+
			"means' errors are smaller than their dots.", 2)
	const bound = math.Sqrt2 / 2
	var (
		lattices [2]simplexLattice
		means    [2][3]lab.Average
	)
	err := readRankChances(l, theory.RankLaw(2), sim.Normal{}, l.Size(2_000_000, 400_000), func(q []float64) {
		for i := range lattices {
			if i == 0 || q[0]+q[1] < bound {
				lattices[i].add(q)
				for rank := range q {
					means[i][rank].Add(q[rank])
				}
			}
		}
	})
	if err != nil {
		return err
	}
	for i, panel := range []string{"all ensembles", "low stratum"} {
		drawDensity(f.Series(panel, "density", results.Density), lattices[i].density)
		for _, corner := range [][2]float64{{0, 0}, {bound, 0}, {0, bound}} {
			f.Series(panel, "q₁ + q₂ < τ", results.Region).Point(corner[0], corner[1])
		}
		f.Series(panel, "mean", results.Points).Point(means[i][0].Mean, means[i][1].Mean)
	}
	l.Claim(lab.Claim{Text: "Two members with q₁ + q₂ < τ: the mean of q₁ is τ/3", Source: "Fig. 2",
		Kind: results.Reproduction, Predicted: new(bound / 3), Simulated: means[1][0].Estimate()})
	l.Claim(lab.Claim{Text: "Two members with q₁ + q₂ < τ: the mean of q₃ is 1 − 2τ/3", Source: "Fig. 2",
		Kind: results.Reproduction, Predicted: new(1 - 2*bound/3), Simulated: means[1][2].Estimate()})
	return nil
}

// figA1 sums runs of rank probabilities to get the three Dirichlet laws of the appendix.
func figA1(l *lab.Lab) error {
	f := simplexFigure(l, "figA1", "After Fig. A1: Dirichlet densities, exact and simulated",
		"Beside each density are the rank probabilities of perfect ensembles of 2, 14 and 17 members, summed over "+
			"runs of α₁, α₂ and α₃ ranks. The grain of the simulated panels is their Monte Carlo error.", 2)
	for _, law := range []theory.Dirichlet{{1, 1, 1}, {5, 5, 5}, {4, 4, 10}} {
		var lattice simplexLattice
		sticks, name := newDirichletTest(law), fmt.Sprintf("(%v, %v, %v)", law[0], law[1], law[2])
		err := readRankChances(l, law, sim.Normal{}, l.Size(1_000_000, 200_000), func(q []float64) {
			sticks.add(q)
			lattice.add(q)
		})
		if err != nil {
			return err
		}
		drawDensity(f.Series("α = "+name+": exact", "density", results.Density), law.Density)
		drawDensity(f.Series("α = "+name+": simulated", "density", results.Density), lattice.density)
		l.ClaimFit(lab.Claim{Text: "Summed rank probabilities are Dirichlet" + name, Source: "Fig. A1, Eq. A6",
			Kind: results.Reproduction}, sticks.pairs...)
	}
	return nil
}
