package papers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// A broecker2009Row is a row of Table 1: a scoring rule, with the closed forms printed beside it.
type broecker2009Row struct {
	name       string
	rule       scoring.Rule
	categories int
	divergence func(p, q []float64) float64
	entropy    func(p []float64) float64
}

func broecker2009Table() []broecker2009Row {
	squared := func(p, q []float64) float64 { return math.Pow(floats.Distance(p, q, 2), 2) }
	cumulative := func(p []float64) []float64 { return floats.CumSum(make([]float64, len(p)), p) }
	const alpha = 3
	return []broecker2009Row{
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
				return floats.Norm(q, alpha) - floats.Dot(q, floats.MulTo(make([]float64, len(p)), p, p))/math.Pow(floats.Norm(p, alpha), alpha-1)
			},
			func(p []float64) float64 { return -floats.Norm(p, alpha) }},
		{"Proper linear score", scoring.ProperLinear{}, 3, squared,
			func(p []float64) float64 { return -floats.Dot(p, p) }},
	}
}

// broecker2009Lattice returns the forecasts in tenths that give every category some chance.
func broecker2009Lattice(categories int) (forecasts [][]float64) {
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

// broecker2009Rules holds Table 1's closed forms against Eqs. 3 and 4, which need only the scoring rule.
func broecker2009Rules(l *lab) error {
	for _, row := range broecker2009Table() {
		var divergence, entropy float64
		forecasts := broecker2009Lattice(row.categories)
		for _, p := range forecasts {
			entropy = max(entropy, math.Abs(row.entropy(p)-scoring.Entropy(row.rule, p)))
			for _, q := range forecasts {
				divergence = max(divergence, math.Abs(row.divergence(p, q)-scoring.Divergence(row.rule, p, q)))
			}
		}
		c := claim{source: "Table 1", kind: results.Reproduction, predicted: new(0.0), note: fmt.Sprintf("Over %d forecasts in tenths.", len(forecasts))}
		c.text, c.simulated.value = row.name+": largest error of the divergence, read as d(p, q)", divergence
		l.claim(c)
		c.text, c.simulated.value = row.name+": largest error of the entropy", entropy
		l.claim(c)
	}
	ignorance, p, q := broecker2009Table()[1], []float64{0.8, 0.1, 0.1}, []float64{0.3, 0.3, 0.4}
	l.claim(claim{
		text: "Ignorance: d(q, p) for p = (0.8, 0.1, 0.1) and q = (0.3, 0.3, 0.4)", source: "Table 1", kind: results.Reproduction,
		note:      "The column headed d(q, p) holds d(p, q) of Eq. 3. That matters for the ignorance and the pseudo-spherical scores.",
		published: &printed{ignorance.divergence(p, q), rounding}, implied: true, predicted: new(ignorance.divergence(q, p)),
		simulated: estimate{value: scoring.Divergence(ignorance.rule, q, p)},
	})
	return nil
}
