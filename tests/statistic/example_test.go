package statistic_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/statistic"
)

// A statistic of your own is a function, which may give an interval with its number.
func ExampleFunc() {
	meanError := statistic.Func{
		Name: "mean-error",
		Values: func(obs []float64, ens [][]float64, _ []int) []statistic.Value {
			for i := range obs {
				obs[i] = stat.Mean(ens[i], nil) - obs[i]
			}
			mean, sd := stat.MeanStdDev(obs, nil)
			half := 2 * sd / math.Sqrt(float64(len(obs)))
			return []statistic.Value{statistic.Interval(mean, mean-half, mean+half)}
		},
	}
	source, err := archive.New([]float64{0, 1}, [][]float64{{0, 2}, {3, 5}}, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	values, err := statistic.Apply(context.Background(), meanError, source, strata.None{}, tests.Options{})
	if err != nil {
		log.Fatal(err)
	}
	v := values[0][0]
	fmt.Printf("%.1f, from %.1f to %.1f\n", v.Estimate, v.Low, v.High)
	// Output: 2.0, from 0.0 to 4.0
}
