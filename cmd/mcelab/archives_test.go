//go:build reference

package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
)

type testFigures struct {
	Statistic *float64
	P         *float64 `json:"p_value"`
	LogP      *float64 `json:"log_p_value"`
	Imhof     *float64 `json:"p_value_imhof"`
}

type curveFigures struct {
	Intercept, Slope *float64
	Reduction        *float64 `json:"deviance_reduction"`
	P                *float64 `json:"p_value"`
}

// archiveFigures is a reference file. Blocks of plain numbers are maps.
type archiveFigures struct {
	Archive   struct{ Rows, Members float64 }
	Histogram struct{ Counts []float64 } `json:"rank_histogram"`
	Flatness  struct {
		Pearson   testFigures
		Slope     testFigures `json:"jp_slope"`
		Convexity testFigures `json:"jp_convexity"`
	}
	G      testFigures                       `json:"g_test"`
	CVM    *struct{ W2, U2, A2 testFigures } `json:"cramer_von_mises"`
	CEP    struct{ Members []curveFigures }
	Serial *struct {
		Tests []struct {
			testFigures
			Lead       int `json:"lead_time"`
			Contrasts  int
			Eigenvalue float64 `json:"covariance_min_eigenvalue"`
		}
	} `json:"serial_rank_test"`
}

// checked is what check prints as JSON.
type checked struct {
	Histograms []struct{ Members, Cases, Count float64 }
	Tests      []struct {
		testFigures
		Test string
	}
	CEP    []curveFigures
	Scores []struct {
		Score     string
		Value, SE json.RawMessage
	}
	Diagrams []struct {
		Diagram string
		Count   float64
	}
	Findings []struct{ Text string }
}

func checkShared(t *testing.T, name, flags string) (c checked) {
	t.Helper()
	path := filepath.Join("..", "..", "..", "shared", "archives", name+".csv")
	if err := json.Unmarshal([]byte(mustCall(t, "check "+path+" --format json --out "+t.TempDir()+" "+flags)), &c); err != nil {
		t.Fatal(err)
	}
	return c
}

// agree holds a figure to the reference, relative to the larger of 1 and its size. Both may be null.
func agree(t *testing.T, what string, got, want *float64, tolerance float64) {
	t.Helper()
	if (got == nil) != (want == nil) {
		t.Errorf("%s is null in only one of the two", what)
	} else if got != nil {
		check.Near(t, what, *got, *want, tolerance*math.Max(1, math.Abs(*want)))
	}
}

var sharedArchives = []string{"eurotempforecast", "innsbruck_temp", "innsbruck_rain"}

func TestCheckMatchesTheReferenceTests(t *testing.T) {
	for _, name := range sharedArchives {
		want := reference.Decode[archiveFigures](t, name)
		got := checkShared(t, name, "--ties share --tests pearson,slope,convexity,g,cvm,watson,ad,cep")
		check.Near(t, name+" cases", got.Histograms[0].Cases, want.Archive.Rows, 0)
		check.Near(t, name+" curves", float64(len(got.CEP)), want.Archive.Members, 0)
		for i, count := range want.Histogram.Counts {
			agree(t, name+" count", &got.Histograms[i].Count, &count, 1e-10)
		}
		// Each test has a joint row and one for the only stratum.
		for i, w := range []testFigures{want.Flatness.Pearson, want.Flatness.Slope, want.Flatness.Convexity, want.G} {
			g := got.Tests[2*i]
			agree(t, name+" "+g.Test, g.Statistic, w.Statistic, 1e-10)
			agree(t, name+" "+g.Test+" ln p", g.LogP, w.LogP, 1e-10)
		}
		for i, w := range want.CEP.Members {
			g, what := got.CEP[i], fmt.Sprint(name, " member ", i+1)
			agree(t, what+" intercept", g.Intercept, w.Intercept, 1e-8)
			agree(t, what+" slope", g.Slope, w.Slope, 1e-8)
			agree(t, what+" deviance", g.Reduction, w.Reduction, 1e-8)
			agree(t, what+" p", g.P, w.P, 1e-8)
		}
		if name == "innsbruck_rain" {
			continue
		}
		for i, w := range []testFigures{want.CVM.W2, want.CVM.U2, want.CVM.A2} {
			g := got.Tests[2*(4+i)]
			agree(t, name+" "+g.Test, g.Statistic, w.Statistic, 1e-10)
			agree(t, name+" "+g.Test+" p", g.P, cmp.Or(w.Imhof, new(0.0)), 1e-6)
		}
		for _, w := range want.Serial.Tests {
			flags := fmt.Sprintf("--lead %d --tests exchange:%d", w.Lead, w.Contrasts)
			if w.Eigenvalue < 0 {
				w.testFigures = testFigures{}
			}
			g := checkShared(t, name, flags).Tests[0]
			agree(t, name+flags, g.Statistic, w.Statistic, 1e-10)
			agree(t, name+flags+" p", g.P, w.P, 1e-10)
		}
	}
}

func decode[T any](t *testing.T, raw json.RawMessage) (value T) {
	t.Helper()
	if err := json.Unmarshal(raw, &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestCheckMatchesTheReferenceScores(t *testing.T) {
	for _, name := range sharedArchives {
		want := reference.Decode[map[string]map[string]json.RawMessage](t, name)
		limits := decode[[]float64](t, want["rps"]["thresholds"])
		got := checkShared(t, name, fmt.Sprintf("--lead 1 --threshold %s --categories %v:%v", want["brier"]["threshold"], limits[0], limits[1]))
		figures := map[string]json.RawMessage{}
		for _, s := range got.Scores {
			figures[s.Score], figures[s.Score+"±"] = s.Value, s.SE
		}
		for score, place := range map[string]string{
			"crps": "crps.mean", "crps_fair": "crps.fair_mean",
			"crps_reliability": "hersbach_ties_included.reliability", "crps_potential": "hersbach_ties_included.potential",
			"brier": "brier.score", "brier_fair": "brier.fair_score", "brier_reliability": "brier.reliability",
			"brier_resolution": "brier.resolution", "brier_uncertainty": "brier.uncertainty", "roc_area": "roc.area", "roc_area±": "roc.area_sd",
			"rps": "rps.mean", "rps_fair": "rps.fair_mean", "rps_normalised": "rps.mean_normalised",
			"spread": "spread_error.spread", "mean_sd": "spread_error.mean_sd", "rmse": "spread_error.rmse", "bias": "spread_error.bias",
		} {
			block, key, _ := strings.Cut(place, ".")
			if score == "roc_area±" && strings.HasPrefix(name, "innsbruck") {
				// The reference is DeLong's error, which takes cases as independent. Innsbruck's have seasons.
				if ours, theirs := decode[float64](t, figures[score]), decode[float64](t, want[block][key]); ours <= theirs {
					t.Errorf("%s: the error of roc_area is %v, no more than DeLong's %v", name, ours, theirs)
				}
				continue
			}
			agree(t, name+" "+score, decode[*float64](t, figures[score]), decode[*float64](t, want[block][key]), 1e-10)
		}
		var sharpness []float64
		for _, p := range got.Diagrams {
			if p.Diagram == "sharpness" {
				sharpness = append(sharpness, p.Count)
			}
		}
		if counts := decode[[]float64](t, want["brier"]["cases_by_member_count"]); !slices.Equal(sharpness, counts) {
			t.Errorf("%s: sharpness %v, want %v", name, sharpness, counts)
		}
	}
}

func TestCheckSaysWhatIsKnownOfTheRealArchives(t *testing.T) {
	for name, want := range map[string]string{
		"eurotempforecast": "neither a bias nor a wrong spread", "innsbruck_temp": "off by -8.9", "innsbruck_rain": "the spread is too small",
	} {
		if got := fmt.Sprint(checkShared(t, name, "").Findings); !strings.Contains(got, want) {
			t.Errorf("%s: %q is not in %s", name, want, got)
		}
	}
}
