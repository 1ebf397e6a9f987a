//go:build reference

package experiments

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/statistic"
)

// There are more replicates than a sketch has bins, so the quantiles are not exact.
func TestBiasRMSEAndCoverageAreSimDesigns(t *testing.T) {
	t.Parallel()
	set := run(t, EstimateCommand, "world=signal:0.6 members=5 cases=30 flaw=spread:1.2 strata=mean replicates=6000 "+
		"statistics=crps_fair,correlation,rmse truth=correlation=0.5 keep-replicates=true truth-cases=1e5")
	kept := bytes.NewBufferString("row,truth,value,low,high\n")
	for _, v := range set.Values {
		row := slices.IndexFunc(set.Estimates, func(e results.Estimation) bool { return e.Measure == v.Measure })
		fmt.Fprintf(kept, "%d,%v,%v,%v,%v\n", row, *set.Estimates[row].Truth, *v.Value, *v.Low, *v.High)
	}
	const columns = 9
	theirs := reference.Answers(t, "Rscript", "testdata/simdesign.R", kept)
	if len(set.Estimates) != 9 || len(theirs) != columns*len(set.Estimates) {
		t.Fatalf("R gave %d figures for %d rows", len(theirs), len(set.Estimates))
	}
	for row, e := range set.Estimates {
		want := theirs[row*columns:]
		for i, ours := range []*float64{e.Bias, e.RMSE, e.Coverage, e.SD} {
			check.Near(t, fmt.Sprint(e.Measure, ", figure ", i), *ours, want[i], 1e-12)
		}
		for i, ours := range []*float64{e.Q025, e.Q25, e.Q50, e.Q75, e.Q975} {
			check.Near(t, fmt.Sprint(e.Measure, ", quantile ", i), *ours, want[4+i], *e.SD/50)
		}
	}
}

func TestTheWeightedCRPSIsThatOfScoringrulesAndOfScores(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{"members=2 threshold=0.5", "members=51 family=rain:0.4 flaw=bias:0.3 threshold=1"} {
		s := study(EstimateCommand, settings+" statistics=twcrps,twcrps_fair cases=300 replicates=1 truth-cases=3000")
		var archive []byte
		record := func(obs []float64, ens [][]float64, _ []int) []statistic.Value {
			archive = check.Must(json.Marshal(map[string]any{"Obs": obs, "Ens": ens, "Threshold": s.Threshold}))
			return []statistic.Value{statistic.Number(0)}
		}
		s.Statistics = append(s.Statistics, statistic.Func{Name: "record", Values: record})
		ours := check.Must(Estimate(t.Context(), s)).Estimates
		theirs := reference.Answers(t, "python", "testdata/weighted_crps.py", bytes.NewReader(archive))
		if len(theirs) != 4 {
			t.Fatalf("Python gave %v", theirs)
		}
		for i, want := range theirs {
			check.Close(t, ours[i%2].Statistic+" with "+settings, *ours[i%2].Mean, want, 1e-12)
		}
	}
}

func TestTheScoresOfFieldsAreThoseOfScoringrules(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{"world=field:2:1 members=2",
		"world=field:30:3 members=11 family=rain:0.4 flaw=range:0.5"} {
		r := prepared(SimulateCommand, settings+" cases=200 strata=none scores=true")
		var b archive.Block
		r.Archive().Fill(&b, 0)
		fields := make([][][]float64, b.Len())
		for c := range fields {
			fields[c] = make([][]float64, b.Layout.Members+1)
			for _, site := range b.Values {
				for m := range fields[c] {
					fields[c][m] = append(fields[c][m], site.At(m, c))
				}
			}
		}
		theirs := reference.Answers(t, "python", "testdata/field_scores.py",
			bytes.NewReader(check.Must(json.Marshal(fields))))
		ours := check.Must(r.Do(t.Context())).Scores
		for i, name := range []string{"energy", "energy_fair", "variogram"} {
			at := slices.IndexFunc(ours, func(s results.Score) bool { return s.Score == name })
			check.Close(t, name+" with "+settings, *ours[at].Value, theirs[i], 1e-12)
		}
	}
}
