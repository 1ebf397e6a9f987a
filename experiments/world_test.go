package experiments_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// wide has a verification that is half as wide again as the members.
type wide struct{ sim.Fixed }

func (wide) String() string { return "wide" }

func (w wide) Draw(b *archive.Block, series archive.Key) {
	w.Fixed.Draw(b, series)
	for c := range b.Len() {
		b.Obs()[c] *= 1.5
	}
}

type frank struct{ wide }

func (frank) String() string   { return "frank" }
func (frank) Consistent() bool { return false }

func TestAWorldWithItsOwnVerificationGivesNoSize(t *testing.T) {
	study := experiments.Study{
		Worlds: []sim.World{wide{}, frank{}}, Flaws: []sim.Flaw{sim.None{}, sim.Bias(0.1)},
		Tests: []tests.Test{tests.Pearson{}}, Cases: []int{200}, Replicates: 100,
	}
	set := check.Must(experiments.Calibrate(t.Context(), study))
	check.Near(t, "rates", float64(len(set.Rates)), 4, 0)
	for _, r := range set.Rates {
		want := map[string]results.RateVerdict{"wide": results.RateNeither, "frank": results.RateIsPower}[r.World]
		if r.Verdict != want || r.Consistent || r.AdjustedRate != nil || (r.Valid == nil) != (r.World == "wide") {
			t.Errorf("%+v", r)
		}
	}
	if len(set.Remarks) != 1 || set.Remarks[0].Kind != "unknown-world" || set.Remarks[0].Level != results.LevelWarning {
		t.Errorf("the notes are %+v", set.Remarks)
	}
	study.Flaws, study.Cases, study.Replicates = study.Flaws[1:], nil, 200
	plans := check.Must(experiments.Plan(t.Context(), study)).Plans
	if len(plans) != 2 || slices.ContainsFunc(plans, func(p results.Plan) bool { return !p.Reachable || p.Size != nil }) {
		t.Errorf("the plans are %+v", plans)
	}
}

// A row has three equal values and a larger one. With a small bias, the held-out value ranks first or last.
func TestTheoryEstimatesARealArchiveFromItsOwnValues(t *testing.T) {
	text, random := []byte("obs,m1,m2,m3,m4\n0,1,,1,1\n"), rand.New(rand.NewPCG(1, 0))
	for range 200 {
		low := random.Float64()
		text = fmt.Appendf(text, "0,%v,%v,%v,%v\n", low, low, low, low+1)
	}
	path := filepath.Join(t.TempDir(), "skewed.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	const cases = 6400
	set := check.Must(experiments.Theory(t.Context(), experiments.Study{
		Worlds: []sim.World{sim.Resampled{Path: path}}, Flaws: []sim.Flaw{sim.Bias(0.1)},
		Strata: []strata.Criterion{strata.None{}}, Cases: []int{cases},
	}))
	for i, want := range []float64{0.75, 0, 0, 0.25} {
		check.Near(t, fmt.Sprint("rank ", i+1), *set.Histograms[i].Expected, want, check.Sigmas(2)*math.Sqrt(want*(1-want)/cases))
	}
	if !slices.ContainsFunc(set.Remarks, func(n results.Note) bool { return n.Kind == "dropped" && n.Level == results.LevelWarning }) {
		t.Errorf("no warning of the dropped case is among %+v", set.Remarks)
	}
}

// The stated factor must turn the flaw in a resampled archive into the one in the world that the archive came from.
func TestAResampledArchiveSaysHowFarItWeakensAFlaw(t *testing.T) {
	t.Parallel()
	const rows, values, cases = 20_000, 10, 1_000_000
	text, random := []byte("obs"), rand.New(rand.NewPCG(1, 0))
	for m := range values {
		text = fmt.Appendf(text, ",m%d", m+1)
	}
	for range rows {
		text = append(text, "\n0"...)
		for range values {
			text = fmt.Appendf(text, ",%.5f", random.NormFloat64())
		}
	}
	path := filepath.Join(t.TempDir(), "normal.csv")
	check.Must(0, os.WriteFile(path, text, 0o600))
	study := func(w sim.World, flaw sim.Flaw) *results.Set {
		return check.Must(experiments.Theory(t.Context(), experiments.Study{
			Worlds: []sim.World{w}, Flaws: []sim.Flaw{flaw}, Members: []int{values - 1}, Cases: []int{cases},
		}))
	}
	outside := func(set *results.Set) float64 {
		return *set.Histograms[0].Expected + *set.Histograms[values-1].Expected
	}
	resampled := study(sim.Resampled{Path: path}, sim.Dress(0.3))
	at := slices.IndexFunc(resampled.Remarks, func(n results.Note) bool { return n.Kind == "weakened-flaw" })
	if at < 0 || resampled.Remarks[at].Level != results.LevelWarning {
		t.Fatalf("the notes are %+v", resampled.Remarks)
	}
	var longer, larger float64
	_, figures, _ := strings.Cut(resampled.Remarks[at].Text, "needs about ")
	check.Must(fmt.Sscanf(figures, "%f times the cases, or %f", &longer, &larger))
	check.Near(t, "factor on the cases", longer, 9.0/7*9/7, 0.005)
	// The errors are those of the cases, and of the rows, whose own shares have a standard deviation under 0.05.
	got, tolerance := outside(resampled), check.Sigmas(2)*math.Sqrt(0.2*0.8/cases+0.05*0.05/rows)
	check.Near(t, "outer ranks", got, outside(study(sim.Fixed{}, sim.Dress(0.3/larger))), tolerance)
	if full := outside(study(sim.Fixed{}, sim.Dress(0.3))); math.Abs(got-full) < tolerance {
		t.Errorf("the share %v cannot be told from the full flaw's %v", got, full)
	}
}
