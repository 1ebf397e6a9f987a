package scores_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

func drawFields(world sim.Field, flaw sim.Flaw, members, cases int) archive.Source {
	m := sim.Model{World: world, Family: sim.Normal{}, Flaw: flaw, Members: members, Cases: cases}
	return check.Must(sim.NewSampler(m, 1)).Archive(1)
}

func fieldScore(r *scores.Report, name string) scores.Score {
	return r.Scores[slices.IndexFunc(r.Scores, func(s scores.Score) bool { return s.Name == name })]
}

// definedFieldScores returns the three scores of one case, from their definitions.
func definedFieldScores(y []float64, members [][]float64) map[string]float64 {
	k := float64(len(members))
	var misses, spread, variogram float64
	for _, x := range members {
		misses += floats.Distance(x, y, 2) / k
		for _, other := range members {
			spread += floats.Distance(x, other, 2)
		}
	}
	for i := range y {
		for j := range y {
			miss := math.Sqrt(math.Abs(y[i] - y[j]))
			for _, x := range members {
				miss -= math.Sqrt(math.Abs(x[i]-x[j])) / k
			}
			variogram += miss * miss
		}
	}
	return map[string]float64{
		"energy": misses - spread/(2*k*k), "energy_fair": misses - spread/(2*k*(k-1)), "variogram": variogram,
	}
}

func TestTheScoresOfFieldsMatchTheirDefinitions(t *testing.T) {
	// The sizes pass the end of a block of cases, and of a stretch of sites.
	for _, size := range [][3]int{{2, 2, 300}, {7, 5, 40}, {600, 3, 3}} {
		source := drawFields(sim.Field{Dims: size[0], Range: 2}, sim.Bias(0.3), size[1], size[2])
		want := map[string]float64{}
		var b archive.Block
		for i := range source.Layout().Blocks() {
			source.Fill(&b, i)
			for c := range b.Len() {
				fields := make([][]float64, size[1]+1)
				for _, site := range b.Values {
					for m := range fields {
						fields[m] = append(fields[m], site.At(m, c))
					}
				}
				for name, score := range definedFieldScores(fields[0], fields[1:]) {
					want[name] += score / float64(size[2])
				}
			}
		}
		all := check.Must(scores.Compute(t.Context(), source, scores.Options{Workers: 1}))
		only := check.Must(scores.ComputeFields(t.Context(), source, scores.Options{Workers: 3}))
		for name, value := range want {
			got, alone := fieldScore(all, name), fieldScore(only, name)
			if !(math.Abs(*got.Value/value-1) < 1e-11) || *alone.Value != *got.Value || *alone.SE != *got.SE {
				t.Errorf("%v: %s is %v, and alone %v; want %v", size, name, *got.Value, *alone.Value, value)
			}
		}
	}
}

// The reference is an independent simulation, good to ±0.002 and ±0.003.
func TestOnlyTheVariogramScoreMindsAWrongRange(t *testing.T) {
	for _, c := range [][3]float64{{2, 1.441, 2.488}, {3, 1.439, 2.411}, {4.5, 1.440, 2.460}} {
		source := drawFields(sim.Field{Dims: 5, Range: 3}, sim.Range(c[0]/3), 20, 100_000)
		r := check.Must(scores.ComputeFields(t.Context(), source, scores.Options{}))
		for i, name := range []string{"energy_fair", "variogram"} {
			got := fieldScore(r, name)
			if math.Abs(*got.Value-c[i+1]) > check.Sigmas(6)*math.Hypot(*got.SE, []float64{0.002, 0.003}[i]) {
				t.Errorf("at the range %v, %s is %.4f ± %.4f, want %v", c[0], name, *got.Value, *got.SE, c[i+1])
			}
		}
	}
}

func TestAScoreOfFieldsSaysWhyItHasNoValue(t *testing.T) {
	r := check.Must(scores.ComputeFields(t.Context(),
		drawFields(sim.Field{Dims: 10_000, Range: 2}, sim.None{}, 1, 1001), scores.Options{}))
	for name, want := range map[string]string{"energy_fair": "2 members", "variogram": "up to 1000 cases"} {
		if got := fieldScore(r, name); got.Value != nil || !strings.Contains(got.Note, want) {
			t.Errorf("%s has the value %v and the note %q", name, got.Value, got.Note)
		}
	}
	if fieldScore(r, "energy").Value == nil {
		t.Error("the energy score is left out too")
	}
}

func TestTheScoresOfFieldsHaveNoNoteOnEvents(t *testing.T) {
	source := drawFields(sim.Field{Dims: 4, Range: 2}, sim.None{}, 5, 300)
	r := check.Must(scores.ComputeFields(t.Context(), source, scores.Options{}))
	if len(r.Remarks) != 1 || r.Remarks[0].Kind != "standard-errors" {
		t.Errorf("the notes are %q, want only one on the standard errors", r.Notes)
	}
}
