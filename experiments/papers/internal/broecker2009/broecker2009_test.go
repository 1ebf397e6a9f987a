package broecker2009

import (
	"cmp"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/theory/scoring"
)

func TestVotesAreThePapers(t *testing.T) {
	for members, want := range map[int]int{aliceMembers: 136, bobMembers: 21, 1: 3} {
		all := allVotes(members)
		if len(all) != want {
			t.Errorf("%d members give %d forecasts, want %d", members, len(all), want)
		}
		for i, v := range all {
			if v.index() != i || v[0]+v[1]+v[2] != members || members == 1 && v.favourite() != i {
				t.Errorf("the votes %v of %d members stand at %d, with the index %d", v, members, i, v.index())
			}
		}
	}
}

// Each law is found by its own quadrature, and must also follow from the one before by chance alone.
func TestLawsAreSufficient(t *testing.T) {
	law := exactSchemes()
	for _, p := range climatology(law[0]) {
		check.Near(t, "a category's chance", p, 1.0/3, 1e-12)
	}
	for f, chances := range garblingChances() {
		for j, coarse := range law[f+1] {
			sum := make([]float64, len(coarse.Outcomes))
			for i, fine := range law[f] {
				floats.AddScaled(sum, chances[i][j], fine.Outcomes)
			}
			check.Near(t, pairName(f)+": the distance of the laws", floats.Distance(sum, coarse.Outcomes, 1), 0, 1e-12)
		}
	}
}

func TestExpectedAgainstEveryArchive(t *testing.T) {
	const cases = 4
	law := exactSchemes()[2]
	var means [2][3]float64
	for _, draws := range combin.Cartesian([]int{9, 9, 9, 9}) {
		cells, chance := emptyCells(1), 1.0
		for _, d := range draws {
			cells[d/3].Outcomes[d%3]++
			chance *= law[d/3].Outcomes[d%3]
		}
		plugIn, errIn := scoring.Decompose(scoring.ProperLinear{}, cells)
		leaveOneOut, errOut := scoring.LeaveOneOut(scoring.ProperLinear{}, cells)
		if err := cmp.Or(errIn, errOut); err != nil {
			t.Fatal(err)
		}
		for e, terms := range [][3]float64{termsOf(plugIn), termsOf(leaveOneOut)} {
			floats.AddScaled(means[e][:], chance, terms[:])
		}
	}
	plugIn, leaveOneOut := expectedTerms(law, cases)
	for e, terms := range [][3]float64{termsOf(plugIn), termsOf(leaveOneOut)} {
		for i, got := range terms {
			check.Near(t, estimators[e]+" "+termNames[i], got, means[e][i], 1e-10)
		}
	}
}
