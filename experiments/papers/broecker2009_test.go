package papers

import (
	"cmp"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/theory/scoring"
)

func TestBroecker2009VotesAreThePapers(t *testing.T) {
	for members, want := range map[int]int{broecker2009Alice: 136, broecker2009Bob: 21, 1: 3} {
		all := broecker2009AllVotes(members)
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
func TestBroecker2009LawsAreSufficient(t *testing.T) {
	law := broecker2009Law()
	for _, p := range broecker2009Climate(law[0]) {
		check.Near(t, "a category's chance", p, 1.0/3, 1e-12)
	}
	for f, chances := range broecker2009Chances() {
		for j, coarse := range law[f+1] {
			sum := make([]float64, len(coarse.Outcomes))
			for i, fine := range law[f] {
				floats.AddScaled(sum, chances[i][j], fine.Outcomes)
			}
			check.Near(t, broecker2009Pair(f)+": the distance of the laws", floats.Distance(sum, coarse.Outcomes, 1), 0, 1e-12)
		}
	}
}

func TestBroecker2009ExpectedAgainstEveryArchive(t *testing.T) {
	const cases = 4
	law := broecker2009Law()[2]
	var means [2][3]float64
	for _, draws := range combin.Cartesian([]int{9, 9, 9, 9}) {
		cells, chance := broecker2009Cells(1), 1.0
		for _, d := range draws {
			cells[d/3].Outcomes[d%3]++
			chance *= law[d/3].Outcomes[d%3]
		}
		plugIn, errIn := scoring.Decompose(scoring.ProperLinear{}, cells)
		leaveOneOut, errOut := scoring.LeaveOneOut(scoring.ProperLinear{}, cells)
		if err := cmp.Or(errIn, errOut); err != nil {
			t.Fatal(err)
		}
		for e, terms := range [][3]float64{broecker2009Terms(plugIn), broecker2009Terms(leaveOneOut)} {
			floats.AddScaled(means[e][:], chance, terms[:])
		}
	}
	plugIn, leaveOneOut := broecker2009Expected(law, cases)
	for e, terms := range [][3]float64{broecker2009Terms(plugIn), broecker2009Terms(leaveOneOut)} {
		for i, got := range terms {
			check.Near(t, broecker2009Estimators[e]+" "+broecker2009Names[i], got, means[e][i], 1e-10)
		}
	}
}
