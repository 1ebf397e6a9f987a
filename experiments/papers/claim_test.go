package papers

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/results"
)

// The normal quantiles of 1 − 5·10⁻⁵ and 1 − 10⁻⁶: the tolerances of 1 claim and of 50.
const zOfOne, zOfFifty = 3.890592, 4.753424

func TestJudge(t *testing.T) {
	yes, no := new(true), new(false)
	near := func(value float64, r results.Relation, p *printed) claim {
		return claim{predicted: new(10.0), relation: r, simulated: estimate{value, 1}, published: p}
	}
	for name, c := range map[string]struct {
		claim
		agrees, paperAgrees *bool
	}{
		"equal":                        {near(13.8, "", nil), yes, nil},
		"too high":                     {near(13.9, "", nil), no, nil},
		"too low":                      {near(6.1, results.Equal, nil), no, nil},
		"above":                        {near(13.9, results.Above, nil), yes, nil},
		"not shown above":              {near(13.8, results.Above, nil), no, nil},
		"below":                        {near(6.1, results.Below, nil), yes, nil},
		"not shown below":              {near(6.2, results.Below, nil), no, nil},
		"at most":                      {near(0, results.AtMost, nil), yes, nil},
		"more":                         {near(13.9, results.AtMost, nil), no, nil},
		"identity":                     {claim{predicted: new(1e3), simulated: estimate{value: 1e3 + 9e-7}}, yes, nil},
		"broken identity":              {claim{predicted: new(1e3), simulated: estimate{value: 1e3 + 2e-6}}, no, nil},
		"stated as found":              {claim{predicted: new(10.0), relation: results.Above, stated: results.Above, simulated: estimate{20, 1}}, yes, yes},
		"stated in reverse":            {claim{predicted: new(10.0), relation: results.Above, stated: results.Below, simulated: estimate{20, 1}}, yes, no},
		"quoted":                       {near(10, "", &printed{3, 0}), yes, nil},
		"printed as predicted":         {near(12, "", &printed{10.4, 0.5}), yes, yes},
		"printed as only simulated":    {near(12, "", &printed{12, 0.5}), yes, no},
		"printed beside a bound":       {near(20, results.Above, &printed{24.3, 0.5}), yes, yes},
		"printed far from measurement": {claim{simulated: estimate{20, 1}, published: &printed{24.4, 0.5}}, nil, no},
	} {
		rows, err := judge("paper", []claim{c.claim})
		if err != nil || !reflect.DeepEqual(rows[0].Agrees, c.agrees) || !reflect.DeepEqual(rows[0].PublishedAgrees, c.paperAgrees) {
			t.Errorf("%s: the verdicts are wrong, or the error is %v", name, err)
		}
	}
}

func TestToleranceCountsOnlyRandomPredictions(t *testing.T) {
	others := []claim{{simulated: estimate{1, 1}}, {predicted: new(1.0), simulated: estimate{value: 1}}}
	for n, z := range map[int]float64{1: zOfOne, 50: zOfFifty} {
		rows, err := judge("paper", append(slices.Repeat([]claim{{predicted: new(0.0), simulated: estimate{0, 2}}}, n), others...))
		if err != nil {
			t.Fatal(err)
		}
		if got := *rows[0].Tolerance; math.Abs(got-2*z) > 1e-5 {
			t.Errorf("among %d claims the tolerance is %v, want %v", n, got, 2*z)
		}
	}
}

func TestJudgeRefusesNaN(t *testing.T) {
	for _, c := range []claim{{simulated: estimate{math.NaN(), 1}}, {simulated: estimate{1, math.NaN()}}, {predicted: new(math.NaN())}} {
		if _, err := judge("paper", []claim{c}); err == nil {
			t.Errorf("%+v is judged", c)
		}
	}
}
