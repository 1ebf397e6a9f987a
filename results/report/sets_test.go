package report

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// run makes the tables of a study, given as the lines of its file.
func run(command func(context.Context, experiments.Study) (*results.Set, error), lines ...string) *results.Set {
	folder := check.Must(os.MkdirTemp("", "report"))
	defer func() { _ = os.RemoveAll(folder) }()
	var archive strings.Builder
	archive.WriteString("site,obs,m1,m2,m3\n")
	for i := range 240 {
		x := float64(i)
		fmt.Fprintf(&archive, "%s,%g,%g,%g,%g\n", []string{"north", "south"}[i%2], 3*math.Sin(x*x), math.Sin(2*x*x), math.Sin(3*x*x), math.Sin(5*x*x))
	}
	study := strings.ReplaceAll(strings.Join(lines, "\n"), "ARCHIVE", filepath.Join(folder, "archive.csv"))
	for name, text := range map[string]string{"study.toml": study, "archive.csv": archive.String()} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			panic(err)
		}
	}
	return check.Must(command(context.Background(), check.Must(check.Must(experiments.ReadFile(filepath.Join(folder, "study.toml"))).Study())))
}

// sets has one of every kind. Tests must not change them.
var sets = sync.OnceValue(func() map[string]*results.Set {
	return map[string]*results.Set{
		"simulate": run(experiments.Simulate, "command = 'simulate'", "cases = [20000]", "strata = ['sd', 'median', 'range']"),
		"scores": run(experiments.Simulate, "command = 'simulate'", "cases = [1000]", "world = ['ar1:0.8:1']", "members = [5, 9]",
			"strata = ['median']", "scores = true", "tests = ['step', 'cep']"),
		"theory": run(experiments.Theory, "command = 'theory'", "members = [5, 11]", "strata = ['none', 'median']"),
		"calibrate": run(experiments.Calibrate, "command = 'calibrate'", "members = [5]", "cases = [200, 400]", "flaw = ['none', 'bias:0.1', 'bias:0.2']",
			"strata = ['none', 'median']", "tests = ['pearson', 'slope', 'exchange:2']", "replicates = 300"),
		"plan": run(experiments.Plan, "command = 'plan'", "flaw = ['bias:0.3', 'spread:0.7']", "tests = ['pearson', 'slope']", "replicates = 200", "max-cases = 2000"),
		"plan-quick": run(experiments.Plan, "command = 'plan'", "quick = true", "flaw = ['bias:0.2']",
			"tests = ['pearson', 'g']", "replicates = 200"),
		"plan-flaw": run(experiments.Plan, "command = 'plan'", "solve = 'flaw'", "flaw = ['bias']", "cases = [200, 800]", "tests = ['pearson']", "replicates = 200"),
		"check":     run(experiments.Check, "command = 'check'", "file = 'ARCHIVE'", "by = 'site'", "strata = ['none', 'mean']"),
		"estimate": run(experiments.Estimate, "command = 'estimate'", "members = [5]", "cases = [10, 40]",
			"world = 'signal:0.8'", "statistics = ['crps', 'correlation']", "replicates = 2000", "truth-cases = 50000"),
		"audit":   madeUpAudit(),
		"paper":   madeUpPaper(),
		"hostile": hostileSet(),
	}
})

func madeUpAudit() *results.Set {
	set := new(results.Set)
	for _, topic := range []struct {
		results.Topic
		settings string
	}{
		{results.TopicCases, "20 50 200 1000 5000"}, {results.TopicMembers, "1 2 5 13 51 200"},
		{results.TopicFamily, "normal t:3 uniform gamma:2 lognormal:1"}, {results.TopicTies, "rain:0.3 rain:0.7 rounded:0.5"},
		{results.TopicCriterion, "true-mean median iqr range mean sd erps split:median pooled:sd"}, {results.TopicLead, "2 5 10"},
		{results.TopicFlaw, "bias:0.1 spread:0.9 spread:1.1 gain:0.8 noise:0.5 regime-bias:0.2 flat-spread shape:t:3 correlated:0.2 drift:0.3"},
	} {
		for i, setting := range strings.Fields(topic.settings) {
			a := results.Audit{Cell: results.Cell{World: "varying", Family: "normal", Flaw: "none", Members: 13, Cases: 1000, Criterion: "none"},
				Test: "mine", Topic: topic.Topic, Setting: setting, Alpha: 0.05, Verdict: results.SizeHolds, Replicates: 2000,
				Rate: new(0.045 + 0.002*float64(i)), RateSE: new(0.005), BandLow: new(0.035), BandHigh: new(0.066)}
			switch {
			case topic.Topic == results.TopicFlaw:
				a.BandLow, a.BandHigh, a.Rate, a.AdjustedRate, a.AdjustedSE = nil, nil, new(0.8), new(0.78-0.08*float64(i)), new(0.02)
				a.Rival, a.RivalRate, a.RivalSE = "exchange:2", new(0.7), new(0.02)
				a.Verdict = []results.Verdict{results.Stronger, results.AsStrong, results.Weaker, results.Blind}[min(i, 2)+i/9]
			case setting == "median":
				a.Verdict, a.Rate = results.SizeTooHigh, new(0.62)
			case setting == "1":
				a.Verdict, a.Rate, a.RateSE, a.Note = results.NotFormed, nil, nil, "it needs two members"
			}
			set.Audit = append(set.Audit, a)
		}
	}
	set.Findings = []results.Finding{{Finding: results.Untrusted, Text: "mine fails along the median."}}
	set.Rates = []results.Rate{{Cell: set.Audit[0].Cell, Test: "mine", Alpha: 0.05, Consistent: true, Replicates: 2000, Rejections: 90, Rate: new(0.045)}}
	return set
}

func madeUpPaper() *results.Set {
	const paper = "doe2020"
	set := &results.Set{Claims: []results.Claim{
		{Paper: paper, Claim: "The step has the height θ", Kind: results.Reproduction, Source: "Eq. 1", Published: new(0.5), Predicted: new(0.25), Simulated: new(0.251),
			SE: new(0.002), Tolerance: new(0.007), Relation: results.Equal, Agrees: new(true), PublishedAgrees: new(false), Note: "The paper lacks a factor of two."},
		{Paper: paper, Claim: "The test is fooled", Kind: results.Analogue, Predicted: new(0.05), Simulated: new(0.04), Relation: results.Above, Agrees: new(false)},
		{Paper: paper, Claim: "Its power", Kind: results.Extension, Simulated: new(0.4), SE: new(0.01)},
	}}
	figure := func(name, x string, xScale, yScale results.Scale) {
		set.Figures = append(set.Figures, results.Figure{Paper: paper, Figure: name, Kind: results.Reproduction, Caption: "Made up.",
			Title: "A long title with ν, θ̂ and χ², which goes on well beyond what one line of a narrow figure holds", XLabel: x, YLabel: "ν of θ", XScale: xScale, YScale: yScale})
	}
	add := func(c results.Curve) {
		c.Paper, c.Figure = paper, set.Figures[len(set.Figures)-1].Figure
		set.Curves = append(set.Curves, c)
	}
	figure("simplex", "p₁,p₂,p₃", results.Simplex, results.Simplex)
	for _, a := range []float64{2, 5} {
		panel := fmt.Sprintf("Dirichlet(%g, 2, 2)", a)
		for i := range 31 {
			for j := range 31 - i {
				x, y := float64(i)/30, float64(j)/30
				add(results.Curve{Panel: panel, Mark: results.Density, X: x, Y: &y, Z: new(math.Gamma(a+4) / math.Gamma(a) * math.Pow(x, a-1) * y * (1 - x - y))})
			}
		}
		for _, at := range [][2]float64{{0.5, 0}, {0.5, 0.5}, {1, 0}} {
			add(results.Curve{Panel: panel, Series: "stratum 2", Mark: results.Region, X: at[0], Y: &at[1]})
		}
		add(results.Curve{Panel: panel, Series: "mean", Mark: results.Points, X: a / (a + 4), Y: new(2 / (a + 4))})
	}
	figure("logs", "members", results.Log, results.Log)
	for s := range 8 {
		for _, x := range []float64{1, 3, 10, 30, 100, 300, 1000, 3000} {
			y := math.Pow(x, -float64(s)/3)
			if s == 0 && x == 30 {
				y = math.Inf(1)
			}
			for _, mark := range []results.Mark{results.Line, results.Points} {
				add(results.Curve{Series: fmt.Sprint("a series of the order ", s), Mark: mark, X: x, Y: &y})
			}
		}
	}
	figure("names", "remedy", results.Named, results.Unit)
	for i, label := range []string{"Pearson's test along the ensemble median", "step", "split:median with half of the members", "exchange:2"} {
		for s, series := range []string{"size", "power"} {
			y := 0.05 + 0.2*float64(s*(i+1))
			add(results.Curve{Series: series, Mark: results.Bars, X: float64(i + 1), Y: &y, Low: new(y - 0.02), High: new(y + 0.02), Label: label})
		}
	}
	return set
}

const attack = "</svg></style></pre><script>alert(1)</script><img src=x onerror=\"alert('&')\">\x00\x1b\u202e\uffff\xff中😀../"

// hostileSet has the attack in every text that a user can choose.
func hostileSet() *results.Set {
	set := run(experiments.Check, "command = 'check'", "file = 'ARCHIVE'", "by = 'site'", "strata = ['mean']")
	set.Append(*madeUpAudit())
	set.Scores = set.Scores[:6]
	for c := range set.Cells() {
		c.Group, c.World, c.Family, c.Flaw = c.Group+attack, "", "", ""
	}
	for i := range set.Strata {
		set.Strata[i].Label, set.Strata[i].Note = attack, attack
	}
	set.Audit[0].Setting, set.Audit[0].Note, set.Audit[0].Verdict, set.Findings[0].Text = attack, attack, attack, attack
	set.Claims = []results.Claim{{Paper: attack, Claim: attack, Note: attack, Source: attack, Agrees: new(false)}}
	for _, name := range []string{"../" + attack, attack} {
		set.Figures = append(set.Figures, results.Figure{Paper: "..", Figure: name, Title: attack, Caption: attack, XLabel: attack, YLabel: attack, XScale: results.Named})
		set.Curves = append(set.Curves, results.Curve{Paper: "..", Figure: name, Panel: attack, Series: attack, Mark: results.Bars, X: 1, Y: new(1.0), Label: attack})
	}
	return set
}

// written returns the path and the text of a set's report.
func written(t *testing.T, set *results.Set, settings string) (path, text string) {
	t.Helper()
	folder := t.TempDir()
	if err := Write(folder, set, results.Provenance{Settings: settings}); err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(folder, reportFile)
	return path, string(check.Must(os.ReadFile(path)))
}
