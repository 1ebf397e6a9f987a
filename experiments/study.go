// Package experiments runs studies: a grid of models, criteria and tests.
//
// [Simulate] draws one archive for each cell, [Calibrate] draws many and counts
// rejections, [Estimate] draws many and sums up any statistic,
// [Plan] searches for the archive that gives a power, and [Theory] draws none.
// [Check] tests an archive in a file, and [Audit] tries a test on a standard battery. The same study and
// seed give the same tables for any number of workers. [Prepare] and [Run.Open] save the work as it goes.
package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/checkfile"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/statistic"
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
	// Params are further axes, whose values go to the users' own functions.
	Params []Param
	// BaselineFlaws and BaselineMembers are the axes of a second system that forecasts the same verifications: see
	// [sim.Baseline]. Giving either adds it. For [Check], name its members in Read.
	BaselineFlaws       []sim.Flaw
	BaselineMembers     []int
	BaselineCorrelation float64
	tests.Options
	// Pool has every site of a field read, and not only the first. Cases then counts times. [Check] pools by itself,
	// and there Pool only gives whole fields to the tests that can read either those or single sites.
	Pool bool
	// Preranks is a further axis. Each reduces every field to one number, from which the criteria and tests go on.
	Preranks []prerank.Prerank

	// External has the files of tests in R, in Python, or as programs, and Scripts says how to run them. Tests may name
	// them with an [external.Test]; by default they come before the built-in ones. Naming a file here lets its code
	// run.
	External []string
	Scripts  external.Options
	// Unseeded names scripts whose random numbers cannot be seeded. They run without
	// the checks that their answers can be repeated, and the results carry a warning.
	Unseeded []string
	named    named

	// Replicates is the number of archives for each cell of [Calibrate] and [Estimate], and Alpha has the levels of
	// tests.
	Replicates int
	Alpha      []float64
	Engine     Engine
	// KeepReplicates asks [Calibrate] for every p-value, and [Estimate] for every value.
	KeepReplicates bool
	// Quick gives an audit or a reproduction fewer replicates. It has [Plan] answer from the large-sample
	// law of a test that is a quadratic form, and search with fewer replicates where that does not apply.
	Quick bool
	// Papers names what a reproduction is of.
	Papers []string

	// Statistics are what [Estimate] studies, and Truth has true values by their names in tables. A score that has none
	// gets its value in one archive of TruthCases cases. If that is 0, the length depends on what a case costs.
	Statistics []statistic.Statistic
	Truth      map[string]float64
	TruthCases int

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
	// Lead is that archive's lead time in cases. If 0, each group's is worked out from the file's times, or else taken
	// to be 1.
	Lead int
	// ObsError is the standard deviation of normal noise that [Check] adds to the members, to match error in the
	// observations. Then, unless Resolution is 0, all values are rounded to that step; and unless Censor is nil, lower
	// values count as it.
	ObsError, Resolution float64
	Censor               *float64
	// Scores asks [Simulate] for the scores that [Check] gives. They are for the event of a value above Threshold,
	// and for the classes between Categories. By default those are the median and terciles of the verifications.
	// The scores among Statistics, and those within swap: tests, read the same.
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
	// Preview, if set, hears the large-sample answer to a question of [Plan], where there is one, before the search
	// for it begins. It changes no result. Its calls may overlap each other and those of Progress.
	Preview func(results.Plan)
}

// named is what a study file says beside its settings: its scripts, which naming them there
// does not let run, and what a result folder's study first ran with.
type named struct {
	scripts, scriptDigests, dataDigests []string
	facts                               scripts.Facts
	stream                              int
}

// The limits of a study. Those on cells and rows keep its tables in memory.
const (
	maxReplicates = 1_000_000_000
	maxCategories = 100 // package scores would say so only once the work has begun
	maxWorkers    = 4096
	maxCells      = 50_000
	maxRates      = 2_000_000
	maxKept       = 5_000_000
)

// withDefaults returns the study with every setting filled in.
func (s Study) withDefaults(c Command) Study {
	s.Alpha, s.External = grid.Axis(s.Alpha, grammar.Format, 0.05), grid.Axis(s.External, filepath.Clean)
	if len(s.Tests) == 0 {
		s.Tests = nil
	}
	s.defaultBaselines(c)
	if commands[c] != nil {
		commands[c].defaults(&s)
	}
	s.Worlds = grid.Axis(s.Worlds, sim.World.String, sim.World(sim.Siegert()))
	s.Families = grid.Axis(s.Families, sim.Family.String, sim.Family(sim.Normal{}))
	s.Flaws = grid.Axis(s.Flaws, sim.Flaw.String, sim.Flaw(sim.None{}))
	s.Members, s.Cases = grid.Axis(s.Members, strconv.Itoa, 13), grid.Axis(s.Cases, strconv.Itoa, 1000)
	s.Preranks = grid.Axis(s.Preranks, prerank.Prerank.String)
	s.Strata = grid.Axis(s.Strata, strata.Criterion.String, strata.Criterion(strata.None{}))
	switch {
	case !c.takes(testsKey):
		s.Tests = nil
	case s.Tests == nil:
		s.Tests = append(s.scriptTests(), s.defaultTests(c)...)
	default:
		s.Tests = grid.Axis(s.Tests, tests.Test.String)
	}
	if !c.takes(statisticsKey) {
		s.Statistics = nil
	}
	if !c.takes(externalKey) {
		s.External, s.Unseeded = nil, nil
	}
	if !c.takes(thresholdKey) {
		s.Threshold, s.Categories = nil, nil
	}
	s.shareThresholds()
	s.Scripts.Timeout = cmp.Or(s.Scripts.Timeout, external.DefaultTimeout)
	s.Power = grid.Axis(s.Power, grammar.Format, 0.8)
	s.Swaps = cmp.Or(s.Swaps, tests.DefaultSwaps)
	s.Replicates, s.Replicate = cmp.Or(s.Replicates, 10_000), cmp.Or(s.Replicate, 1)
	s.Seed = cmp.Or(s.Seed, new(int64(1)))
	s.Workers = cmp.Or(s.Workers, runtime.GOMAXPROCS(0))
	return s
}

// Check says what is wrong with a study whatever its command: a number out of its range, or a world, family, flaw,
// criterion or test that no cell can use. It reads no file and runs no script. [Prepare] does, and checks for one
// command.
func (s Study) Check() error {
	if err := s.checkComplete(); err != nil {
		return err
	}
	filled := s.withDefaults(CalibrateCommand)
	readsFile := s.File != "" || slices.ContainsFunc(s.Worlds, func(w sim.World) bool {
		return seq.Is[sim.Resampled](w) || scripts.WorldOf(w) != nil
	})
	err := cmp.Or(filled.tidyParams(CalibrateCommand), filled.checkValues())
	if err == nil && !readsFile {
		_, err = filled.modelGrid(filled.rules(&s))
	}
	return err
}

func isMissing(w sim.World) bool {
	own, is := w.(sim.Own)
	return w == nil || is && own.Generator == nil
}

func (s *Study) checkComplete() error {
	if slices.ContainsFunc(s.Worlds, isMissing) || slices.Contains(s.Families, nil) || slices.Contains(s.Flaws, nil) ||
		slices.Contains(s.BaselineFlaws, nil) ||
		slices.Contains(s.Strata, nil) || slices.Contains(s.Tests, nil) || slices.Contains(s.Statistics, nil) {
		return errors.New("a world, family, flaw, criterion, test or statistic is nil; set it, or leave it out")
	}
	return s.checkThresholds()
}

// checkValues finds what is wrong with a study that has its defaults, whatever the grid's other values are.
func (s *Study) checkValues() error {
	for i := range max(len(s.Members), len(s.Cases)) {
		m := sim.Model{World: sim.Fixed{}, Family: sim.Normal{}, Flaw: sim.None{}}
		m.Members, m.Cases = s.Members[i%len(s.Members)], s.Cases[i%len(s.Cases)]
		if _, err := sim.NewSampler(m, 0); err != nil {
			return err
		}
	}
	switch {
	case len(s.Categories) > maxCategories:
		return fmt.Errorf("there are %d limits of categories; give from 1 to %d", len(s.Categories), maxCategories)
	case *s.Seed < 0:
		return fmt.Errorf("the seed cannot be %d; give 0 or more", *s.Seed)
	case s.Engine < Auto || s.Engine > Direct:
		return errors.New("the engine is unknown; use one of the constants of package experiments")
	case s.Solve < SolveCases || s.Solve > SolveFlaw:
		return errors.New("the thing to solve for is unknown; use one of the constants of package experiments")
	case !(s.PerYear >= 0 && s.PerYear < math.Inf(1)):
		return fmt.Errorf("a year cannot have %v cases; give a number above 0, like 365", s.PerYear)
	}
	return cmp.Or(
		setting.CheckProbability("level", "0.05", s.Alpha...),
		setting.CheckProbability("power", "0.8", s.Power...),
		setting.Within("replicates", s.Replicates, 1, maxReplicates),
		setting.Within("replicate", s.Replicate, 1, maxReplicates),
		setting.Within("workers", s.Workers, 1, maxWorkers),
		setting.Within("lead", s.Lead, 0, checkfile.MaxLead),
		setting.Within("max-cases", s.MaxCases, 0, sim.MaxCases),
		s.treatment().Check(), s.Options.Check(), s.checkBaselines(),
	)
}

func (s *Study) axes() grid.Axes {
	return grid.Axes{
		Worlds: s.Worlds, Families: s.Families, Flaws: s.Flaws, Members: s.Members, Cases: s.Cases,
		Strata: s.Strata, Tests: s.Tests, Params: grid.Combine(convertParams[grid.Param](s.Params)),
		Baselines: s.baselines(), Preranks: s.Preranks,
	}
}

// rules returns the usual rules for forming cells. given is the study before its defaults.
func (s *Study) rules(given *Study) grid.Rules {
	return grid.Rules{
		Options: s.Options, Seed: *s.Seed, Alpha: slices.Min(s.Alpha), Pool: s.Pool,
		StrataGiven: len(given.Strata) > 0, TestsGiven: len(given.Tests) > 0 || s.onlyCompares(),
	}
}

// modelGrid forms every cell that the study's axes can form.
func (s *Study) modelGrid(rules grid.Rules) (*grid.Grid, error) {
	g := grid.New(s.axes(), rules)
	switch cells := g.Size(); {
	case cells > maxCells:
		return nil, fmt.Errorf("the grid has %.0f cells; split it into studies of at most %d", cells, maxCells)
	case cells*float64(len(s.Alpha)*len(s.Power)) > maxRates:
		return nil, fmt.Errorf("the cells at each level and power make %.0f rows; use fewer, to make at most %d",
			cells*float64(len(s.Alpha)*len(s.Power)), maxRates)
	case s.KeepReplicates && cells*float64(s.Replicates) > maxKept:
		return nil, fmt.Errorf("keeping every replicate would make %.0f rows; use fewer cells or replicates, to "+
			"make at most %d",
			cells*float64(s.Replicates), maxKept)
	}
	return g, g.AddModels()
}

func (s *Study) tabulating() tabulate.Options {
	return tabulate.Options{
		Reporter: s.reporter(), Replicate: s.Replicate, Scores: s.Scores,
		Scoring: scores.Options{Threshold: s.Threshold, Categories: s.Categories, Seed: *s.Seed},
	}
}
