package papers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/experiments/papers"
	"github.com/mcelab/mcelab/results"
)

func ExampleReproduce() {
	chosen, err := papers.Parse("broecker2009")
	if err != nil {
		log.Fatal(err)
	}
	set, err := papers.Reproduce(context.Background(), chosen, papers.Options{Quick: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(papers.Disagreements(set.Claims)), "claims disagree with theory")
	for _, c := range set.Claims {
		if c.PublishedAgrees != nil && !*c.PublishedAgrees && c.Relation == results.Equal {
			fmt.Printf("%s has %.3f for %.3f\n", c.Source, *c.Published, *c.Predicted)
		}
	}
	// Output:
	// 0 claims disagree with theory
	// Table 1 has 0.590 for 0.536
}
