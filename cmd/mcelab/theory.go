package main

import (
	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.TheoryCommand, studyCommand{place: 40, describe: describeTheory, command: command{
		summary: "print exact rank histograms, with no simulation",
		about: "Prints the rank histograms of an endless archive, with cuts over the population. They are exact " +
			"along external criteria, one member and a gap. Where nothing exact is known, as along mean " +
			"or sd, it says so and gives an estimate from --cases cases with its standard error.",
		example: "mcelab theory --members 11 --strata median,iqr --groups 3",
	}})
}

func describeTheory(p *page, _ experiments.Study, set *results.Set) {
	drawArchives(p, set, 0, func(drawnArchive) {}) // it has no tests, and so no level
}
