package sim

import (
	"math"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestCaveatsNameTheFlawsThatAreMeasuredInSigmas(t *testing.T) {
	check.Near(t, "E[σ/s] on 2 degrees", inverseMoment(2, 1), math.Sqrt(math.Pi), 1e-12)
	for _, c := range []struct {
		members int
		flaw    string
		want    []string
		warning bool
	}{
		{14, "spread:0.9+bias:0", nil, false},
		{14, "drift:0.2+obs-error:0.3+dress:0.1", []string{"1.13 times the cases", "1.40 times the cases"}, true},
		{51, "noise:0.3", []string{"1.09 times the cases, or 1.02 times the flaw"}, false},
		{3, "noise:0.3", []string{"far more cases"}, true},
	} {
		w := Resampled{ensembles: &ensembles{rows: [][]float64{make([]float64, c.members)}}}
		said := w.Caveats(check.Must(ParseFlaw(c.flaw)))
		if len(said) != len(c.want) {
			t.Fatalf("%s has the caveats %+v", c.flaw, said)
		}
		for i, n := range said {
			if !strings.Contains(n.Text, c.want[i]) || n.Warning != c.warning {
				t.Errorf("%s with %d members has the caveat %+v", c.flaw, c.members, n)
			}
		}
	}
}
