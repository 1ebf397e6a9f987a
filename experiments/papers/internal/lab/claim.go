package lab

import (
	"cmp"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// falseAlarm bounds the chance that a sound reproduction of one paper shows any disagreement.
const falseAlarm = 1e-4

// Rounding is the tolerance of an identity, relative to its values or to 1.
const Rounding = 1e-9

// An Estimate is a simulated value with its Monte Carlo error. That is 0 for one side of an identity.
type Estimate struct{ Value, SE float64 }

// A Published value stands in a paper, or follows from what does.
type Published struct {
	value float64
	// slack is how far the value may be from the truth: half its last digit, or what its wording allows. It is 0 for a
	// value that is only quoted.
	slack   float64
	implied bool
}

// Printed is a value that the paper prints, and that should be ours to within the slack.
func Printed(value, slack float64) *Published { return &Published{value, slack, false} }

// Quoted is a value that the paper prints for data that we lack, so it is shown and not judged.
func Quoted(value float64) *Published { return Printed(value, 0) }

// Implied is a value that we worked out from the paper's formulas, numbers or words. With no slack it is only quoted.
func Implied(value, slack float64) *Published { return &Published{value, slack, true} }

// A Claim is a row of the table claims, before it is judged.
type Claim struct {
	Text, Source, Note string
	Kind               results.ClaimKind
	Published          *Published
	// Predicted is nil for a plain measurement. It must not rest on the draws of Simulated.
	Predicted *float64
	// Relation is Equal if empty.
	Relation results.Relation
	// Stated, if set, is the relation that the paper implies instead. It then decides whether the paper is off.
	Stated    results.Relation
	Simulated Estimate
}

// Claim records a claim. Claims keep their order in the table.
func (l *Lab) Claim(c Claim) { l.Claims = append(l.Claims, c) }

// Judge gives a paper's claims their verdicts. By Bonferroni's bound, each may be
// z standard errors off, where 2·m·Φ(−z) is falseAlarm for its m predictions.
func Judge(paper string, claims []Claim) ([]results.Claim, error) {
	m := len(seq.Filter(claims, func(c Claim) bool { return c.Predicted != nil && c.Simulated.SE > 0 }))
	z := -theory.Normal{}.Quantile(falseAlarm / 2 / float64(max(m, 1)))
	rows := make([]results.Claim, len(claims))
	for i, c := range claims {
		if math.IsNaN(c.Simulated.Value+c.Simulated.SE) || c.Predicted != nil && math.IsNaN(*c.Predicted) {
			return nil, fmt.Errorf("the claim %q has no value", c.Text)
		}
		rows[i] = c.row(z)
		rows[i].Paper = paper
	}
	return rows, nil
}

// row judges the claim, with a tolerance of z standard errors.
func (c Claim) row(z float64) results.Claim {
	row := results.Claim{Claim: c.Text, Kind: c.Kind, Source: c.Source, Note: c.Note, Predicted: c.Predicted,
		Simulated: &c.Simulated.Value}
	if c.Simulated.SE > 0 {
		row.SE = &c.Simulated.SE
	}
	// The published value is held against the prediction if that is of the value itself.
	ours, doubt := c.Simulated.Value, z*c.Simulated.SE
	if c.Predicted != nil {
		row.Relation = cmp.Or(c.Relation, results.Equal)
		tolerance := z*c.Simulated.SE + Rounding*max(math.Abs(*c.Predicted), 1)
		excess := c.Simulated.Value - *c.Predicted
		holds := map[results.Relation]bool{
			results.Equal: math.Abs(excess) <= tolerance, results.AtMost: excess <= tolerance,
			results.Above: excess > tolerance, results.Below: excess < -tolerance,
		}
		row.Tolerance, row.Agrees = &tolerance, new(holds[row.Relation])
		if c.Stated != "" {
			row.PublishedAgrees = new(holds[c.Stated])
		}
		if row.Relation == results.Equal {
			ours, doubt = *c.Predicted, 0
		}
	}
	if c.Published != nil {
		row.Published, row.PublishedImplied = &c.Published.value, &c.Published.implied
		if c.Published.slack > 0 {
			row.PublishedAgrees = new(math.Abs(c.Published.value-ours) <= c.Published.slack+doubt)
		}
	}
	return row
}
