package files_test

import (
	"context"
	"fmt"

	"github.com/mcelab/mcelab/sim/archive/files"
)

func ExampleRead() {
	data, err := files.Read(context.Background(), "testdata/rain.csv", files.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(data.Notes[0])
	fmt.Println(data.Groups[0].Complete(1, 1).Layout().Cases, "cases")
	// Output:
	// took rain for the observation and rainfc.1 to rainfc.3 (3 members) for the ensemble
	// 2 cases
}
