package experiments

import (
	"fmt"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestTheTableECDFAgreesWithTheHistogramsAndTheTest(t *testing.T) {
	set := run(t, SimulateCommand, "world=varying,ar1:0.9:3 cases=300 members=10 bins=4 flaw=none,bias:0.15,bias:0.4 "+
		"strata=none,true-mean,median tests=ecdf")
	if len(set.ECDF) != len(set.Histograms) {
		t.Fatalf("%d points for %d bars", len(set.ECDF), len(set.Histograms))
	}
	sums, banded, leaves := map[string]float64{}, map[string]bool{}, map[string]bool{}
	for i, row := range set.ECDF {
		bar, stratum := set.Histograms[i], fmt.Sprint(row.Cell, row.Stratum)
		sums[stratum] += *bar.Frequency
		check.Near(t, stratum+" ecdf", row.ECDF, sums[stratum], 1e-12)
		check.Near(t, stratum+" difference", row.Difference, sums[stratum]-float64(bar.RankHigh)/11, 1e-12)
		if row.Low != nil {
			banded[stratum] = true
			leaves[stratum] = leaves[stratum] || row.Difference < *row.Low || row.Difference > *row.High
		}
	}
	seen := map[[2]bool]bool{}
	for _, r := range set.Tests {
		stratum, rejects := fmt.Sprint(r.Cell, r.Stratum), *r.Valid && *r.PValue <= 0.05
		if r.Stratum > 0 && (banded[stratum] != *r.Valid || leaves[stratum] != rejects) {
			t.Errorf("%s has valid %v and p = %v, but a band %v, left %v",
				stratum, *r.Valid, *r.PValue, banded[stratum], leaves[stratum])
		}
		seen[[2]bool{*r.Valid, rejects}] = true
	}
	if len(seen) != 3 {
		t.Errorf("of not valid, passing and rejecting, only these were tried: %v", seen)
	}
}
