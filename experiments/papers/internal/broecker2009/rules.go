package broecker2009

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// A ruleRow is a row of Table 1: a scoring rule, with the closed forms printed beside it.
type ruleRow struct {
	name       string
	rule       scoring.Rule
	categories int
	divergence func(p, q []float64) float64
	entropy    func(p []float64) float64
}

func table1() []ruleRow {
	squared := func(p, q []float64) float64 { return math.Pow(floats.Distance(p, q, 2), 2) }
	cumulative := func(p []float64) []float64 { return floats.CumSum(make([]float64, len(p)), p) }
	const alpha = 3
	return []ruleRow{
		{"Brier score", scoring.Brier{}, 2,
			func(p, q []float64) float64 { return squared(p[1:], q[1:]) },
			func(p []float64) float64 { return p[1] * (1 - p[1]) }},
		{"Ignorance", scoring.Ignorance{}, 3,
			func(p, q []float64) float64 { return stat.KullbackLeibler(q, p) }, stat.Entropy},
		{"Ranked probability score", scoring.RankedProbability{}, 3,
			func(p, q []float64) float64 { return squared(cumulative(p), cumulative(q)) },
			func(p []float64) float64 { return floats.Sum(cumulative(p)) - floats.Dot(cumulative(p), cumulative(p)) }},
		{"Pseudo-spherical score, α = 3", scoring.PseudoSpherical{Alpha: alpha}, 3,
			func(p, q []float64) float64 {
				squares := floats.MulTo(make([]float64, len(p)), p, p)
				return floats.Norm(q, alpha) - floats.Dot(q, squares)/math.Pow(floats.Norm(p, alpha), alpha-1)
			},
			func(p []float64) float64 { return -floats.Norm(p, alpha) }},
		{"Proper linear score", scoring.ProperLinear{}, 3, squared,
			func(p []float64) float64 { return -floats.Dot(p, p) }},
	}
}

// forecastsInTenths returns the forecasts in tenths that give every category some chance.
func forecastsInTenths(categories int) (forecasts [][]float64) {
	for i := 1.0; i < 10; i++ {
		if categories == 2 {
			forecasts = append(forecasts, []float64{i / 10, 1 - i/10})
		}
		for j := 1.0; categories == 3 && i+j < 10; j++ {
			forecasts = append(forecasts, []float64{i / 10, j / 10, (10 - i - j) / 10})
		}
	}
	return forecasts
}

// scoringRules holds Table 1's closed forms against Eqs. 3 and 4, which need only the scoring rule.
func scoringRules(l *lab.Lab) error {
	for _, row := range table1() {
		var divergence, entropy float64
		forecasts := forecastsInTenths(row.categories)
		for _, p := range forecasts {
			entropy = max(entropy, math.Abs(row.entropy(p)-scoring.Entropy(row.rule, p)))
			for _, q := range forecasts {
				divergence = max(divergence, math.Abs(row.divergence(p, q)-scoring.Divergence(row.rule, p, q)))
			}
		}
		c := lab.Claim{Source: "Table 1", Kind: results.Reproduction, Predicted: new(0.0),
			Note: fmt.Sprintf("Over %d forecasts in tenths.", len(forecasts))}
		c.Text, c.Simulated.Value = row.name+": largest error of the divergence, read as d(p, q)", divergence
		l.Claim(c)
		c.Text, c.Simulated.Value = row.name+": largest error of the entropy", entropy
		l.Claim(c)
	}
	ignorance, p, q := table1()[1], []float64{0.8, 0.1, 0.1}, []float64{0.3, 0.3, 0.4}
	l.Claim(lab.Claim{Text: "Ignorance: d(q, p) for p = (0.8, 0.1, 0.1) and q = (0.3, 0.3, 0.4)", Source: "Table 1",
		Kind: results.Reproduction,
		Note: "The column headed d(q, p) holds d(p, q) of Eq. 3. That matters for the ignorance and the " +
			"pseudo-spherical scores.", Published: lab.Implied(ignorance.divergence(p, q), lab.Rounding),
		Predicted: new(ignorance.divergence(q, p)),
		Simulated: lab.Estimate{Value: scoring.Divergence(ignorance.rule, q, p)}})
	return nil
}
