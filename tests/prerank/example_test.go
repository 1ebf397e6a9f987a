package prerank_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
)

// The members are too rough. Each site's own ranks are flat, and the pre-rank shows the flaw.
func Example() {
	model := sim.Model{World: sim.Field{Dims: 10, Range: 1}, Family: sim.Normal{}, Flaw: sim.Range(0.5), Members: 20,
		Cases: 500}
	fields, err := sim.NewSampler(model, 1)
	if err != nil {
		log.Fatal(err)
	}
	variogram, err := prerank.Parse("variogram")
	if err != nil {
		log.Fatal(err)
	}
	numbers, err := fields.Reduce(variogram)
	if err != nil {
		log.Fatal(err)
	}
	results, err := tests.Apply(context.Background(), tests.Slope{}, numbers.Archive(1), strata.None{}, tests.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(results[0].P < 1e-6)
	// Output: true
}
