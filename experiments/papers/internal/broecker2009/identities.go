package broecker2009

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// garblingChances returns the chance of each of Bob's forecasts given Alice's, which is
// hypergeometric, and that of each of Charleen's given Bob's, which is 0 or 1.
func garblingChances() (chances [2][][]float64) {
	for _, alice := range allVotes(aliceMembers) {
		var row []float64
		for _, bob := range allVotes(bobMembers) {
			chance := 1 / float64(combin.Binomial(aliceMembers, bobMembers))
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
	for _, bob := range allVotes(bobMembers) {
		row := make([]float64, len(bob))
		row[bob.favourite()] = 1
		chances[1] = append(chances[1], row)
	}
	return chances
}

// sumOfTerms is the right side of Eq. 13, with each term taken from its own definition.
func sumOfTerms(rule scoring.Rule, cells []scoring.Cell) float64 {
	n, climate := conditional(climatology(cells))
	sum := scoring.Entropy(rule, climate)
	for _, c := range cells {
		if floats.Sum(c.Outcomes) > 0 {
			weight, pi := conditional(c.Outcomes)
			sum += weight / n * (scoring.Divergence(rule, c.Forecast, pi) - scoring.Divergence(rule, climate, pi))
		}
	}
	return sum
}

// identities checks Eqs. 13 and 15 on the frequencies of one archive, for which both are exact.
func identities(l *lab.Lab) error {
	schemes, rule := emptySchemes(), scoring.ProperLinear{}
	err := drawArchives(l, 1, func(cases []votedCase) {
		schemes.count(cases)
		for f, cells := range schemes {
			score := func(c votedCase) float64 { return rule.Score(cells[c.cell[f]].Forecast, c.outcome) }
			l.Claim(lab.Claim{Text: table2[f].name + ": one archive's score is uncertainty − resolution + reliability",
				Source: "Eq. 13", Kind: results.Analogue, Predicted: new(sumOfTerms(rule, cells)),
				Simulated: lab.Estimate{Value: lab.MeanOver(cases, score).Value}})
		}
	})
	if err != nil {
		return err
	}
	for f, chances := range garblingChances() {
		forecasts := seq.Map(schemes[f+1], func(c scoring.Cell) []float64 { return c.Forecast })
		// The ignorance's divergence is not symmetric, so it also checks the order of the arguments.
		for _, row := range []ruleRow{{name: "proper linear score", rule: rule}, {name: "ignorance",
			rule: scoring.Ignorance{}}} {
			garbled, loss, err := scoring.Garble(row.rule, schemes[f], forecasts, chances)
			fine, errFine := scoring.Decompose(row.rule, schemes[f])
			coarse, errCoarse := scoring.Decompose(row.rule, garbled)
			if err := cmp.Or(err, errFine, errCoarse); err != nil {
				return err
			}
			l.Claim(lab.Claim{Text: pairName(f) + ": one archive's loss of resolution, by the " + row.name,
				Source: "Eq. 15", Kind: results.Analogue,
				Note:      "The prediction is the mean divergence. Every choice of five members is averaged over.",
				Predicted: &loss, Simulated: lab.Estimate{Value: coarse.Recalibrated - fine.Recalibrated}})
		}
	}
	return nil
}

func pairName(f int) string {
	return table2[f].name + " to " + table2[f+1].name
}
