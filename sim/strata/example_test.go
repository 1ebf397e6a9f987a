package strata_test

import (
	"fmt"
	"log"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

func Example() {
	source, err := archive.New([]float64{0, 0}, [][]float64{{1, 4, 2, 8}, {5, 5, 6, 3}}, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	criterion := strata.IQR()
	profile, err := criterion.Profile(source.Layout())
	if err != nil {
		log.Fatal(err)
	}
	var b archive.Block
	source.Fill(&b, 0)
	values := make([]float64, b.Len())
	criterion.Values(values, &b)
	fmt.Println(criterion, "reads the members", profile.Steps, "and is", values)
	// Output: iqr reads the members [1 3] and is [3 2]
}

func ExampleParseCut() {
	cut, err := strata.ParseCut("-1:0:1")
	if err == nil {
		cut, err = cut.Resolve()
	}
	fmt.Println(cut.Groups, "groups, cut at", cut.Values, err)
	// Output: 4 groups, cut at [-1 0 1] <nil>
}
