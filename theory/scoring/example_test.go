package scoring_test

import (
	"fmt"

	"github.com/mcelab/mcelab/theory/scoring"
)

func Example() {
	d, err := scoring.Decompose(scoring.Brier{}, []scoring.Cell{
		{Forecast: []float64{1, 0}, Outcomes: []float64{1, 0}},
		{Forecast: []float64{0.5, 0.5}, Outcomes: []float64{0, 1}},
		{Forecast: []float64{0, 1}, Outcomes: []float64{1, 1}},
	})
	resolution, _ := d.Resolution()
	reliability, _ := d.Reliability()
	fmt.Println(d.Score, "=", d.Uncertainty, "−", resolution, "+", reliability, err)
	// Output: 0.3125 = 0.25 − 0.125 + 0.1875 <nil>
}
