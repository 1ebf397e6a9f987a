package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func figureNamed(t *testing.T, set *results.Set, name string) figure {
	t.Helper()
	for _, f := range figuresOf(set) {
		if f.name == name {
			return f
		}
	}
	t.Fatalf("there is no figure %s", name)
	return figure{}
}

// drawn returns the points of a series in a panel, whose title begins with the given words.
func drawn(t *testing.T, f figure, title, series string, mark results.Mark) (points []chart.Point) {
	t.Helper()
	for _, p := range f.chart.Panels {
		for _, s := range p.Series {
			if strings.HasPrefix(strings.ReplaceAll(p.Title, "\u00a0", " "), title) && s.Name == series && s.Mark == mark {
				points = append(points, s.Points...)
			}
		}
	}
	if len(points) == 0 {
		t.Fatalf("%s has no %s of %q in %q", f.name, mark, series, title)
	}
	return points
}

func TestEachTableGivesItsFigures(t *testing.T) {
	const scores = "reliability sharpness roc spread-error exceedance equal-likelihood "
	for name, want := range map[string]string{
		"simulate":  "histograms nu r-statistics pattern-strength step-height",
		"scores":    "histograms nu r-statistics pattern-strength step-height " + scores + "time-consistency crps-frequency crps-width exceedance-slopes decompositions-1 decompositions-2",
		"check":     "histograms nu r-statistics pattern-strength " + scores + "crps-frequency crps-width decompositions-1 decompositions-2",
		"theory":    "histograms pattern-strength",
		"calibrate": "size power-cases power-flaw p-values",
		"plan":      "plan power-curve",
		"plan-flaw": "plan power-curve",
		"estimate":  "distributions mean-cases standard-deviation-cases bias-cases rmse-cases coverage",
		"audit":     "audit-matrix audit-size audit-power",
		"paper":     "doe2020-simplex doe2020-logs doe2020-names",
	} {
		var got []string
		for _, f := range figuresOf(sets()[name]) {
			got = append(got, f.name)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s has the figures %v", name, got)
		}
	}
}

func TestHistogramsAreTheTables(t *testing.T) {
	set := sets()["simulate"]
	histograms, nu := figureNamed(t, set, "histograms"), figureNamed(t, set, "nu")
	for _, row := range set.Histograms {
		title := fmt.Sprintf("along %s, stratum %d", row.Criterion, row.Stratum)
		bar, step := drawn(t, histograms, title, "seen", results.Bars)[row.Rank-1], drawn(t, histograms, title, "expected by "+string(row.ExpectedFrom), results.Steps)[row.Rank-1]
		if bar.X != float64(row.Rank) || bar.Y != *row.Frequency || step.Y != *row.Expected || drawn(t, nu, title, "ν", results.Points)[row.Rank-1].Y != *row.NuLogit {
			t.Errorf("%s, rank %d: drew %v and %v", title, row.Rank, bar, step)
		}
		n := *row.Count / *row.Frequency
		check.Near(t, "half the band", (step.High-step.Low)/2, 1.96*check.ShareError(*row.Expected, n), 1/n)
	}
}

func TestPatternStrengthIsPearsonsStatistic(t *testing.T) {
	set := sets()["simulate"]
	seen := drawn(t, figureNamed(t, set, "pattern-strength"), "", "seen", results.Points)
	for i, row := range pointers(set.Tests, func(r *results.Test) bool { return r.Test == "pearson" && r.Stratum == 0 }) {
		check.Near(t, "w along "+seen[i].Label, seen[i].Y, math.Sqrt((*row.Statistic-float64(*row.DOF))/float64(row.Cases)), 1e-12)
	}
	// Theory gives the step without the histogram's help, so this also shows that the right rank was found.
	steps := figureNamed(t, set, "step-height")
	points, expected := append(drawn(t, steps, "", "stratum 1", results.Points), drawn(t, steps, "", "stratum 2", results.Points)...), drawn(t, steps, "", "expected", results.Steps)
	for i, p := range points {
		check.Near(t, "θ along "+p.Label, p.Y, expected[i].Y, check.Sigmas(len(points))*(p.High-p.Y)/z95)
	}
}

func TestRatesAreTheTables(t *testing.T) {
	set := sets()["calibrate"]
	size, byCases, byFlaw := figureNamed(t, set, "size"), figureNamed(t, set, "power-cases"), figureNamed(t, set, "power-flaw")
	for _, r := range set.Rates {
		along := map[string]string{"none": "unstratified", "median": "along median"}[r.Criterion]
		has := func(f figure, title string, x float64) {
			if !slices.ContainsFunc(drawn(t, f, title, r.Test, results.Points), func(p chart.Point) bool {
				return p.X == x && p.Y == *r.Rate && p.Low == *r.RateLow && p.High == *r.RateHigh && (p.Hollow || *r.Valid)
			}) {
				t.Errorf("%s lacks %+v", f.name, r)
			}
		}
		if r.Consistent {
			has(size, along, float64(r.Cases))
		} else {
			has(byCases, "flaw "+r.Flaw+", "+along, float64(r.Cases))
			has(byFlaw, fmt.Sprintf("N = %d, %s", r.Cases, along), map[string]float64{"bias:0.1": 0.1, "bias:0.2": 0.2}[r.Flaw])
		}
	}
}

func TestAPowerCurvePassesThroughNoFlaw(t *testing.T) {
	set := run(experiments.Calibrate, "command = 'calibrate'", "cases = [100]", "flaw = ['spread:0.9', 'spread:1', 'spread:1.1']", "tests = ['pearson']", "replicates = 50")
	if got := drawn(t, figureNamed(t, set, "power-flaw"), "", "pearson", results.Points); len(got) != 3 || got[1].X != 1 {
		t.Errorf("drew %v", got)
	}
}

func TestDiagramsAndPlansAreTheTables(t *testing.T) {
	set := sets()["check"]
	reliability, spread := figureNamed(t, set, "reliability"), figureNamed(t, set, "spread-error")
	for _, r := range set.Diagrams {
		has := func(f figure, series string, mark results.Mark, want chart.Point) {
			if !slices.ContainsFunc(drawn(t, f, r.Group, series, mark), func(p chart.Point) bool { return fmt.Sprint(p) == fmt.Sprint(want) }) {
				t.Errorf("%s lacks the %s %v", f.name, mark, want)
			}
		}
		if r.Diagram == "spread_error" {
			has(spread, "ensemble", results.Points, chart.At(r.X, *r.Y).Within(*r.Low, *r.High))
		} else if r.Diagram == "reliability" && r.Low != nil {
			has(reliability, "ensemble", results.Points, chart.At(r.X, value(r.Y)))
			has(reliability, "perfect ensemble", results.Band, chart.At(r.X, *r.Expected).Within(*r.Low, *r.High))
		}
	}
	plan := figureNamed(t, sets()["plan"], "plan")
	for _, p := range sets()["plan"].Plans {
		found := slices.ContainsFunc(drawn(t, plan, "", p.Test, results.Points), func(q chart.Point) bool { return q.Label == p.Flaw && q.Y == float64(p.Cases) })
		if found != p.Reachable {
			t.Errorf("drawn is %v for %+v", found, p)
		}
	}
}

func TestPowerCurvesAreTheTable(t *testing.T) {
	for name, x := range map[string]func(results.PowerPoint) float64{
		"plan":       func(p results.PowerPoint) float64 { return float64(p.Cases) },
		"plan-quick": func(p results.PowerPoint) float64 { return float64(p.Cases) },
		"plan-flaw":  func(p results.PowerPoint) float64 { return flawSize(p.Flaw) },
	} {
		set := sets()[name]
		var points []chart.Point
		for _, panel := range figureNamed(t, set, "power-curve").chart.Panels {
			for _, series := range panel.Series {
				points = append(points, series.Points...)
			}
		}
		for _, row := range set.PowerCurves {
			if !slices.ContainsFunc(points, func(p chart.Point) bool { return p.X == x(row) && p.Y == *row.Power }) {
				t.Errorf("%s does not draw %+v", name, row)
			}
		}
	}
}

func TestALargeGridIsCappedAndSaysSo(t *testing.T) {
	set := new(results.Set)
	for cell := range int64(100) {
		ranks := int64(3)
		if cell == 0 {
			ranks = 10001
		}
		for rank := int64(1); rank <= ranks; rank++ {
			set.Histograms = append(set.Histograms, results.Histogram{Cell: results.Cell{World: "fixed", Members: ranks - 1, Cases: cell + 1}, Stratum: 1,
				Rank: rank, RankLow: rank, RankHigh: rank, Count: new(1.0), Frequency: new(1 / float64(ranks)), NuLogit: new(map[bool]float64{true: 9}[rank == 4321])})
		}
	}
	bars := drawn(t, figureNamed(t, set, "histograms-1"), "K = 10,000", "seen", results.Bars)
	for _, bar := range bars {
		check.Near(t, "the mean of neighbours", bar.Y, 1.0/10001, 1e-15)
	}
	nu := drawn(t, figureNamed(t, set, "nu-1"), "K = 10,000", "ν", results.Points)
	if len(bars) > maxBars || len(nu) > chart.MaxAlong || !slices.ContainsFunc(nu, func(p chart.Point) bool { return p.X == 4321 && p.Y == 9 }) {
		t.Errorf("drew %d bars and %d of ν, which must include the outlier", len(bars), len(nu))
	}
	_, text := written(t, set, "")
	for _, want := range []string{"Only the first 48 of 100 panels", "neighbours are drawn as their mean", "series are thinned", "the first 200 of 10,298 rows; the other 10,098 are in histograms.parquet"} {
		if !strings.Contains(text, want) {
			t.Errorf("the report does not say %q", want)
		}
	}
}

func TestALongReliabilityDiagramIsPooledByItsCases(t *testing.T) {
	set := new(results.Set)
	for i := range 400 {
		set.Diagrams = append(set.Diagrams, results.Point{Diagram: "reliability", Series: "ensemble", X: float64(i) / 400, Y: new(float64(i % 2)), Count: new(float64(1 + 2*(i%2)))})
	}
	f := figureNamed(t, set, "reliability")
	for _, p := range drawn(t, f, "", "ensemble", results.Points) {
		check.Near(t, "three events in four cases", p.Y, 0.75, 1e-15)
	}
	if !strings.Contains(f.note, "their mean") {
		t.Errorf("the note is %q", f.note)
	}
}

func rendered(t *testing.T, f figure, format Format) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := f.render(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestEverySVGIsWellFormedAndOnlyDraws(t *testing.T) {
	for name, set := range sets() {
		for _, f := range figuresOf(set) {
			decoder := xml.NewDecoder(bytes.NewReader(rendered(t, f, SVG)))
			for {
				token, err := decoder.Token()
				if errors.Is(err, io.EOF) {
					break
				} else if err != nil {
					t.Fatalf("%s, %s: %v", name, f.name, err)
				}
				if e, ok := token.(xml.StartElement); ok && !slices.Contains([]string{"svg", "g", "path", "text", "image"}, e.Name.Local) {
					t.Errorf("%s, %s has the element %s", name, f.name, e.Name.Local)
				}
			}
		}
	}
}

func TestFilesHaveSafeNamesAndTheSameBytesEachTime(t *testing.T) {
	folder, set := t.TempDir(), &results.Set{Figures: sets()["hostile"].Figures, Curves: sets()["hostile"].Curves}
	paths := check.Must(WriteFigures(folder, set, SVG, "PDF", PNG, SVG))
	if len(paths) != 6 || len(check.Must(os.ReadDir(filepath.Join(folder, "figures")))) != 6 {
		t.Fatalf("wrote %q", paths)
	}
	for i, path := range paths[:3] {
		name := check.Must(filepath.Rel(folder, path))
		if !regexp.MustCompile(`^figures/[a-z0-9_-]{1,90}\.(svg|pdf|png)$`).MatchString(name) {
			t.Errorf("wrote %q", name)
		}
		if !bytes.Equal(check.Must(os.ReadFile(path)), rendered(t, figuresOf(set)[0], []Format{SVG, PDF, PNG}[i])) {
			t.Errorf("%s differs when drawn again", name)
		}
	}
	if picture := check.Must(png.Decode(bytes.NewReader(check.Must(os.ReadFile(paths[2]))))); picture.Bounds().Dx() < 1000 {
		t.Errorf("the PNG is only %v", picture.Bounds())
	}
	if _, err := WriteFigures(folder, set, "eps"); err == nil || !strings.Contains(err.Error(), "svg, pdf and png") {
		t.Errorf("got the error %v", err)
	}
	if _, err := WriteFigures(paths[0], set, SVG); err == nil || !strings.Contains(err.Error(), "cannot write") {
		t.Errorf("got the error %v", err)
	}
}
