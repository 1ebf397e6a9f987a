package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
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
		"cep cases 1000": results.SizeTooHigh, "step criterion mean": results.NotFormed, "step criterion median": results.SizeHolds,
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

func TestTheBandOfASizeHasItsTails(t *testing.T) {
	const n, tail = 2000, 1e-4
	row := results.Audit{Alpha: 0.05, Replicates: n + 7, Undefined: 7}
	judgeSize(&row, tail)
	least, most := math.Round(*row.BandLow*n), math.Round(*row.BandHigh*n)
	low, high := distuv.Binomial{N: n, P: 0.045}, distuv.Binomial{N: n, P: 0.055}
	if low.CDF(least-1) >= tail || low.CDF(least) < tail || high.Survival(most) >= tail || high.Survival(most-1) < tail {
		t.Errorf("the band is from %v to %v", least, most)
	}
	for rejections, want := range map[float64]results.Verdict{least - 1: results.SizeLow, least: results.SizeHolds, most: results.SizeInDoubt, most + 1: results.SizeTooHigh} {
		row.Rejections = int64(rejections)
		if judgeSize(&row, tail); row.Verdict != want {
			t.Errorf("%v rejections get %q", rejections, row.Verdict)
		}
	}
}

func TestASizeThatPassesOnlyAmongManyIsInDoubt(t *testing.T) {
	// Of 1000 at 5.5%, 70 or more have a chance of 0.0252, and 71 or more of 0.0186.
	for _, c := range []struct {
		rejections, replicates int64
		verdict                results.Verdict
		highest                string
	}{
		{70, 1000, results.SizeHolds, "7%"}, {71, 1000, results.SizeInDoubt, "7%"},
		{69, 800, results.SizeInDoubt, "7.12%"},
		{15, 200, results.SizeHolds, "7.5%"}, {16, 200, results.SizeInDoubt, "7.5%"},
	} {
		var rows []results.Audit
		for _, rejections := range []int64{c.rejections, c.replicates / 20} {
			row := results.Audit{Test: "a", Topic: results.TopicLead, Setting: fmt.Sprint("L", len(rows)), Alpha: 0.05,
				Replicates: c.replicates, Rejections: rejections, Rate: new(float64(rejections) / float64(c.replicates))}
			judgeSize(&row, auditError/2/36)
			rows = append(rows, row)
		}
		var trusted, cautions string
		for _, f := range auditFindings(rows) {
			if f.Finding == results.Trusted {
				trusted += f.Text
			} else {
				cautions += f.Text
			}
		}
		holds := c.verdict == results.SizeHolds
		if rows[0].Verdict != c.verdict || !strings.Contains(cautions, "up to "+c.highest) ||
			strings.Contains(trusted, "L0") != holds || strings.Contains(trusted, "passes") != holds ||
			strings.Contains(cautions, "in doubt at a lead time of L0") == holds {
			t.Errorf("%+v gets %q, with the findings %q and %q", c, rows[0].Verdict, trusted, cautions)
		}
	}
}

func TestAnAuditHasSwapsEnoughInEveryCell(t *testing.T) {
	for _, inner := range []tests.Test{tests.Pearson{}, tests.CEP{}} {
		for swaps, want := range map[int]bool{0: false, 18: true} {
			r := check.Must(Prepare(t.Context(), AuditCommand, Study{Tests: []tests.Test{tests.Swap{Test: inner}}, Quick: true, Options: tests.Options{Swaps: swaps}}))
			if slices.ContainsFunc(r.remarks, func(n results.Note) bool { return strings.Contains(n.Text, "cannot reject") }) != want {
				t.Errorf("%v with %d swaps: %q", inner, r.study.Swaps, r.remarks)
			}
		}
	}
}

func TestTheBatteryHasEveryFlaw(t *testing.T) {
	for _, doc := range sim.Flaws() {
		if name := doc.Name(); name != "none" && name != "dress" && !slices.ContainsFunc(stations(), func(s station) bool { return strings.HasPrefix(s.model.Flaw.String(), name) }) {
			t.Errorf("no cell has %s", name)
		}
	}
}
