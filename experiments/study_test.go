package experiments

import (
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

func TestCheckFindsWhatIsWrongWithAStudy(t *testing.T) {
	t.Parallel()
	for want, s := range map[string]Study{
		"-1 members":     {Alpha: []float64{7}, Members: []int{-1}},
		"a level of 7":   {Alpha: []float64{7}},
		"in 1 bins":      {Options: tests.Options{Bins: 1}},
		"is nil":         {Flaws: []sim.Flaw{nil}},
		"spread":         {Flaws: []sim.Flaw{sim.Spread(-1)}},
		"needs a field":  {Flaws: []sim.Flaw{sim.Range(2)}},
		"few ordered":    {Strata: []strata.Criterion{strata.Mean{}}, Tests: []tests.Test{tests.Step{}}},
		"the resolution": {Resolution: -1},
	} {
		if err := s.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
	for _, s := range []Study{{}, {File: "absent.csv", Strata: []strata.Criterion{check.Must(strata.Parse("column:site"))}}} {
		if err := s.Check(); err != nil {
			t.Errorf("%+v: %v", s, err)
		}
	}
}
