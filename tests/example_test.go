package tests_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

func ExampleApply() {
	// The verification lies above both members in all six cases.
	obs := []float64{3, 4, 5, 6, 7, 8}
	ensembles := [][]float64{{1, 2}, {1, 3}, {2, 4}, {0, 5}, {5, 6}, {6, 7}}
	source, err := archive.New(obs, ensembles, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	results, err := tests.Apply(context.Background(), tests.Pearson{}, source, strata.None{}, tests.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("χ² = %g on %g dof, p = %.4f\n", results[0].Statistic, results[0].DOF, results[0].P)
	// Output: χ² = 12 on 2 dof, p = 0.0025
}
