package report_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report"
)

func Example() {
	set, err := experiments.Simulate(context.Background(), experiments.Study{Cases: []int{5000}})
	if err != nil {
		log.Fatal(err)
	}
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()

	if err := report.Write(folder, set, results.Provenance{Settings: "command = 'simulate'\ncases = [5000]\n"}); err != nil {
		log.Fatal(err)
	}
	paths, err := report.WriteFigures(folder, set, report.SVG)
	if err != nil {
		log.Fatal(err)
	}
	for _, path := range paths {
		fmt.Println(filepath.Base(path))
	}
	// Output:
	// histograms.svg
	// nu.svg
	// r-statistics.svg
	// pattern-strength.svg
	// step-height.svg
}
