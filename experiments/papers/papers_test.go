package papers

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/experiments/papers/internal/mason2007"
	"github.com/mcelab/mcelab/experiments/papers/internal/siegert2012"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// fastPapers run in every test run, and the others under the tag reference.
var fastPapers = check.Must(Parse("siegert2012,broecker2009"))

func eachPaper(t *testing.T, papers []Paper, test func(*testing.T, Paper)) {
	for _, p := range papers {
		t.Run(p.Name, func(t *testing.T) { test(t, p) })
	}
}

func quickly(t *testing.T, p Paper, o Options) *results.Set {
	t.Helper()
	o.Quick = true
	set, err := Reproduce(t.Context(), []Paper{p}, o)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func allFinite(values ...*float64) bool {
	return !slices.ContainsFunc(values, func(x *float64) bool { return x != nil && (math.IsNaN(*x) || math.IsInf(*x, 0)) })
}

// offIn has the places where each paper is off, in the order of its claims. Claims with one note count once.
var offIn = map[string][]string{
	"broecker2008": {"After Eq. 13", "Eq. 12"},
	"broecker2009": {"Table 1", "Table 2"},
	"mason2007":    {"Eq. 4", "Eq. 3"},
	"toth2003":     {"Eq. 7.11", "§7.6.3", "§7.6.1"},
}

func TestPapersAreReproduced(t *testing.T) { eachPaper(t, fastPapers, checkReproduced) }

func checkReproduced(t *testing.T, p Paper) {
	set := quickly(t, p, Options{})
	if p.Citation == "" || len(set.Claims) == 0 || len(set.Figures) == 0 {
		t.Errorf("the citation is %q, with %d claims and %d figures", p.Citation, len(set.Claims), len(set.Figures))
	}
	for _, c := range Disagreements(set.Claims) {
		t.Errorf("%s: %v is not %s %v, by %v", c.Claim, *c.Simulated, c.Relation, *c.Predicted, *c.Tolerance)
	}
	texts := map[string]bool{"": true}
	for _, c := range set.Claims {
		if texts[c.Claim] || c.Kind == "" || !allFinite(c.Published, c.Predicted, c.Simulated, c.SE) {
			t.Errorf("the claim %q is repeated, has no kind, or is not finite", c.Claim)
		}
		texts[c.Claim] = true
	}
	checkFigures(t, set)
	checkWherePaperIsOff(t, set.Claims)
}

func checkWherePaperIsOff(t *testing.T, claims []results.Claim) {
	var off []string
	causes := map[string]bool{}
	for _, c := range claims {
		if c.PublishedAgrees == nil || *c.PublishedAgrees || causes[c.Note] {
			continue
		}
		off, causes[c.Note] = append(off, c.Source), true
		if c.Note == "" {
			t.Errorf("%s does not say why the paper is off", c.Claim)
		}
	}
	if want := offIn[claims[0].Paper]; !slices.Equal(off, want) {
		t.Errorf("the paper is off in %q, want %q", off, want)
	}
}

func checkFigures(t *testing.T, set *results.Set) {
	points := map[string]int{}
	for _, c := range set.Curves {
		points[c.Figure]++
		if !allFinite(&c.X, c.Y, c.Low, c.High, c.Z) {
			t.Errorf("%s has a point that is not finite: %q in %q at %v", c.Figure, c.Series, c.Panel, c.X)
		}
	}
	for _, f := range set.Figures {
		if points[f.Figure] == 0 {
			t.Errorf("the figure %q is repeated or has no curves", f.Figure)
		}
		delete(points, f.Figure)
		if slices.Contains([]string{f.Figure, string(f.Kind), f.Title, f.Caption, f.XLabel, f.YLabel}, "") {
			t.Errorf("a text is missing from %+v", f)
		}
	}
}

func TestAPlantedFlawIsFound(t *testing.T) { eachPaper(t, fastPapers, checkPlantedFlaw) }

func checkPlantedFlaw(t *testing.T, p Paper) {
	for _, work := range p.experiments {
		set := quickly(t, Paper{Name: p.Name, experiments: []lab.Experiment{work}}, Options{Flaw: sim.Combined{sim.Bias(0.2), sim.Spread(0.8)}})
		if len(Disagreements(set.Claims)) > 0 {
			return
		}
	}
	t.Error("every claim agrees")
}

func TestWorkersChangeNothing(t *testing.T) {
	// These are Fig. 2, the plateaus and the signal test: a read of blocks, a simulation and a calibration.
	checkWorkers(t, siegert2012.Experiments[1], siegert2012.Experiments[5], mason2007.Experiments[3])
}

func checkWorkers(t *testing.T, experiments ...lab.Experiment) {
	p := Paper{Name: "mixed", experiments: experiments}
	if one, three := quickly(t, p, Options{Workers: 1}), quickly(t, p, Options{Workers: 3}); !reflect.DeepEqual(one, three) {
		t.Error("one worker and three give other tables")
	}
}

func TestReproduceStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Reproduce(ctx, All(), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func TestReproduceRefusesAWrongCall(t *testing.T) {
	for name, c := range map[string]struct {
		papers  []Paper
		workers int
	}{"made up": {[]Paper{{Name: "siegert2012"}}, 0}, "repeated": {[]Paper{All()[0], All()[0]}, 0}, "workers": {All(), -1}} {
		if _, err := Reproduce(t.Context(), c.papers, Options{Workers: c.workers}); err == nil {
			t.Errorf("%s: there is no error", name)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]int{"all": len(All()), "remedies,mason2007,remedies": 2, "mason": 0, "": 0} {
		if got, err := Parse(text); len(got) != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d papers and the error %v, want %d", text, len(got), err, want)
		}
	}
}
