package scores_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

func ExampleCompute() {
	source, err := archive.New([]float64{2.5, 3.5, 9.5}, [][]float64{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}, 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	report, err := scores.Compute(context.Background(), source, scores.Options{})
	if err != nil {
		log.Fatal(err)
	}
	s := report.Scores[0]
	fmt.Printf("%s %.2f ± %.2f\n", s.Name, *s.Value, *s.SE)
	// Output: crps 0.83 ± 0.22
}
