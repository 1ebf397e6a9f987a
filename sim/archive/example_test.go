package archive_test

import (
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim/archive"
)

func Example() {
	obs := []float64{2.5, 3.5, 9.5}
	source, err := archive.New(obs, [][]float64{{3, 1, 2}, {4, 5, 6}, {9, 8, 7}}, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	var b archive.Block
	for i := range source.Layout().Blocks() {
		source.Fill(&b, i)
		fmt.Println("members below:", b.Ranks().Below)
		fmt.Println("lowest member:", b.Sorted().Row(0))
	}
	// Output:
	// members below: [2 0 3]
	// lowest member: [1 4 7]
}
