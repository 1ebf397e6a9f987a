package experiments

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestAColumnOfAFewCodesHasAStratumForEach(t *testing.T) {
	t.Parallel()
	r, text := rand.New(rand.NewPCG(1, 2)), []string{"s,month,obs,m1,m2,m3"}
	for n := range 120 {
		// Equal cuts would put the codes -1 and 2 together, as they have under a third of the cases.
		code := []float64{-1, 2, 2, 7.5, 7.5, 7.5, 7.5, 7.5, 7.5, 7.5}[n%10]
		text = append(text, fmt.Sprintf("%v,%d,%f,%f,%f,%f", code, 1+n%12, r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), r.NormFloat64()))
	}
	path := filepath.Join(t.TempDir(), "codes.csv")
	if err := os.WriteFile(path, []byte(strings.Join(text, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	each, months := []string{"code -1: 12", "code 2: 24", "code 7.5: 84"}, []string{}
	for month := range 12 {
		months = append(months, fmt.Sprintf("code %d: 10", month+1))
	}
	for settings, want := range map[string][]string{
		"strata=column:s groups=3": each, "strata=column:s": each, "strata=column:s groups=5": each,
		"strata=column:s cut=2":         {": 36", ": 84"},
		"strata=column:month groups=12": months,
		"strata=column:month groups=3":  {": 40", ": 40", ": 40"},
	} {
		var got []string
		for _, s := range run(t, CheckCommand, "file="+path+" "+settings).Strata {
			got = append(got, fmt.Sprintf("%s: %d", s.Label, *s.Count))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: the strata are %q, want %q", settings, got, want)
		}
	}
	drawn := run(t, SimulateCommand, "world=archive:"+path+" members=2 strata=column:s groups=3").Strata
	if len(drawn) != 3 || drawn[1].Label != "code 2" {
		t.Errorf("the world archive has the strata %+v", drawn)
	}
}
