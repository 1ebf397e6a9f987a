package exceedance_test

import (
	"fmt"

	"github.com/mcelab/mcelab/tests/exceedance"
)

func ExampleLogistic() {
	// The verification exceeds three of four low forecasts, and one of four high ones.
	median := []float64{280, 280, 280, 280, 281, 281, 281, 281}
	exceeded := []bool{true, true, true, false, true, false, false, false}
	fit := exceedance.Logistic(median, exceeded)
	fmt.Printf("slope %.3f ± %.3f\n", fit.Slope, fit.SlopeSE)
	fmt.Println(exceedance.Logistic(median[:3], exceeded[:3]).Status)
	// Output:
	// slope -2.197 ± 1.633
	// the response is constant
}

func ExampleBinomialCounts() {
	// Two members fall on the same side of the median in 30 of 40 cases.
	statistic, dof, ok := exceedance.BinomialCounts([]float64{15, 10, 15}, 0.5)
	fmt.Printf("%.1f %g %t\n", statistic, dof, ok)
	// Output: 10.0 2 true
}
