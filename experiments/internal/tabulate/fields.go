package tabulate

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/scores"
)

// ofValues are the kinds of note whose figures differ from one pre-rank to the next.
var ofValues = []scores.NoteKind{"threshold", "categories", "equal-terciles", "persistence"}

// score returns an archive's scores, and those of any whole fields that it pools or reduces.
func score(ctx context.Context, source archive.Source, o scores.Options) (*scores.Report, error) {
	fields := archive.FieldsOf(source)
	if fields == nil {
		return scores.Compute(ctx, source, o)
	}
	whole, err := scores.ComputeFields(ctx, fields, o)
	if err != nil {
		return nil, err
	}
	if p, _ := prerank.Parse(source.Layout().Prerank); p.Relative() { // a pooled archive has none
		whole.Remarks = append(whole.Remarks, scores.Note{Kind: scores.NoteKind(notes.Unscored), Text: fmt.Sprintf(
			"Under the pre-rank %v the members' numbers depend on the verification, so only the whole fields are "+
				"scored.", p)})
		return whole, nil
	}
	report, err := scores.Compute(ctx, source, o)
	if err != nil {
		return nil, err
	}
	for i, n := range report.Remarks {
		if name := source.Layout().Prerank; name != "" && slices.Contains(ofValues, n.Kind) {
			report.Remarks[i].Text = fmt.Sprintf("Under the pre-rank %s: %s", name, n.Text)
		}
	}
	report.Scores = append(report.Scores, whole.Scores...)
	return report, nil
}
