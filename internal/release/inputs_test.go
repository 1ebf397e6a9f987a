//go:build release && unix

package release

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
)

// inputs returns the contents of the files that the studies read, by name. They are made outside the simulator.
var inputs = sync.OnceValue(func() map[string]string {
	return map[string]string{
		"plain.csv":      madeUpArchive{}.csv(),
		"biased.csv":     madeUpArchive{bias: 0.5}.csv(),
		"persistent.csv": madeUpArchive{persistence: 0.9}.csv(),
		"rain.csv":       madeUpArchive{censored: true}.csv(),
		"gaps.csv":       madeUpArchive{missing: 0.02}.csv(),
		"stations.csv":   madeUpArchive{censored: true, stations: 3}.csv(),
		"calibrate.toml": `flaw = ["none", "bias:0.2", "spread:0.8"]
cases = [100, 300]
strata = ["none", "sd"]
replicates = 300
keep-replicates = true
`,
		"direct.toml": `flaw = ["none", "bias:0.2"]
tests = ["pearson", "slope"]
engine = "direct"
replicates = 1000
`,
		"long.toml": `flaw = ["none", "bias:0.1"]
cases = [500, 1000]
strata = ["sd"]
tests = ["pearson", "exchange:2"]
replicates = 2000
`,
		"simulate.toml": `command = "simulate"
flaw = ["bias:0..0.58/0.02"]
strata = ["sd"]
members = 5
cases = 200000
`,
		"theory.toml": "command = \"theory\"\nmembers = [3, 4, 5]\nstrata = [\"median\"]\n",
		"plan.toml":   "command = \"plan\"\nflaw = [\"bias:0.2\", \"bias:0.3\", \"spread:0.8\"]\nreplicates = 300\n",
		"check.toml":  "command = \"check\"\nfile = \"biased.csv\"\nby = [\"region\"]\n",
		"audit.toml":  "command = \"audit\"\ntests = [\"slope\"]\nreplicates = 24\n",
	}
})

// A madeUpArchive has 600 cases of 9 normal members. Its zero value is a perfect ensemble of independent cases.
type madeUpArchive struct {
	bias        float64 // of the members, in standard deviations
	persistence float64 // the lag-1 correlation of the true mean
	missing     float64 // the share of the members that are missing
	censored    bool    // whether values below 0 count as 0
	stations    int     // unless 0, the number of stations, each of which has the same days
}

func (a madeUpArchive) csv() string {
	const cases, members = 600, 9
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	if a.stations > 0 {
		text.WriteString("station,day,")
	}
	text.WriteString("region,code,wind,obs,m1,m2,m3,m4,m5,m6,m7,m8,m9\n")
	mean := 0.0
	for i := range cases {
		mean = a.persistence*mean + math.Sqrt(1-a.persistence*a.persistence)*random.NormFloat64()
		sd := 1 + random.Float64()
		if a.stations > 0 {
			fmt.Fprintf(&text, "%d,%d,", i*a.stations/cases, i%(cases/a.stations))
		}
		fmt.Fprintf(&text, "%s,%d,%.3f", []string{"coast", "hills", "plain"}[3*i/cases], 1+random.IntN(3), sd)
		for j := range members + 1 {
			value := mean + sd*random.NormFloat64()
			if j > 0 {
				value += sd * a.bias
			}
			if a.censored {
				value = max(value, 0)
			}
			if j > 0 && random.Float64() < a.missing {
				text.WriteString(",NA")
			} else {
				fmt.Fprintf(&text, ",%.5f", value)
			}
		}
		text.WriteByte('\n')
	}
	return text.String()
}
