package multivariate_test

import (
	"fmt"

	"github.com/mcelab/mcelab/tests/multivariate"
)

func ExampleRanker() {
	points := []float64{
		9, 9, // the verification, far from its three members
		0, 0,
		1, 0,
		0, 2,
	}
	var ranker multivariate.Ranker
	fmt.Println(ranker.SpanningTree(points, 2))
	fmt.Println(ranker.Nearest(points, 2))
	// Output:
	// 0 0
	// 3 0
}
