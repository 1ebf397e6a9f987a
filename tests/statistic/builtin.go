package statistic

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Score is one score of package scores, for the whole archive and for each stratum, with its 95% interval.
// Like any statistic it reads the cases and members that a test would: along split:C, the other half of the members.
type Score struct {
	// Name is one of [scores.Names]. With the ending [scores.Difference], it is the system's less the baseline's.
	Name string
	// Threshold and Categories are those of [scores.Options]. If nil, they come from the
	// verifications of each whole archive, so that all its strata are scored on the same events.
	Threshold  *float64
	Categories []float64
}

func (s Score) String() string { return s.Name }

// Prepare implements [Statistic].
func (s Score) Prepare(d tests.Design) (Procedure, error) { return s.prepare(d, false) }

func (s Score) prepare(d tests.Design, valuesOnly bool) (Procedure, error) {
	own, err := newScorer(d, []Score{s})
	if err != nil {
		return Procedure{}, err
	}
	own.selection.ValuesOnly = valuesOnly
	return Procedure{ByStratum: true, Run: func(sample *tally.Sample, values [][]Value) error {
		return own.run(sample, values)
	}}, nil
}

// Memory bounds what scoring takes: the verifications and each stratum's cases are kept, and the jackknife has
// some 80 sets of sums.
//
// Deprecated: It serves mcelab's own packages, and is not needed to compute a score.
func (s Score) Memory(size trait.Size) (held, running float64) {
	const mostHeld, mostCells = 2e6, 60_000
	sums := 6*size.Ranks + 100
	if _, categorical := scores.Reads(s.Name); categorical {
		sums += mostCells
	}
	held = 2 * trait.Growth * min(size.Cases, mostHeld)
	if size.Strata > 1 {
		held += trait.Growth * size.Cases / 2
	}
	return held, 12*min(size.Cases, mostHeld) + 80*sums + 6*archive.BlockSize*size.Ranks
}

// OfTest is the statistic of a test: the joint one and, if the test gives them, one for each stratum.
type OfTest struct{ Test tests.Test }

func (s OfTest) String() string {
	if s.Test == nil {
		return ""
	}
	return s.Test.String()
}

// Prepare implements [Statistic].
func (s OfTest) Prepare(d tests.Design) (Procedure, error) {
	_, err := tests.Prepare(s.Test, d)
	if err != nil {
		return Procedure{}, err
	}
	// A test may need sums that the sample lacks, so it reads the archive again. A Battery spares it that.
	var own *tests.Battery
	return Procedure{ByStratum: true, Run: func(sample *tally.Sample, values [][]Value) (err error) {
		if own == nil {
			own, err = tests.NewBattery([]tests.Panel{{Design: d, Tests: []tests.Test{s.Test}}}, 1)
		}
		if err == nil {
			err = own.Load(sample.Context(), sampleSource{d.Layout, sample})
		}
		if err != nil {
			return err
		}
		readResults(own.Results(0, 0, len(values) > 1), values)
		return own.Err()
	}}, nil
}

// readResults sets values to the statistics of a test's results, of which there may be fewer.
func readResults(results []tests.Result, values [][]Value) {
	for g, r := range results {
		values[g][0] = Value{Estimate: r.Statistic, Undefined: r.Undefined}
	}
}

// A Doc describes one name of the catalogue. It has the fields Usage, Help and Source, and the method Name.
type Doc = grammar.Doc

// Catalogue describes the built-in statistics: the scores, their differences, and the statistics of tests.
func Catalogue() []Doc {
	return append(scores.Catalogue(),
		Doc{Usage: "SCORE" + scores.Difference, Help: "any of those for the system, less that for its baseline"},
		Doc{Usage: "TEST", Help: "the statistic of any test, such as pearson or exchange:2"})
}

// Parse reads the name of a score, such as "crps_fair", or of a test, such as "exchange:2".
func Parse(text string) (Statistic, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	names := scores.Names()
	if slices.Contains(names, strings.TrimSuffix(text, scores.Difference)) {
		return Score{Name: text}, nil
	}
	name, rest, _ := strings.Cut(text, ":")
	testNames := seq.Map(tests.Catalogue(), Doc.Name)
	switch {
	case name == "swap":
		return nil, fmt.Errorf("swap changes only a p-value, and not the statistic; write %.60q without it", rest)
	case slices.Contains(names, name):
		return nil, fmt.Errorf("the score %s takes no arguments; give a threshold with --threshold", name)
	case slices.Contains(testNames, name):
		t, err := tests.Parse(text)
		if err != nil {
			return nil, err
		}
		return OfTest{t}, nil
	}
	names = append(names, testNames...)
	if grammar.Nearest(name, names) == "" {
		return nil, fmt.Errorf("unknown statistic %.60q; mcelab list statistics has them all", name)
	}
	return nil, grammar.Unknown("statistic", name, names)
}

// Defaults returns the statistics that are studied when none is named.
func Defaults() []Statistic {
	return []Statistic{Score{Name: "crps"}, Score{Name: "rmse"}, Score{Name: "correlation"}}
}
