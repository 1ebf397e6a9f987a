package papers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mcelab/mcelab/experiments/papers"
)

func ExampleReproduce() {
	chosen, err := papers.Parse("siegert2012")
	if err != nil {
		log.Fatal(err)
	}
	set, err := papers.Reproduce(context.Background(), chosen, papers.Options{Quick: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(papers.Disagreements(set.Claims)), "claims disagree with theory")
	for _, c := range set.Claims {
		if c.PublishedAgrees != nil && !*c.PublishedAgrees {
			fmt.Printf("%s has %v for %.4f\n", c.Source, *c.Published, *c.Predicted)
		}
	}
	// Output:
	// 0 claims disagree with theory
	// Fig. 3 has 0.25 for 0.2256
}
