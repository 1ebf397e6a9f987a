package scores_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests/scores"
)

// worlds returns one whose ranks are dependent and, in an exhaustive run, an easier one too.
func worlds(easier string) []string {
	if check.Exhaustive {
		return []string{easier, "ar1:0.8:4"}
	}
	return []string{"ar1:0.8:4"}
}

// The root mean square of the reported errors should be the scatter of the values over replicates.
func TestErrorsMatchScatter(t *testing.T) {
	t.Parallel()
	const replicates = 130
	names := []string{"crps", "crps_fair", "crps_potential", "crps_uncertainty", "brier", "brier_resolution", "brier_skill",
		"brier_recalibrated", "roc_area", "rps", "rps_resolution_loo", "information_content", "rmse", "bias", "spread", "spread_error_ratio"}
	for _, world := range worlds("ar1:0.5:1") {
		s := sampler(world, 5, 2000)
		values, variances := map[string][]float64{}, map[string]float64{}
		for i := range replicates {
			r := compute(t, s.Archive(i+1), scores.Options{Threshold: new(0.0), Categories: []float64{-0.43, 0.43}})
			for _, name := range names {
				se := *r.score(name).SE
				values[name] = append(values[name], r.value(name))
				variances[name] += se * se / replicates
			}
		}
		for _, name := range names {
			ratio := math.Sqrt(variances[name]) / stat.StdDev(values[name], nil)
			t.Logf("%s %s %.2f", world, name, ratio)
			// The logarithm of a standard deviation of R values has variance 1/(2(R − 1)).
			check.Near(t, world+" "+name, math.Log(ratio), 0, check.Sigmas(2*len(names))/math.Sqrt(2*(replicates-1)))
		}
	}
}

func TestIntervalsCover(t *testing.T) {
	t.Parallel()
	const replicates = 130
	for _, world := range worlds("signal:0.7") {
		s := sampler(world, 5, 1000)
		inside := map[string]float64{}
		for i := range replicates {
			r := compute(t, s.Archive(i+1), scores.Options{Threshold: new(0.3)})
			// One point of each diagram keeps the trials independent.
			for _, diagram := range []string{"reliability", "sharpness", "equal_likelihood", "spread_error"} {
				p := r.points(diagram, "")[i%5]
				x := *p.Expected
				if diagram == "reliability" || diagram == "sharpness" {
					x = *p.Y
				}
				inside[diagram] += share([]float64{x}, func(x float64) bool { return *p.Low <= x && x <= *p.High }) / replicates
			}
		}
		for diagram, rate := range inside {
			t.Logf("%s %s %.3f", world, diagram, rate)
			check.Near(t, world+" "+diagram, rate, 0.95, check.Sigmas(8)*check.ShareError(0.95, replicates))
		}
	}
}

// With no signal, the event is as likely after any count, and the members are exceeded as the climatology is.
func TestDiagramsWithoutSignal(t *testing.T) {
	r := compute(t, sampler("fixed", 3, 40000).Archive(1), scores.Options{Threshold: new(0.0)})
	for _, p := range r.points("reliability", "") {
		se := check.ShareError(0.5, *p.Count)
		check.Near(t, "expected frequency", *p.Expected, 0.5, check.Sigmas(4)*se)
		if width := *p.High - *p.Low; width <= 0 || width > 2*1.96*se {
			t.Errorf("the band is %v wide; given the pooled counts it must be within the binomial's %v", width, 2*1.96*se)
		}
	}
	for _, p := range r.points("exceedance", "climatology") {
		// The Dvoretzky–Kiefer–Wolfowitz bound at 1 in 10,000.
		check.Near(t, "climatology", *p.Y, math.Erfc(p.X/math.Sqrt2)/2, math.Sqrt(math.Log(2e4)/(2*40000)))
	}
	// By symmetry, the median member's curve passes through (0, ½).
	curve := r.points("exceedance", "median")
	logit := func(p *float64) float64 { return math.Log(*p / (1 - *p)) }
	a, b := curve[19], curve[20]
	slope := (logit(b.Y) - logit(a.Y)) / (b.X - a.X)
	check.Near(t, "intercept", logit(b.Y)-slope*b.X, 0, check.Sigmas(1)*(logit(b.High)-logit(b.Y))/2)
}
