package scores_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

var nan = math.NaN()

// rows is an archive that may have gaps. Each case is its verification, then its members.
type rows [][]float64

func (r rows) Layout() archive.Layout {
	return archive.Layout{Cases: len(r), Members: len(r[0]) - 1, Dims: 1, Lead: 1}
}

func (r rows) Fill(b *archive.Block, index int) {
	b.Reset(r.Layout(), index, archive.Key{})
	for c := range b.Len() {
		for m, x := range r[b.First+c] {
			b.Values[0].Row(m)[c] = x
		}
	}
}

type result struct {
	*scores.Report
	t *testing.T
}

// compute also checks what holds of every report.
func compute(t *testing.T, source archive.Source, o scores.Options) result {
	t.Helper()
	r, err := scores.Compute(t.Context(), source, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range r.Scores {
		if (s.Value == nil || s.SE == nil) && s.Note == "" || s.Value != nil && math.IsNaN(*s.Value) || s.SE != nil && math.IsNaN(*s.SE) {
			t.Errorf("%s is NaN, or absent with no reason", s.Name)
		}
	}
	for _, p := range r.Points {
		if p.Low != nil && p.High != nil && *p.Low > *p.High {
			t.Errorf("%s at %v has the interval %v to %v", p.Diagram, p.X, *p.Low, *p.High)
		}
	}
	return result{r, t}
}

func (r result) score(name string) scores.Score {
	r.t.Helper()
	i := slices.IndexFunc(r.Scores, func(s scores.Score) bool { return s.Name == name })
	if i < 0 {
		r.t.Fatalf("there is no score %s", name)
	}
	return r.Scores[i]
}

func (r result) value(name string) float64 {
	r.t.Helper()
	s := r.score(name)
	if s.Value == nil {
		r.t.Fatalf("%s has no value: %s", name, s.Note)
	}
	return *s.Value
}

func (r result) want(name string, value float64) {
	r.t.Helper()
	check.Close(r.t, name, r.value(name), value, 1e-10)
}

func (r result) absent(name, reason string) {
	r.t.Helper()
	if s := r.score(name); s.Value != nil || !strings.Contains(s.Note, reason) {
		r.t.Errorf("%s is %v (%s), want none, for %q", name, s.Value, s.Note, reason)
	}
}

func (r result) points(diagram, series string) (points []scores.Point) {
	r.t.Helper()
	for _, p := range r.Points {
		if p.Diagram == diagram && (series == "" || p.Series == series) {
			points = append(points, p)
		}
	}
	if points == nil {
		r.t.Fatalf("there is no diagram %s %s", diagram, series)
	}
	return points
}

func sampler(world string, members, cases int) *sim.Sampler {
	return check.Must(sim.NewSampler(sim.Model{World: check.Must(sim.ParseWorld(world)), Family: sim.Normal{},
		Flaw: sim.None{}, Members: members, Cases: cases}, 1))
}

func TestMissingMembers(t *testing.T) {
	for gap := 1; gap <= 4; gap++ {
		r := compute(t, rows{slices.Insert([]float64{1, 0, 2, 6}, gap, nan)}, scores.Options{})
		r.want("crps", 1)
		r.want("crps_fair", 1.0/3)
		r.absent("crps_potential", "all its members")
	}
	r := compute(t, rows{{2.5, 1, 2, 3}, {2.5, 1, nan, 3}, {nan, 1, 2, 3}, {-7, nan, nan, nan}}, scores.Options{})
	r.want("crps", (7.0/18+0.5)/2)
	r.want("category_1", 2.5)
	check.Near(t, "Hersbach's sum", r.value("crps_reliability")+r.value("crps_potential"), 7.0/18, 1e-12)
	if !strings.Contains(r.score("brier_reliability").Note, "complete cases only (1)") || !strings.Contains(strings.Join(r.Notes, ""), "2 of 4") {
		t.Errorf("the drops are not counted: %q", r.Notes)
	}
}

func TestSmallProbes(t *testing.T) {
	long := make([]float64, 10001)
	for i := range long {
		long[i] = float64(i)
	}
	compute(t, rows{long}, scores.Options{}).want("crps_fair", 10001.0/3)
	compute(t, rows{{0, -1, 0, 1}, {0, -7, 0, 7}}, scores.Options{}).want("spread", 5)

	r := compute(t, rows{append([]float64{0.3}, slices.Repeat([]float64{0.1}, 10)...)}, scores.Options{})
	r.want("crps", 0.2)
	check.Near(t, "spread", r.value("spread"), 0, 0)
	r.absent("roc_area", "every case or in none")
	r.absent("brier_skill", "every case or in none")
	r.absent("rps_skill", "one category")
	r.absent("rps_resolution_loo", "2 cases")

	const big = 1 << 24
	r = compute(t, rows{{big + 2, big, big + 2, big + 6}}, scores.Options{})
	r.want("crps", 2.0/3)
	r.want("crps_fair", 0)

	r = compute(t, rows{{0, 0, 0}, {1, 1, 1}, {0, 1, 1}, {1, 0, 1}}, scores.Options{Threshold: new(0.5)})
	r.want("brier", 0.3125)
	r.want("brier_reliability", 0.1875)
	r.want("brier_resolution", 0.125)
	r.want("brier_uncertainty", 0.25)
	r.want("brier_skill_reliability", 0.75)
	r.want("brier_skill_resolution", 0.5)
	if !math.IsInf(r.value("ignorance"), 1) || !math.IsInf(r.value("ignorance_reliability"), 1) {
		t.Error("the ignorance is not infinite")
	}
	compute(t, rows{{1e200, -1e200, 0}}, scores.Options{}).absent("rmse", "too large")
}

func TestLevelsOfBandsAndIntervals(t *testing.T) {
	// One of each case's two values is above the threshold, so the cases with no member above it
	// are Binomial(100, ½) for a perfect ensemble. Its 2.5% and 97.5% points are 40 and 60.
	p := compute(t, slices.Repeat(rows{{1, 0}}, 100), scores.Options{Threshold: new(0.5)}).points("sharpness", "")[0]
	check.Near(t, "low", *p.Low, 0.4, 1e-12)
	check.Near(t, "high", *p.High, 0.6, 1e-12)
	// Three batches leave Student's t two degrees of freedom.
	if notes := strings.Join(compute(t, rows{{1, 2}, {3, 1}, {2, 5}}, scores.Options{}).Notes, " "); !strings.Contains(notes, "±4.3 ") {
		t.Errorf("the notes are %q, want an interval of ±4.3 errors", notes)
	}
}

func TestFairCRPSIgnoresSize(t *testing.T) {
	for _, k := range []int{2, 5, 20} {
		s := compute(t, sampler("fixed", k, 20000).Archive(1), scores.Options{}).score("crps_fair")
		check.Near(t, "fair CRPS", *s.Value, 1/math.SqrtPi, check.Sigmas(3)**s.SE)
	}
	r := compute(t, sampler("fixed", 1, 100).Archive(1), scores.Options{})
	for _, name := range []string{"crps_fair", "brier_fair", "rps_fair", "spread", "spread_error_ratio"} {
		r.absent(name, "2 members")
	}
	check.Near(t, "Hersbach's sum", r.value("crps_reliability")+r.value("crps_potential"), r.value("crps"), 1e-12)
}

func TestTooManyForecasts(t *testing.T) {
	random, o := rand.New(rand.NewPCG(1, 1)), scores.Options{}
	for i := range 100 {
		o.Categories = append(o.Categories, float64(i)/100)
	}
	var a rows
	for range 700 {
		a = append(a, []float64{random.Float64(), random.Float64(), random.Float64(), random.Float64()})
	}
	compute(t, a, o).absent("rps_resolution", "fewer categories")
}

func TestBadInput(t *testing.T) {
	good := rows{{1, 2, 3}}
	for want, c := range map[string]struct {
		source archive.Source
		scores.Options
	}{
		"no archive":           {},
		"case 2 holds +Inf":    {source: rows{{1, 2}, {1, math.Inf(1)}}},
		"no case has":          {source: rows{{1, nan}}},
		"threshold is NaN":     {good, scores.Options{Threshold: &nan}},
		"ascending":            {good, scores.Options{Categories: []float64{1, 1}}},
		"2 site numbers for 1": {good, scores.Options{Sites: []int{0, 1}}},
		"has the number -1":    {good, scores.Options{Sites: []int{-1}}},
		"0 category":           {good, scores.Options{Categories: []float64{}}},
		"forecast has 2 cases": {good, scores.Options{Earlier: rows{{1, 2}, {1, 2}}}},
	} {
		if _, err := scores.Compute(t.Context(), c.source, c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := scores.Compute(ctx, good, scores.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}
