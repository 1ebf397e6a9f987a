package tally_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

func Example() {
	// The first verification equals a member, so two ranks share it.
	source, err := archive.New([]float64{1, 0, 9, 9}, [][]float64{{1, 2}, {1, 3}, {6, 7}, {5, 8}}, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	design, err := tests.NewDesign(source.Layout(), strata.Mean{}, tests.Options{Ties: tally.Share})
	if err != nil {
		log.Fatal(err)
	}
	battery, err := tests.NewBattery([]tests.Panel{{Design: design}}, 1)
	if err != nil {
		log.Fatal(err)
	}
	if err := battery.Load(context.Background(), source); err != nil {
		log.Fatal(err)
	}
	sample := battery.Sample(0)
	fmt.Println("cuts", sample.Cuts, "counts", sample.Counts)
	for block, groups := range sample.Blocks() {
		fmt.Println("verifications", block.Obs(), "in strata", groups)
	}
	// Output:
	// cuts [4.125] counts [[1.5 0.5 0] [0 0 2]]
	// verifications [1 0 9 9] in strata [0 0 1 1]
}
