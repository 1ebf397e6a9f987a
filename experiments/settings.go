package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Setting is a field of a study as text: a flag, or a key of a study file.
type Setting struct {
	Key, Help string
	// Axis says that the setting takes several values, with commas between.
	Axis bool
	// Switch says that the setting is true or false.
	Switch bool

	commands []Command
	set      func(s *Study, text string) error
	// get returns the value as text, and as it stands in TOML. It is nil for what cannot change a result.
	get func(s *Study) (text, literal string)
}

// Set reads the setting from text into a study.
func (f Setting) Set(s *Study, text string) error { return f.set(s, text) }

// Default returns what a command takes if the setting is not given, or "" if its Help says so.
func (f Setting) Default(c Command) string {
	if f.get == nil || f.Key == "cut" || f.Key == "groups" || f.Key == "bins" || f.Key == "flaw" && c == PlanCommand {
		return ""
	}
	s := Study{}.withDefaults(c)
	text, _ := f.get(&s)
	return text
}

// Commands returns every command.
func Commands() []Command { return slices.Clone(every) }

// Settings returns what a command can be told.
func Settings(c Command) []Setting {
	return slices.DeleteFunc(slices.Clone(settings), func(f Setting) bool { return !slices.Contains(f.commands, c) })
}

var (
	every      = []Command{SimulateCommand, CalibrateCommand, PlanCommand, TheoryCommand, GenerateCommand}
	stratified = []Command{SimulateCommand, CalibrateCommand, PlanCommand, TheoryCommand}
	tested     = []Command{SimulateCommand, CalibrateCommand, PlanCommand}
	replicated = []Command{CalibrateCommand, PlanCommand}
	single     = []Command{SimulateCommand, GenerateCommand}
	planned    = []Command{PlanCommand}
	unplanned  = []Command{SimulateCommand, CalibrateCommand, TheoryCommand, GenerateCommand}
)

var settings = []Setting{
	names("world", "how the true distribution moves from case to case", every, sim.ParseWorld, func(s *Study) *[]sim.World { return &s.Worlds }),
	names("family", "the shape of that distribution", every, sim.ParseFamily, func(s *Study) *[]sim.Family { return &s.Families }),
	names("flaw", "how the ensemble departs from it; + combines flaws", unplanned, sim.ParseFlaw, func(s *Study) *[]sim.Flaw { return &s.Flaws }),
	names("flaw", "the flaw to detect; to solve for its size, its name is enough", planned, parseUnsized, func(s *Study) *[]sim.Flaw { return &s.Flaws }),
	numbers("members", "the ensemble size K", every, counter("members", 1, archive.MaxMembers), func(s *Study) *[]int { return &s.Members }),
	numbers("cases", "the archive's length N", every, counter("cases", 1, sim.MaxCases), func(s *Study) *[]int { return &s.Cases }),
	names("strata", "the criteria to stratify along", stratified, strata.Parse, func(s *Study) *[]strata.Criterion { return &s.Strata }),
	count("groups", "strata for each criterion; 2, or as many as the cuts make", stratified, 1, strata.MaxGroups, func(s *Study) *int { return &s.Cut.Groups }),
	{
		Key: "cut", Help: "mean (default for 2 groups), equal (default for more), population, or values like -1:0:1", commands: stratified,
		set: func(s *Study, text string) error {
			cut, err := strata.ParseCut(text)
			s.Cut.Rule, s.Cut.Values = cut.Rule, cut.Values
			return err
		},
		get: func(s *Study) (string, string) { return quoted(s.Cut.String()) },
	},
	names("tests", "the tests, each run where it can be formed", tested, tests.Parse, func(s *Study) *[]tests.Test { return &s.Tests }),
	choice("ties", "random, share or skip", stratified, tally.ParseTies, func(s *Study) *tally.Ties { return &s.Ties }),
	count("bins", "merge neighbouring ranks into this many bins", stratified, 2, archive.MaxMembers+1, func(s *Study) *int { return &s.Bins }),
	count("swaps", "simulated archives behind each p-value of a swap: test", tested, 1, tests.MaxSwaps, func(s *Study) *int { return &s.Swaps }),
	count("replicates", "archives for each cell of the grid", replicated, 1, maxReplicates, func(s *Study) *int { return &s.Replicates }),
	count("replicate", "which of calibrate's archives to draw", single, 1, maxReplicates, func(s *Study) *int { return &s.Replicate }),
	numbers("alpha", "the level of the tests", tested, probability("level", "0.05"), func(s *Study) *[]float64 { return &s.Alpha }),
	choice("engine", "members draws every case, direct only the histograms, and auto takes direct where it is exact", replicated, func(text string) (Engine, error) {
		i, err := grammar.Choice("engine", text, engineNames...)
		return Engine(i), err
	}, func(s *Study) *Engine { return &s.Engine }),
	{
		Key: "keep-replicates", Help: "also write every replicate's p-value", Switch: true, commands: []Command{CalibrateCommand},
		set: func(s *Study, text string) (err error) {
			s.KeepReplicates, err = grammar.Switch(text)
			return err
		},
		get: func(s *Study) (string, string) { return "", fmt.Sprint(s.KeepReplicates) },
	},
	numbers("power", "the power to reach", planned, probability("power", "0.8"), func(s *Study) *[]float64 { return &s.Power }),
	choice("solve", "cases, or flaw for the smallest that --cases can detect", planned, func(text string) (Unknown, error) {
		i, err := grammar.Choice("thing to solve for", text, unknownNames...)
		return Unknown(i), err
	}, func(s *Study) *Unknown { return &s.Solve }),
	{
		Key: "per-year", Help: "the cases in a year, to give the answer in years too", commands: planned,
		set: func(s *Study, text string) (err error) {
			if s.PerYear, err = grammar.Number(strings.TrimSpace(text)); err == nil && s.PerYear <= 0 {
				err = fmt.Errorf("a year cannot have %s cases; give a number above 0, like 365", text)
			}
			return err
		},
		get: func(s *Study) (string, string) {
			if s.PerYear == 0 {
				return "", ""
			}
			return "", grammar.Format(s.PerYear)
		},
	},
	count("max-cases", "where to give up; by default, at what a few seconds can try", planned, 1, sim.MaxCases, func(s *Study) *int { return &s.MaxCases }),
	{
		Key: "seed", Help: "the same seed gives the same numbers", commands: every,
		set: func(s *Study, text string) error {
			seed, err := counter("the seed", 0, math.MaxInt)(strings.TrimSpace(text))
			s.Seed = new(int64(seed))
			return err
		},
		get: func(s *Study) (string, string) { return fmt.Sprint(*s.Seed), fmt.Sprint(*s.Seed) },
	},
	{
		Key: "workers", Help: "parallel workers, by default one for each CPU; no number depends on it", commands: stratified,
		set: func(s *Study, text string) (err error) {
			s.Workers, err = counter("workers", 1, maxWorkers)(strings.TrimSpace(text))
			return err
		},
	},
}

func counter(what string, low, high int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := grammar.Count(text)
		if err != nil {
			return 0, err
		}
		return n, within(what, n, low, high)
	}
}

func probability(what, example string) func(string) (float64, error) {
	return func(text string) (float64, error) {
		p, err := grammar.Number(text)
		if err != nil {
			return 0, err
		}
		return p, checkProbability(what, example, p)
	}
}

func quoted(text string) (string, string) {
	// A map of strings always marshals.
	line, _ := toml.Marshal(map[string]string{"k": text})
	return text, strings.TrimSuffix(strings.TrimPrefix(string(line), "k = "), "\n")
}

func list[T any](key, help string, commands []Command, parse func(string) (T, error), field func(*Study) *[]T, get func(T) (string, string)) Setting {
	return Setting{
		Key: key, Help: help, Axis: true, commands: commands,
		set: func(s *Study, text string) error {
			values, err := grammar.Axis(text, parse)
			*field(s) = append(*field(s), values...)
			return err
		},
		get: func(s *Study) (string, string) {
			var texts, literals []string
			for _, value := range *field(s) {
				text, literal := get(value)
				texts, literals = append(texts, text), append(literals, literal)
			}
			return strings.Join(texts, ","), "[" + strings.Join(literals, ", ") + "]"
		},
	}
}

func names[T fmt.Stringer](key, help string, commands []Command, parse func(string) (T, error), field func(*Study) *[]T) Setting {
	return list(key, help, commands, parse, field, func(value T) (string, string) { return quoted(value.String()) })
}

func numbers[T int | float64](key, help string, commands []Command, parse func(string) (T, error), field func(*Study) *[]T) Setting {
	return list(key, help, commands, parse, field, func(x T) (string, string) {
		return grammar.Format(float64(x)), grammar.Format(float64(x))
	})
}

func choice[T fmt.Stringer](key, help string, commands []Command, parse func(string) (T, error), field func(*Study) *T) Setting {
	return Setting{
		Key: key, Help: help, commands: commands,
		set: func(s *Study, text string) (err error) {
			*field(s), err = parse(text)
			return err
		},
		get: func(s *Study) (string, string) { return quoted((*field(s)).String()) },
	}
}

func count(key, help string, commands []Command, low, high int, field func(*Study) *int) Setting {
	return Setting{
		Key: key, Help: help, commands: commands,
		set: func(s *Study, text string) (err error) {
			*field(s), err = counter(key, low, high)(strings.TrimSpace(text))
			return err
		},
		get: func(s *Study) (string, string) {
			if *field(s) == 0 {
				return "", ""
			}
			return fmt.Sprint(*field(s)), fmt.Sprint(*field(s))
		},
	}
}

// toml writes every setting that can change a result.
func (s *Study) toml(c Command) string {
	_, command := quoted(string(c))
	text := "command = " + command + "\n"
	for _, f := range Settings(c) {
		// A plan that solves for the cases is given none.
		if f.get != nil && (f.Key != "cases" || c != PlanCommand || s.Solve != SolveCases) {
			if _, literal := f.get(s); literal != "" {
				text += f.Key + " = " + literal + "\n"
			}
		}
	}
	return text
}
