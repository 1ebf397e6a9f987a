package papers

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// broecker2009Chances returns the chance of each of Bob's forecasts given Alice's, which is
// hypergeometric, and that of each of Charleen's given Bob's, which is 0 or 1.
func broecker2009Chances() (chances [2][][]float64) {
	for _, alice := range broecker2009AllVotes(broecker2009Alice) {
		var row []float64
		for _, bob := range broecker2009AllVotes(broecker2009Bob) {
			chance := 1 / float64(combin.Binomial(broecker2009Alice, broecker2009Bob))
			for k := range bob {
				if bob[k] > alice[k] {
					chance = 0
					break
				}
				chance *= float64(combin.Binomial(alice[k], bob[k]))
			}
			row = append(row, chance)
		}
		chances[0] = append(chances[0], row)
	}
	for _, bob := range broecker2009AllVotes(broecker2009Bob) {
		row := make([]float64, len(bob))
		row[bob.favourite()] = 1
		chances[1] = append(chances[1], row)
	}
	return chances
}

// broecker2009Sum is the right side of Eq. 13, with each term taken from its own definition.
func broecker2009Sum(rule scoring.Rule, cells []scoring.Cell) float64 {
	n, climate := broecker2009Given(broecker2009Climate(cells))
	sum := scoring.Entropy(rule, climate)
	for _, c := range cells {
		if floats.Sum(c.Outcomes) > 0 {
			weight, pi := broecker2009Given(c.Outcomes)
			sum += weight / n * (scoring.Divergence(rule, c.Forecast, pi) - scoring.Divergence(rule, climate, pi))
		}
	}
	return sum
}

// broecker2009Identities checks Eqs. 13 and 15 on the frequencies of one archive, for which both are exact.
func broecker2009Identities(l *lab) error {
	schemes, rule := broecker2009Empty(), scoring.ProperLinear{}
	err := broecker2009Draw(l, 1, func(cases []broecker2009Case) {
		schemes.count(cases)
		for f, cells := range schemes {
			var score average
			for _, c := range cases {
				score.add(rule.Score(cells[c.cell[f]].Forecast, c.outcome))
			}
			l.claim(claim{
				text: broecker2009Table2[f].name + ": one archive's score is uncertainty − resolution + reliability", source: "Eq. 13", kind: results.Analogue,
				predicted: new(broecker2009Sum(rule, cells)), simulated: estimate{value: score.mean},
			})
		}
	})
	if err != nil {
		return err
	}
	for f, chances := range broecker2009Chances() {
		var forecasts [][]float64
		for _, c := range schemes[f+1] {
			forecasts = append(forecasts, c.Forecast)
		}
		// The ignorance's divergence is not symmetric, so it also checks the order of the arguments.
		for _, row := range []broecker2009Row{{name: "proper linear score", rule: rule}, {name: "ignorance", rule: scoring.Ignorance{}}} {
			garbled, loss, err := scoring.Garble(row.rule, schemes[f], forecasts, chances)
			fine, errFine := scoring.Decompose(row.rule, schemes[f])
			coarse, errCoarse := scoring.Decompose(row.rule, garbled)
			if err := cmp.Or(err, errFine, errCoarse); err != nil {
				return err
			}
			l.claim(claim{
				text:   broecker2009Pair(f) + ": one archive's loss of resolution, by the " + row.name,
				source: "Eq. 15", kind: results.Analogue, note: "The prediction is the mean divergence. Every choice of five members is averaged over.",
				predicted: &loss, simulated: estimate{value: coarse.Recalibrated - fine.Recalibrated},
			})
		}
	}
	return nil
}

func broecker2009Pair(f int) string {
	return broecker2009Table2[f].name + " to " + broecker2009Table2[f+1].name
}
