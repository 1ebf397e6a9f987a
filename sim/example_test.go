package sim_test

import (
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

func Example() {
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.Bias(10), Members: 5, Cases: 4}
	sampler, err := sim.NewSampler(model, 1)
	if err != nil {
		log.Fatal(err)
	}
	var block archive.Block
	sampler.Archive(1).Fill(&block, 0)
	fmt.Println("members below the verification:", block.Ranks().Below)
	// Output: members below the verification: [0 0 0 0]
}
