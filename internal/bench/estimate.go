//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"math"
)

// estimating holds estimate against a peer that finds only the means. It is timed with its truths and intervals.
func estimating() {
	const flags = "estimate --statistics crps_fair --members 51 --cases 1000 --flaw spread:0.6..1.5/0.1"
	fmt.Println("\nThe mean fair CRPS over ten spreads, on one core: " + flags)
	var tables struct {
		Estimates []struct{ Mean, SD float64 }
	}
	lab := &program{name: "mcelab", replicates: scaled(10_000), run: func(n int) timing {
		t := study(oneCore, fmt.Sprint(flags, " --no-report --workers 1 --replicates ", n))
		must(json.Unmarshal([]byte(t.output), &tables))
		return t
	}}
	numpy := pythonPeer("NumPy", "peers/numpy_crps.py", "51 1000", 2000)
	race(perReplicate, 1e6, lab, numpy)
	means := numpy.rejections // a peer's figures, whatever they are
	agree, perSD := len(means) == len(tables.Estimates),
		math.Sqrt(1/float64(lab.replicates)+1/float64(numpy.replicates))
	for i, e := range tables.Estimates {
		agree = agree && math.Abs(e.Mean-means[i]) <= 4.5*e.SD*perSD
	}
	target(agree, "the peer's means agree in all %d cells", len(means))
	atLeast(3, numpy, lab)
}
