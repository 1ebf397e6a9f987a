package experiments

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/check"
)

func TestTheErrorsOfTheCurvesAreThoseBetweenReplicates(t *testing.T) {
	t.Parallel()
	const replicates = 300
	for _, model := range []string{"world=field:10:20 cases=150 pool=true", "world=ar1:0.9:4 cases=1200"} {
		var slopes, slopeVariances, shares, shareVariances []float64
		for replicate := 1; replicate <= replicates; replicate++ {
			c := run(t, SimulateCommand, fmt.Sprint(model, " members=3 strata=none tests=cep replicate=",
				replicate)).CEP[1]
			slopes, slopeVariances = append(slopes, *c.Slope), append(slopeVariances, *c.SlopeSE**c.SlopeSE)
			if c.ExceedanceSE != nil {
				shares, shareVariances = append(shares, c.Exceedance),
					append(shareVariances, *c.ExceedanceSE**c.ExceedanceSE)
			}
		}
		tolerance := check.Sigmas(3) * math.Sqrt(2.0/replicates)
		check.Near(t, model+": the slope's variance claimed, over that seen",
			math.Log(stat.Mean(slopeVariances, nil)/stat.Variance(slopes, nil)), 0, tolerance)
		if shares != nil {
			check.Near(t, model+": the share's variance claimed, over that seen",
				math.Log(stat.Mean(shareVariances, nil)/stat.Variance(shares, nil)), 0, tolerance)
		}
	}
}

func TestCurvesOfTooFewTimesHaveNoErrors(t *testing.T) {
	t.Parallel()
	set := run(t, SimulateCommand, "world=field:40:1 cases=9 pool=true members=3 strata=none,sd tests=cep")
	for _, c := range set.CEP {
		if c.Slope == nil || c.SlopeSE != nil || c.ExceedanceSE != nil || c.Note == "" {
			t.Errorf("%+v", c)
		}
	}
	if len(set.CEP) != 9 || !hasNoteOf(set, notes.DependentCurves) {
		t.Errorf("%d curves, with the notes %+v", len(set.CEP), set.Remarks)
	}
}

func TestPooledBarsLieWithinChanceOfWhatIsExpected(t *testing.T) {
	t.Parallel()
	const replicates = 100
	beyond := 0.0
	for replicate := 1; replicate <= replicates; replicate++ {
		c := Compare(run(t, SimulateCommand, fmt.Sprint("world=field:20:50 cases=300 pool=true members=4 "+
			"strata=none tests=exchange:1 replicate=", replicate)).Histograms)
		if c.Bars != 5 {
			t.Fatalf("%+v", c)
		}
		if c.FromExpected > c.Chance {
			beyond++
		}
	}
	if beyond/replicates > 0.05+check.Sigmas(1)*check.ShareError(0.05, replicates) {
		t.Errorf("%v of %d histograms have a bar beyond chance", beyond, replicates)
	}
}
