package experiments_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/sim/strata"
)

func ExampleCalibrate() {
	found, err := experiments.Calibrate(context.Background(), experiments.Study{
		Strata:     []strata.Criterion{strata.Median()},
		Replicates: 1000,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range found.Rates {
		fmt.Println(row.Test, "holds its size:", experiments.JudgeSize(row) == experiments.Holds)
	}
	// Output:
	// pearson holds its size: false
	// step holds its size: true
	// exchange:2 holds its size: true
}
