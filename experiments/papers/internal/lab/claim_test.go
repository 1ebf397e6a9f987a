package lab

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
	near := func(value float64, r results.Relation, p *Published) Claim {
		return Claim{Predicted: new(10.0), Relation: r, Simulated: Estimate{value, 1}, Published: p}
	}
	for name, c := range map[string]struct {
		Claim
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
		"identity":                     {Claim{Predicted: new(1e3), Simulated: Estimate{Value: 1e3 + 9e-7}}, yes, nil},
		"broken identity":              {Claim{Predicted: new(1e3), Simulated: Estimate{Value: 1e3 + 2e-6}}, no, nil},
		"stated as found":              {Claim{Predicted: new(10.0), Relation: results.Above, Stated: results.Above, Simulated: Estimate{20, 1}}, yes, yes},
		"stated in reverse":            {Claim{Predicted: new(10.0), Relation: results.Above, Stated: results.Below, Simulated: Estimate{20, 1}}, yes, no},
		"quoted":                       {near(10, "", Printed(3, 0)), yes, nil},
		"printed as predicted":         {near(12, "", Printed(10.4, 0.5)), yes, yes},
		"printed as only simulated":    {near(12, "", Printed(12, 0.5)), yes, no},
		"printed beside a bound":       {near(20, results.Above, Printed(24.3, 0.5)), yes, yes},
		"printed far from measurement": {Claim{Simulated: Estimate{20, 1}, Published: Printed(24.4, 0.5)}, nil, no},
	} {
		rows, err := Judge("paper", []Claim{c.Claim})
		if err != nil || !reflect.DeepEqual(rows[0].Agrees, c.agrees) || !reflect.DeepEqual(rows[0].PublishedAgrees, c.paperAgrees) {
			t.Errorf("%s: the verdicts are wrong, or the error is %v", name, err)
		}
	}
}

func TestToleranceCountsOnlyRandomPredictions(t *testing.T) {
	others := []Claim{{Simulated: Estimate{1, 1}}, {Predicted: new(1.0), Simulated: Estimate{Value: 1}}}
	for n, z := range map[int]float64{1: zOfOne, 50: zOfFifty} {
		rows, err := Judge("paper", append(slices.Repeat([]Claim{{Predicted: new(0.0), Simulated: Estimate{0, 2}}}, n), others...))
		if err != nil {
			t.Fatal(err)
		}
		if got := *rows[0].Tolerance; math.Abs(got-2*z) > 1e-5 {
			t.Errorf("among %d claims the tolerance is %v, want %v", n, got, 2*z)
		}
	}
}

func TestJudgeRefusesNaN(t *testing.T) {
	for _, c := range []Claim{{Simulated: Estimate{math.NaN(), 1}}, {Simulated: Estimate{1, math.NaN()}}, {Predicted: new(math.NaN())}} {
		if _, err := Judge("paper", []Claim{c}); err == nil {
			t.Errorf("%+v is judged", c)
		}
	}
}
