package flatness_test

import (
	"fmt"

	"github.com/mcelab/mcelab/tests/flatness"
)

func Example() {
	counts := []float64{10, 5, 3, 2}
	bins := flatness.NewBins(len(counts), 0)
	contrasts := bins.Contrasts(2)
	fmt.Printf("Pearson %.2f\n", bins.Pearson(counts))
	fmt.Printf("slope %.2f\n", flatness.Projection(counts, contrasts[0]))
	fmt.Printf("convexity %.2f\n", flatness.Projection(counts, contrasts[1]))
	// Output:
	// Pearson 7.60
	// slope 6.76
	// convexity 0.80
}
