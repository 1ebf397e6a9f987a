package experiments_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// calibrate prints whether each cell rejects more often than its level.
func calibrate(study experiments.Study) {
	study.Replicates = 1000
	found, err := experiments.Calibrate(context.Background(), study)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range found.Rates {
		fmt.Printf("%s, flaw %s, along %s: rejects often: %v\n", row.Test, row.Flaw, row.Criterion, *row.Rate > 0.1)
	}
}

// A plain function is a test. This one asks whether the verification is above the first member half the time.
func Example_function() {
	sign := tests.Func{Name: "sign", P: func(obs []float64, ens [][]float64, _ []int) float64 {
		lead := 0.0
		for c, y := range obs {
			lead += math.Copysign(1, y-ens[c][0])
		}
		return math.Erfc(math.Abs(lead) / math.Sqrt(2*float64(len(obs))))
	}}
	calibrate(experiments.Study{Tests: []tests.Test{sign}, Flaws: []sim.Flaw{sim.None{}, sim.Bias(0.2)}})
	// Output:
	// sign, flaw none, along none: rejects often: false
	// sign, flaw bias:0.2, along none: rejects often: true
}

// Outliers tests whether the verification lies outside the ensemble as often as it should.
type Outliers struct{}

func (Outliers) String() string { return "outliers" }

func (Outliers) Prepare(d tests.Design) (tests.Procedure, error) {
	share := 2 / float64(d.Members+1)
	run := func(s *tally.Sample, results []tests.Result) {
		var outside, cases float64
		for g, counts := range s.Counts {
			outside, cases = outside+counts[0]+counts[d.Members], cases+s.Totals[g]
		}
		excess := outside - share*cases
		results[0] = tests.ChiSquare(excess*excess/(cases*share*(1-share)), 1)
	}
	return tests.Procedure{Run: run, HistogramsOnly: true}, nil
}

// A type with two methods is a test that can read the histograms, which is faster.
func Example_test() {
	calibrate(experiments.Study{Tests: []tests.Test{Outliers{}}, Flaws: []sim.Flaw{sim.None{}, sim.Spread(0.9)}})
	// Output:
	// outliers, flaw none, along none: rejects often: false
	// outliers, flaw spread:0.9, along none: rejects often: true
}

// Capped is a forecast that never expects more than a limit.
type Capped float64

func (c Capped) String() string { return fmt.Sprint("capped:", float64(c)) }

func (c Capped) Apply(f *sim.Forecast) {
	for i, mean := range f.TrueMean {
		f.ForecastMean[i] -= max(mean-float64(c), 0)
	}
}

func Example_flaw() {
	calibrate(experiments.Study{Tests: []tests.Test{tests.Slope{}}, Flaws: []sim.Flaw{Capped(0)}})
	// Output: slope, flaw capped:0, along none: rejects often: true
}

// Chance is the forecast probability of a value above 0.
type Chance struct{}

func (Chance) String() string { return "chance" }

func (Chance) Profile(archive.Layout) (strata.Profile, error) {
	return strata.Profile{Kind: strata.AllMembers}, nil
}

func (Chance) Values(dst []float64, b *archive.Block) {
	clear(dst)
	for m := range b.Layout.Members {
		for c, x := range b.Members().Row(m) {
			if x > 0 {
				dst[c]++
			}
		}
	}
}

// Pearson's test is fooled along a new criterion too, and the exchange test is not.
func Example_criterion() {
	calibrate(experiments.Study{Strata: []strata.Criterion{Chance{}}, Members: []int{5}, Cases: []int{500}})
	// Output:
	// pearson, flaw none, along chance: rejects often: true
	// exchange:2, flaw none, along chance: rejects often: false
}

// Damped forecasts a standard normal signal, which its members have only beta times as strongly.
type Damped struct{}

func (Damped) String() string { return "damped" }

func (Damped) Describe(s sim.Setting) (sim.Facts, error) {
	beta, err := s.Params.Number("beta", 1)
	return sim.Facts{Consistent: new(beta == 1)}, err
}

func (Damped) Generate(_ context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	beta, err := s.Params.Number("beta", 1)
	g := rand.New(rand.NewPCG(uint64(seed), 0))
	d := sim.Drawn{Obs: make([]float64, s.Cases), Ens: make([]float64, s.Cases*s.Members)}
	for c := range s.Cases {
		signal := g.NormFloat64()
		d.Obs[c] = signal + g.NormFloat64()
		for m := range s.Members {
			d.Ens[c+s.Cases*m] = beta*signal + g.NormFloat64()
		}
	}
	return d, err
}

// A generator draws whole archives, and may read the study's parameters.
func Example_world() {
	found, err := experiments.Calibrate(context.Background(), experiments.Study{
		Worlds: []sim.World{sim.Own{Generator: Damped{}}},
		Params: []experiments.Param{{Name: "beta", Values: []string{"0.2", "1"}}},
		Tests:  []tests.Test{tests.Pearson{}}, Cases: []int{300}, Replicates: 500,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range found.Rates {
		fmt.Printf("%s: consistent: %v, rejects often: %v\n", row.Params, row.Consistent, *row.Rate > 0.1)
	}
	// Output:
	// beta=0.2: consistent: false, rejects often: true
	// beta=1: consistent: true, rejects often: false
}
