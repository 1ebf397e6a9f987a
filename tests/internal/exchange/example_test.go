package exchange_test

import (
	"fmt"

	"github.com/mcelab/mcelab/tests/internal/exchange"
)

func Example() {
	// One member makes two ranks and one contrast. There are two strata, and the cases are independent.
	sums := exchange.NewDesign(2, []int{0, 1, 2}, [][]float64{{-1, 1}}, 1).NewSums()
	// The last two cases straddle the cut, so their stratum depends on which value is the verification.
	straddles := []exchange.Change{{Run: 1, From: 1, To: 0}}
	sums.AddCase(0, nil, 1, 0)
	sums.AddCase(0, nil, 1, 0)
	sums.AddCase(1, nil, 0, 0)
	sums.AddCase(1, straddles, 1, 0)
	sums.AddCase(1, straddles, 0, 0)
	fmt.Println("expected in the low stratum:", sums.Expected(nil, 0))
	statistic, dof, err := sums.Statistic(1, 0, 2)
	fmt.Printf("%.3f on %d dof, %v\n", statistic, dof, err)
	// Output:
	// expected in the low stratum: [1 2]
	// 3.000 on 2 dof, <nil>
}
