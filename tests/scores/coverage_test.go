package scores_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/scores"
)

// batchesOf reads the number of batches from the note that gives it.
func batchesOf(r result) (batches int) {
	for _, n := range r.Remarks {
		if n.Kind == "standard-errors" || n.Kind == "rough-errors" {
			check.Must(fmt.Sscanf(strings.Replace(n.Text, "only ", "", 1), "Standard errors come from %d", &batches))
		}
	}
	return batches
}

// One year of lasting weather has only a few spells of an event that comes one day in ten.
// Batches of ten cases gave 0.72 of the scatter of brier, and 0.75 of that of brier_resolution.
func TestErrorsFollowPersistence(t *testing.T) {
	t.Parallel()
	const replicates = 400
	names := []string{"brier", "brier_resolution", "brier_uncertainty", "crps_uncertainty", "rps"}
	s := sampler("ar1:0.9:1", 5, 365)
	values, variances := map[string][]float64{}, map[string][]float64{}
	for i := range replicates {
		r := compute(t, s.Archive(i+1), scores.Options{Threshold: new(1.28), Categories: []float64{0}})
		for _, name := range names {
			values[name] = append(values[name], r.value(name))
			variances[name] = append(variances[name], math.Pow(*r.score(name).SE, 2))
		}
		if note := r.score("roc_area").Note; strings.Contains(note, "DeLong") {
			t.Fatalf("roc_area has the note %q", note)
		}
	}
	for _, name := range names {
		// Batches of about 48 cases lose a fifth of the variance of this series' mean. So compare each replicate's variance
		// with four fifths of its squared deviation, and with the whole.
		centre := stat.Mean(values[name], nil)
		excess := func(share float64) float64 {
			differences := make([]float64, replicates)
			for i, x := range values[name] {
				differences[i] = variances[name][i] - share*(x-centre)*(x-centre)
			}
			mean, sd := stat.MeanStdDev(differences, nil)
			return mean / stat.StdErr(sd, replicates)
		}
		t.Logf("%s %.2f", name, math.Sqrt(stat.Mean(variances[name], nil))/stat.StdDev(values[name], nil))
		if z := check.Sigmas(len(names)); excess(0.8) < -z || excess(1) > z {
			t.Errorf("the variance of %s is %.1f errors from 0.8 of its scatter, and %.1f from all", name, excess(0.8), excess(1))
		}
	}
}

func TestBatchesAreJoinedOnlyWhereTheVerificationsPersist(t *testing.T) {
	// A square wave of ±1 that changes its sign every 10 of 400 cases has the correlation (399 − 2·39)/400.
	// That asks for 30.2 cases a batch, which takes four pieces of ten.
	random := rand.New(rand.NewPCG(1, 2))
	wave := make(rows, 400)
	for c := range wave {
		y := float64(c/10%2*2 - 1)
		wave[c] = []float64{y, y + random.NormFloat64(), y + random.NormFloat64()}
	}
	o := scores.Options{Threshold: new(0.0)}
	lasting := compute(t, wave, o)
	var means []float64
	for batch := range slices.Chunk(wave, 40) {
		means = append(means, compute(t, batch, o).value("bias"))
	}
	floor := stat.StdErr(compute(t, wave, o).value("rmse"), 400)
	check.Near(t, "batches", float64(batchesOf(lasting)), 10, 0)
	check.Near(t, "error of the bias", *lasting.score("bias").SE, max(stat.StdErr(stat.StdDev(means, nil), 10), floor), floor/400)
	if !strings.Contains(strings.Join(lasting.Notes, " "), "the correlation 0.80, so the archive is worth only about 44 ") {
		t.Errorf("the notes are %q", lasting.Notes)
	}
	// Clipping turns a wild value in the place of a 1 back into that.
	wave[17][0] = 1e6
	check.Near(t, "batches beside an outlier", float64(batchesOf(compute(t, wave, o))), 10, 0)
	random.Shuffle(len(wave), func(i, j int) { wave[i], wave[j] = wave[j], wave[i] })
	check.Near(t, "batches in a random order", float64(batchesOf(compute(t, wave, o))), 40, 0)
}

// Where most members are dry, a few wet days make up the squared error, and may not have come.
func TestSpreadErrorIntervalsCoverInRain(t *testing.T) {
	t.Parallel()
	const replicates = 200
	model := sim.Model{World: sim.Signal{R: 0.9}, Family: sim.Rain{P: 0.7}, Flaw: sim.None{}, Members: 20, Cases: 365}
	s, inside := check.Must(sim.NewSampler(model, 1)), 0.0
	for i := range replicates {
		// One of the three driest bins of each archive keeps the trials independent.
		p := compute(t, s.Archive(i+1), scores.Options{}).points("spread_error", "")[i%3]
		if p.Low != nil && *p.Low <= *p.Expected && *p.Expected <= *p.High {
			inside++
		}
	}
	t.Logf("%.3f", inside/replicates)
	if inside/replicates < 0.95-check.Sigmas(1)*check.ShareError(0.95, replicates) {
		t.Errorf("%v of %d intervals cover", inside, replicates)
	}
}

// A perfect ensemble of 13 has about 100 distinct forecasts of three categories, but 14 of an event.
func TestABiasBeyondTheErrorIsNoted(t *testing.T) {
	noted := func(r result, name string) bool {
		return strings.Contains(r.score(name).Note, "exceeds its standard error")
	}
	o := scores.Options{Threshold: new(0.0), Categories: []float64{-0.43, 0.43}}
	short, long := compute(t, sampler("signal:0.7", 13, 1500).Archive(1), o), compute(t, sampler("signal:0.7", 13, 150_000).Archive(1), o)
	for name, sign := range map[string]string{"rps_reliability": "roughly +", "rps_reliability_loo": "roughly -"} {
		if s := short.score(name); !noted(short, name) || !strings.Contains(s.Note, sign) || math.Abs(*s.Value-long.value(name)) < *s.SE {
			t.Errorf("%s is %v ± %v, and %v in the long run, with the note %q", name, *s.Value, *s.SE, long.value(name), s.Note)
		}
	}
	for _, name := range []string{"crps", "brier", "brier_skill", "rps", "rps_skill", "rmse", "spread_error_ratio"} {
		if noted(short, name) || noted(long, name) {
			t.Errorf("%s is said to be biased", name)
		}
	}
}
