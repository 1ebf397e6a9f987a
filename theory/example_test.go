package theory_test

import (
	"fmt"
	"log"

	"github.com/mcelab/mcelab/theory"
)

// A perfect ensemble, stratified by its own median, shows a step.
func ExampleModel_Histograms() {
	model := theory.Model{
		World:   theory.Varying(1, 1, 2),
		Family:  theory.Normal{},
		Flaw:    theory.NoFlaw(),
		Members: 13,
	}
	strata, err := model.Histograms(theory.Member{K: 7}, []float64{0})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range strata {
		fmt.Printf("share %.2f, ranks 1-7 %.4f, ranks 8-14 %.4f\n", s.Share, s.Frequencies[0], s.Frequencies[13])
	}
	// Output:
	// share 0.50, ranks 1-7 0.0626, ranks 8-14 0.0803
	// share 0.50, ranks 1-7 0.0803, ranks 8-14 0.0626
}
