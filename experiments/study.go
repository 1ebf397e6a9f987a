// Package experiments runs studies: a grid of models, criteria and tests.
//
// [Simulate] draws one archive for each cell, [Calibrate] draws many and counts
// rejections, [Plan] searches for the archive that gives a power, and [Theory] draws none.
// [Check] tests an archive in a file, and [Audit] tries a test on a standard battery. The same study and
// seed give the same tables for any number of workers. [Prepare] and [Run.Open] save the work as it goes.
package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
)

// A Study is a grid and how to run it. Each slice is an axis. What is left empty
// or zero takes the default that the command line has.
type Study struct {
	Worlds   []sim.World
	Families []sim.Family
	Flaws    []sim.Flaw
	Members  []int
	Cases    []int
	Strata   []strata.Criterion
	Tests    []tests.Test
	tests.Options

	// External has the files of tests in R, in Python, or as programs, and Scripts says how to run them. Tests may name them
	// with an [external.Test]; by default they come before the built-in ones. Naming a file here lets its code run.
	External []string
	Scripts  external.Options
	named    named

	// Replicates is the number of archives for each cell of [Calibrate], and Alpha its levels.
	Replicates int
	Alpha      []float64
	Engine     Engine
	// KeepReplicates asks [Calibrate] for every p-value.
	KeepReplicates bool
	// Quick gives an audit or a reproduction fewer replicates.
	Quick bool
	// Papers names what a reproduction is of.
	Papers []string

	// Power has the targets of [Plan], and Solve says what it varies to reach them.
	Power []float64
	Solve Unknown
	// PerYear, unless 0, is the number of cases in a year, for answers in years.
	PerYear float64
	// MaxCases is where [Plan] gives up. If 0, that depends on what a case costs.
	MaxCases int

	// File is the archive of [Check]. Read says how to read it, and the files of worlds that resample one.
	File string
	Read files.Options
	// Lead is that archive's lead time in cases. If 0, each group's is worked out from the file's times, or else taken to be 1.
	Lead int
	// ObsError is the standard deviation of normal noise that [Check] adds to the members, to match error in the observations.
	// Then, unless Resolution is 0, all values are rounded to that step; and unless Censor is nil, lower values count as it.
	ObsError, Resolution float64
	Censor               *float64
	// Scores asks [Simulate] for the scores that [Check] gives. They are for the event of a value above Threshold,
	// and for the classes between Categories. By default those are the median and terciles of the verifications.
	Scores     bool
	Threshold  *float64
	Categories []float64

	// Replicate is the archive that [Simulate] and [Run.Archive] draw, counted from 1.
	Replicate int
	// Seed is 1 if nil.
	Seed *int64

	Workers int
	// Progress, if set, hears what share of the work is done. Calls never overlap.
	Progress func(done float64)
}

// named is what a study file says beside its settings: the scripts, which that does not let run, and what a result folder's study first ran with.
type named struct {
	scripts, scriptDigests, dataDigests []string
	stream                              int
}

// An Engine is a way to draw replicates.
type Engine int

// The engines.
const (
	// Auto takes the fastest engine that is exact.
	Auto Engine = iota
	// Members draws every member of every case.
	Members
	// Direct draws the histograms as one multinomial, at a cost that does not grow with the cases.
	Direct
)

var engineNames = []string{"auto", "members", "direct"}

func (e Engine) String() string { return engineNames[e] }

// A Command is a question to ask of a study.
type Command string

// The commands.
const (
	SimulateCommand  Command = "simulate"
	CalibrateCommand Command = "calibrate"
	TheoryCommand    Command = "theory"
	PlanCommand      Command = "plan"
	CheckCommand     Command = "check"
	GenerateCommand  Command = "generate"
	AuditCommand     Command = "audit"
	// ReproduceCommand only has its settings here. Package papers does its work.
	ReproduceCommand Command = "reproduce"
)

const (
	maxReplicates = 1_000_000_000
	maxLead       = 1000
	maxAudited    = 500
	maxCategories = 100 // package scores would say so only once the work has begun
	maxWorkers    = 4096
)

// axis returns values without repeats, or else the defaults.
func axis[T any](values []T, name func(T) string, defaults ...T) []T {
	if len(values) == 0 {
		return defaults
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(values), func(v T) bool {
		repeated := seen[name(v)]
		seen[name(v)] = true
		return repeated
	})
}

// withDefaults returns the study with every setting filled in.
func (s Study) withDefaults(c Command) Study {
	cases, criteria := 1000, []strata.Criterion{strata.None{}}
	if c == SimulateCommand || c == TheoryCommand {
		cases = 200_000
	}
	if c == SimulateCommand {
		criteria = []strata.Criterion{strata.Mean{}, strata.SD{}, strata.Median(), strata.IQR(), strata.Range()}
	}
	s.Worlds = axis(s.Worlds, sim.World.String, sim.World(sim.Siegert()))
	s.Families = axis(s.Families, sim.Family.String, sim.Family(sim.Normal{}))
	s.Flaws = axis(s.Flaws, sim.Flaw.String, sim.Flaw(sim.None{}))
	s.Members = axis(s.Members, strconv.Itoa, 13)
	s.Cases = axis(s.Cases, strconv.Itoa, cases)
	s.Strata = axis(s.Strata, strata.Criterion.String, criteria...)
	s.Alpha = axis(s.Alpha, grammar.Format, 0.05)
	s.External = axis(s.External, filepath.Clean)
	var byDefault []tests.Test
	for _, path := range s.scripts() {
		byDefault = append(byDefault, external.Test{Name: external.NameOf(path)})
	}
	if c != AuditCommand {
		byDefault = append(byDefault, tests.Defaults()...)
	}
	if s.Tests = axis(s.Tests, tests.Test.String, byDefault...); !slices.Contains(tested, c) {
		s.Tests, s.External = nil, nil
	}
	if c == AuditCommand {
		s.auditDefaults()
	}
	s.Scripts.Timeout = cmp.Or(s.Scripts.Timeout, external.DefaultTimeout)
	s.Power = axis(s.Power, grammar.Format, 0.8)
	if c == PlanCommand && s.Solve == SolveFlaw {
		s.Flaws = withSizes(s.Flaws)
	}
	s.Swaps = cmp.Or(s.Swaps, tests.DefaultSwaps)
	s.Replicates, s.Replicate = cmp.Or(s.Replicates, 10_000), cmp.Or(s.Replicate, 1)
	s.Seed = cmp.Or(s.Seed, new(int64(1)))
	s.Workers = cmp.Or(s.Workers, runtime.GOMAXPROCS(0))
	return s
}

// check finds what is wrong whatever the grid's other values are.
func (s Study) check(c Command) error {
	for i := range max(len(s.Members), len(s.Cases)) {
		m := sim.Model{World: sim.Fixed{}, Family: sim.Normal{}, Flaw: sim.None{}}
		m.Members, m.Cases = s.Members[i%len(s.Members)], s.Cases[i%len(s.Cases)]
		if _, err := sim.NewSampler(m, 0); err != nil {
			return err
		}
	}
	switch {
	case !slices.Contains(every, c):
		return fmt.Errorf("unknown command %q; use one of the constants of package experiments", c)
	case c == TheoryCommand && len(s.Cases) > 1:
		return errors.New("theory does not depend on the number of cases; give one number, for its estimates")
	case c == SimulateCommand && !s.Scores && (s.Threshold != nil || s.Categories != nil):
		return errors.New("the threshold and categories are those of the scores; add --scores, or leave them out")
	case c == AuditCommand && len(s.Tests) == 0:
		return errors.New("an audit needs a test; name one, like mcelab audit exchange:2 or mcelab audit --external mytest.R")
	case c == AuditCommand && len(s.Tests) > maxAudited:
		return fmt.Errorf("an audit cannot have %d tests; give at most %d", len(s.Tests), maxAudited)
	case len(s.Categories) > maxCategories:
		return fmt.Errorf("there are %d limits of categories; give from 1 to %d", len(s.Categories), maxCategories)
	case c == AuditCommand && len(s.Alpha) > 1:
		return errors.New("an audit is at one level; give one, and run it again for another")
	case c == ReproduceCommand && len(s.Flaws) > 1:
		return errors.New("a reproduction plants one flaw; join several with +")
	case *s.Seed < 0:
		return fmt.Errorf("the seed cannot be %d; give 0 or more", *s.Seed)
	case s.Engine < Auto || s.Engine > Direct:
		return errors.New("the engine is unknown; use one of the constants of package experiments")
	}
	return cmp.Or(
		checkProbability("level", "0.05", s.Alpha...), checkProbability("power", "0.8", s.Power...),
		within("replicates", s.Replicates, 1, maxReplicates), within("replicate", s.Replicate, 1, maxReplicates),
		s.treatment().Check(), within("workers", s.Workers, 1, maxWorkers), within("lead", s.Lead, 0, maxLead), s.Check(),
	)
}

func checkProbability(what, example string, values ...float64) error {
	for _, p := range values {
		if !(p > 0 && p < 1) {
			return fmt.Errorf("a %s of %v is not between 0 and 1; give one like %s", what, p, example)
		}
	}
	return nil
}

func within(what string, n, low, high int) error {
	if n < low || n > high {
		return fmt.Errorf("%s cannot be %d; give from %d to %d", what, n, low, high)
	}
	return nil
}

// Simulate draws one archive for each cell, and returns its histograms beside theory and its tests.
func Simulate(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, SimulateCommand, s) }

// Calibrate returns how often each test rejects in each cell.
func Calibrate(ctx context.Context, s Study) (*results.Set, error) {
	return do(ctx, CalibrateCommand, s)
}

// Plan returns the smallest archive, or flaw, with which each test reaches the wanted power.
func Plan(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, PlanCommand, s) }

// Check tests and scores the archive in a file. By default it runs only the tests that are valid there.
func Check(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, CheckCommand, s) }

// Audit tries each test on a standard battery of cells, and says where it can be trusted. Of the grid it reads only the tests.
func Audit(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, AuditCommand, s) }

// Theory returns each cell's histograms, exact where that is possible and else estimated.
func Theory(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, TheoryCommand, s) }

func do(ctx context.Context, c Command, s Study) (*results.Set, error) {
	run, err := Prepare(ctx, c, s)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	return run.Do(ctx)
}
