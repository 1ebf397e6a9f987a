package papers

import (
	"cmp"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// falseAlarm bounds the chance that a sound reproduction of one paper shows any disagreement.
const falseAlarm = 1e-4

// rounding is the tolerance of an identity, relative to its values or to 1.
const rounding = 1e-9

// An estimate is a simulated value with its Monte Carlo error. That is 0 for one side of an identity.
type estimate struct{ value, se float64 }

// A printed value stands in a paper. If it comes from data that we lack, slack is 0, and it is only quoted.
// Otherwise slack is how far it may be from the truth: half its last digit, or what its wording allows.
type printed struct{ value, slack float64 }

// A claim is a row of the table claims, before it is judged.
type claim struct {
	text, source, note string
	kind               results.ClaimKind
	published          *printed
	// implied marks a published value that the paper does not print, but that follows from what it does.
	implied bool
	// predicted is nil for a plain measurement. It must not rest on the draws of simulated.
	predicted *float64
	// relation is Equal if empty.
	relation results.Relation
	// stated, if set, is the relation that the paper implies instead. It then decides whether the paper is off.
	stated    results.Relation
	simulated estimate
}

func (l *lab) claim(c claim) { l.claims = append(l.claims, c) }

// judge gives a paper's claims their verdicts. By Bonferroni's bound, each may be
// z standard errors off, where 2·m·Φ(−z) is falseAlarm for its m predictions.
func judge(paper string, claims []claim) ([]results.Claim, error) {
	m := 0
	for _, c := range claims {
		if c.predicted != nil && c.simulated.se > 0 {
			m++
		}
	}
	z := -theory.Normal{}.Quantile(falseAlarm / 2 / float64(max(m, 1)))
	rows := make([]results.Claim, len(claims))
	for i, c := range claims {
		if math.IsNaN(c.simulated.value+c.simulated.se) || c.predicted != nil && math.IsNaN(*c.predicted) {
			return nil, fmt.Errorf("the claim %q has no value", c.text)
		}
		rows[i] = c.row(z)
		rows[i].Paper = paper
	}
	return rows, nil
}

func (c claim) row(z float64) results.Claim {
	row := results.Claim{Claim: c.text, Kind: c.kind, Source: c.source, Note: c.note, Predicted: c.predicted, Simulated: &c.simulated.value}
	if c.simulated.se > 0 {
		row.SE = &c.simulated.se
	}
	// The published value is held against the prediction if that is of the value itself.
	ours, doubt := c.simulated.value, z*c.simulated.se
	if c.predicted != nil {
		row.Relation = cmp.Or(c.relation, results.Equal)
		tolerance, excess := z*c.simulated.se+rounding*max(math.Abs(*c.predicted), 1), c.simulated.value-*c.predicted
		holds := map[results.Relation]bool{
			results.Equal: math.Abs(excess) <= tolerance, results.AtMost: excess <= tolerance,
			results.Above: excess > tolerance, results.Below: excess < -tolerance,
		}
		if row.Tolerance, row.Agrees = &tolerance, new(holds[row.Relation]); c.stated != "" {
			row.PublishedAgrees = new(holds[c.stated])
		}
		if row.Relation == results.Equal {
			ours, doubt = *c.predicted, 0
		}
	}
	if c.published != nil {
		row.PublishedImplied = &c.implied
		if row.Published = &c.published.value; c.published.slack > 0 {
			row.PublishedAgrees = new(math.Abs(c.published.value-ours) <= c.published.slack+doubt)
		}
	}
	return row
}
