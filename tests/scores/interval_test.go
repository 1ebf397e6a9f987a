package scores

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
)

func TestTransformedIntervalsAreSymmetricOnTheirScales(t *testing.T) {
	logit := func(p float64) float64 { return math.Log(p / (1 - p)) }
	rapid.Check(t, func(r *rapid.T) {
		value := rapid.Float64Range(0.01, 0.99).Draw(r, "value")
		half := rapid.Float64Range(0, 5).Draw(r, "half-width on the scale")
		low, high, _ := interval("brier", value, half*value)
		check.Near(t, "lower log", math.Log(low), math.Log(value)-half, 1e-9)
		check.Near(t, "upper log", math.Log(high), math.Log(value)+half, 1e-9)
		low, high, _ = interval("roc_area", value, half*value*(1-value))
		check.Near(t, "lower logit", logit(low), logit(value)-half, 1e-9)
		check.Near(t, "upper logit", logit(high), logit(value)+half, 1e-9)
	})
	for name, value := range map[string]float64{"brier": 0, "twcrps": 1e-300, "roc_area": 1, "brier_difference": 0.5} {
		if low, high, transformed := interval(name, value, 0.25); transformed || low != value-0.25 || high != value+0.25 {
			t.Errorf("%s of %v has the interval %v to %v", name, value, low, high)
		}
	}
}

// Both intervals come from the same archives, so McNemar's test compares them.
func TestTransformedIntervalsCoverARareEventMoreOften(t *testing.T) {
	t.Parallel()
	const replicates = 1500
	names, o := []string{"brier", "twcrps"}, Options{Threshold: new(1.28)}
	long := drawn("ar1:0.9:1", "normal", "none", 5, 1_000_000).Archive(replicates + 1)
	truth := check.Must(check.Must(Select(long.Layout(), o, names...)).Compute(t.Context(), long.Layout(), blocksOf(long)))
	year := drawn("ar1:0.9:1", "normal", "none", 5, 365)
	s, gained, lost := check.Must(Select(year.Layout(), o, names...)), [2]float64{}, [2]float64{}
	for replicate := range replicates {
		for i, e := range check.Must(s.Compute(t.Context(), year.Layout(), blocksOf(year.Archive(replicate+1)))) {
			symmetric := math.Abs(e.Value-truth[i].Value) <= e.HalfWidth
			switch transformed := e.Low <= truth[i].Value && truth[i].Value <= e.High; {
			case transformed && !symmetric:
				gained[i]++
			case symmetric && !transformed:
				lost[i]++
			}
		}
	}
	// The two scores' gains are dependent, so their variances are bounded by adding the standard deviations.
	if gain, sd := gained[0]-lost[0]+gained[1]-lost[1], math.Sqrt(gained[0]+lost[0])+math.Sqrt(gained[1]+lost[1]); gain <
		check.Sigmas(1)*sd {
		t.Errorf("%v gained %v archives, and lost %v", names, gained, lost)
	}
}

func TestFewEventsAreNoted(t *testing.T) {
	for _, c := range []struct {
		world     string
		threshold float64
		noted     string
	}{
		{"ar1:0.9:1", 1.5, "brier brier_resolution roc_area twcrps"},
		{"ar1:0.9:1", -1.5, "brier brier_resolution roc_area"},
		{"fixed", 1, ""},
	} {
		source := drawn(c.world, "normal", "none", 13, 365).Archive(1)
		report := check.Must(Compute(t.Context(), source, Options{Threshold: &c.threshold}))
		if slices.ContainsFunc(report.Remarks, func(n Note) bool { return n.Kind == "few-events" }) != (c.noted != "") {
			t.Errorf("%+v has the notes %q", c, report.Notes)
		}
		for _, name := range strings.Fields("brier brier_resolution roc_area twcrps crps rps") {
			note := report.Scores[slices.IndexFunc(report.Scores, func(s Score) bool { return s.Name == name })].Note
			want := slices.Contains(strings.Fields(c.noted), name)
			s := check.Must(Select(source.Layout(), Options{Threshold: &c.threshold}, name))
			e := check.Must(s.Compute(t.Context(), source.Layout(), blocksOf(source)))[0]
			hasInterval := strings.HasSuffix(note, fmt.Sprintf("interval is %.3g to %.3g", e.Low, e.High))
			if strings.Contains(note, "too narrow") != want || hasInterval != (want && name != "brier_resolution") {
				t.Errorf("%+v: %s has the note %q", c, name, note)
			}
		}
	}
}
