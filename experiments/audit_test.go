package experiments

import (
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
)

func TestAnAuditFindsTheKnownFaults(t *testing.T) {
	if testing.Short() {
		t.Skip("draws the whole battery")
	}
	set := check.Must(Audit(t.Context(), Study{Tests: []tests.Test{tests.Pearson{}, tests.CEP{}, tests.Exchange{Contrasts: 2}, tests.Step{}}, Replicates: 300}))
	verdicts := map[string]results.Verdict{}
	for _, row := range set.Audit {
		verdicts[row.Test+" "+string(row.Topic)+" "+row.Setting] = row.Verdict
		// With so few replicates, half of the audits of a sound test have a cell in doubt.
		sound := row.Verdict == results.SizeHolds || row.Verdict == results.SizeInDoubt
		if row.Test == "exchange:2" && row.Topic != results.TopicFlaw && !sound {
			t.Errorf("exchange:2 gets %q for %s %s", row.Verdict, row.Topic, row.Setting)
		}
		if row.Topic == results.TopicFlaw && (row.Rival == row.Test || row.RivalRate == nil || *row.RivalRate < 0.15) {
			t.Errorf("the rival of %s against %s is %q", row.Test, row.Flaw, row.Rival)
		}
	}
	for cell, want := range map[string]results.Verdict{
		"pearson cases 1000": results.SizeHolds, "pearson criterion true-mean": results.SizeHolds, "pearson lead 1": results.SizeHolds,
		"pearson criterion median": results.SizeTooHigh, "pearson criterion sd": results.SizeTooHigh, "pearson lead 10": results.SizeTooHigh,
		"pearson sites field:5:3": results.SizeTooHigh,
		"cep cases 1000":          results.SizeTooHigh, "step criterion mean": results.NotFormed,
		"step criterion median":  results.SizeHolds,
		"pearson flaw drift:0.5": results.Weaker, "pearson flaw range:0.7": results.Blind,
	} {
		if got := verdicts[cell]; got != want && (want != results.Weaker || got != results.Blind) {
			t.Errorf("%s: got %q, want %q", cell, got, want)
		}
	}
	for _, want := range []string{"pearson fails in", "exchange:2 passes"} {
		if !slices.ContainsFunc(set.Findings, func(f results.Finding) bool { return strings.HasPrefix(f.Text, want) }) {
			t.Errorf("no finding says %q", want)
		}
	}
}

func TestAnAuditHasSwapsEnoughInEveryCell(t *testing.T) {
	for _, inner := range []tests.Test{tests.Pearson{}, tests.CEP{}} {
		for swaps, want := range map[int]bool{0: false, 18: true} {
			r := check.Must(Prepare(t.Context(), AuditCommand, Study{Tests: []tests.Test{tests.Swap{Test: inner}}, Quick: true, Options: tests.Options{Swaps: swaps}}))
			if slices.ContainsFunc(r.gridNotes, func(n results.Note) bool { return strings.Contains(n.Text, "cannot reject") }) != want {
				t.Errorf("%v with %d swaps: %q", inner, r.study.Swaps, r.gridNotes)
			}
		}
	}
}
