//go:build reference

package scores_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

type figures struct {
	CRPS struct {
		Mean  float64
		Fair  float64   `json:"fair_mean"`
		First []float64 `json:"first_five_cases"`
	}
	Hersbach struct{ Reliability, Potential float64 } `json:"hersbach_ties_included"`
	Brier    struct {
		Threshold, Score, Reliability, Resolution, Uncertainty float64

		Fair   float64   `json:"fair_score"`
		Cases  []float64 `json:"cases_by_member_count"`
		Events []float64 `json:"events_by_member_count"`
	}
	ROC struct {
		Area float64
		SD   float64 `json:"area_sd"`
	}
	RPS struct {
		Thresholds []float64
		Mean       float64
		Fair       float64 `json:"fair_mean"`
		Normalised float64 `json:"mean_normalised"`
	}
	Spread struct {
		Spread, RMSE, Bias float64
		MeanSD             float64 `json:"mean_sd"`
	} `json:"spread_error"`
	CEP struct {
		Members []struct{ Intercept, Slope *float64 }
	}
}

func TestRealArchives(t *testing.T) {
	for _, name := range []string{"eurotempforecast", "innsbruck_rain", "innsbruck_temp"} {
		t.Run(name, func(t *testing.T) {
			obs, members := reference.Archive(t, name)
			f := reference.Decode[figures](t, name)
			r := compute(t, check.Must(archive.New(obs, members, 1, 1)), scores.Options{Threshold: &f.Brier.Threshold, Categories: f.RPS.Thresholds})
			for score, want := range map[string]float64{
				"crps": f.CRPS.Mean, "crps_fair": f.CRPS.Fair, "crps_reliability": f.Hersbach.Reliability, "crps_potential": f.Hersbach.Potential,
				"brier": f.Brier.Score, "brier_fair": f.Brier.Fair, "brier_reliability": f.Brier.Reliability,
				"brier_resolution": f.Brier.Resolution, "brier_uncertainty": f.Brier.Uncertainty, "roc_area": f.ROC.Area,
				"rps": f.RPS.Mean, "rps_fair": f.RPS.Fair, "rps_normalised": f.RPS.Normalised,
				"spread": f.Spread.Spread, "mean_sd": f.Spread.MeanSD, "rmse": f.Spread.RMSE, "bias": f.Spread.Bias,
			} {
				r.want(score, want)
			}
			// DeLong's error is for independent cases, which the same cases in a random order are.
			var shuffled rows
			for _, c := range rand.New(rand.NewPCG(1, 1)).Perm(len(obs)) {
				shuffled = append(shuffled, append([]float64{obs[c]}, members[c]...))
			}
			area := compute(t, shuffled, scores.Options{Threshold: &f.Brier.Threshold}).score("roc_area")
			check.Near(t, "DeLong's error", *area.SE, f.ROC.SD, 1e-10)
			for c := range 5 {
				compute(t, check.Must(archive.New(obs[c:c+1], members[c:c+1], 1, 1)), scores.Options{}).want("crps", f.CRPS.First[c])
			}
			for j, p := range r.points("reliability", "") {
				check.Near(t, "cases", *r.points("sharpness", "")[j].Count, f.Brier.Cases[j], 0)
				if f.Brier.Cases[j] > 0 {
					check.Near(t, "events", *p.Y**p.Count, f.Brier.Events[j], 1e-10)
				}
			}
			k := len(members[0])
			for series, m := range map[string]int{"lowest": 0, "median": (k - 1) / 2, "highest": k - 1} {
				if fit := f.CEP.Members[m]; fit.Slope != nil {
					for _, p := range r.points("exceedance", series) {
						check.Near(t, series, *p.Y, 1/(1+math.Exp(-*fit.Intercept-*fit.Slope*p.X)), 1e-8)
					}
				}
			}
		})
	}
}
