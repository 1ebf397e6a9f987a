package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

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
		for _, f := range findings(rows) {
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

func TestTheCellsHaveEveryFlaw(t *testing.T) {
	for _, doc := range sim.Flaws() {
		if name := doc.Name(); name != "none" && name != "dress" && !slices.ContainsFunc(cells(), func(s auditCell) bool { return strings.HasPrefix(s.model.Flaw.String(), name) }) {
			t.Errorf("no cell has %s", name)
		}
	}
}

func TestTooFewReplicatesClearNoTest(t *testing.T) {
	for replicates, cleared := range map[int64]bool{4: false, 139: false, 140: true} {
		row := results.Audit{Test: "a", Topic: results.TopicLead, Setting: "2", Alpha: 0.05, Replicates: replicates,
			Rejections: replicates / 20, Rate: new(float64(replicates/20) / float64(replicates))}
		judgeSize(&row, auditError/2/judgedCells)
		found := findings([]results.Audit{row})
		trusted := slices.ContainsFunc(found, func(f results.Finding) bool { return f.Finding == results.Trusted })
		if trusted != cleared || strings.Contains(found[0].Text, "Give at least 140.") == cleared {
			t.Errorf("%d replicates give %+v", replicates, found)
		}
	}
}
