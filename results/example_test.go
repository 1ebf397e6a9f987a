package results_test

import (
	"fmt"
	"log"
	"os"

	"github.com/mcelab/mcelab/results"
)

var cell = results.Cell{World: "fixed", Family: "normal", Flaw: "none", Members: 13, Cases: 1000, Criterion: "none"}

// The program writes a result folder, as this example does first. Load reads it back.
func ExampleLoad() {
	path, _ := os.MkdirTemp("", "results")
	defer func() { _ = os.RemoveAll(path) }()
	folder, err := results.ClaimFolder(path, results.Provenance{Stream: 1, Settings: "seed = 1\n"}, results.Terms{})
	if err != nil {
		log.Fatal(err)
	}
	defer folder.Close()
	if err := folder.Write(&results.Set{Rates: []results.Rate{{Cell: cell, Test: "g", Rate: new(0.0505)}}}); err != nil {
		log.Fatal(err)
	}

	set, provenance, err := results.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range set.Rates {
		fmt.Println(row.Test, row.Members, *row.Rate, row.AdjustedRate)
	}
	fmt.Print(provenance.Settings)
	// Output:
	// g 13 0.0505 <nil>
	// seed = 1
}

func ExampleTable_WriteCSV() {
	set := results.Set{PValues: []results.PValue{{Cell: cell, Test: "g", High: 0.05, Count: 505}}}
	if err := set.Tables()[0].WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// world,family,flaw,members,cases,criterion,test,low,high,count
	// fixed,normal,none,13,1000,none,g,0,0.05,505
}
