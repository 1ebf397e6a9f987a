package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Setting is a field of a study as text: a flag, or a key of a study file.
type Setting struct {
	Key, Help string
	// Switch says that the setting is true or false.
	Switch bool
	// Late says that it must be set after the others: the names of tests depend on the external ones.
	Late bool

	commands []Command
	runsCode bool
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
	simulated  = []Command{SimulateCommand, CalibrateCommand, PlanCommand, TheoryCommand, GenerateCommand}
	every      = append(slices.Clip(simulated), CheckCommand, AuditCommand, ReproduceCommand)
	parallel   = append(slices.Clip(stratified), AuditCommand, ReproduceCommand)
	checked    = []Command{CheckCommand}
	scored     = []Command{SimulateCommand, CheckCommand}
	stratified = []Command{SimulateCommand, CalibrateCommand, PlanCommand, TheoryCommand, CheckCommand}
	tested     = []Command{SimulateCommand, CalibrateCommand, PlanCommand, CheckCommand, AuditCommand}
	replicated = []Command{CalibrateCommand, PlanCommand, AuditCommand}
	single     = []Command{SimulateCommand, GenerateCommand}
	reproduced = []Command{ReproduceCommand}
	planned    = []Command{PlanCommand}
	unplanned  = []Command{SimulateCommand, CalibrateCommand, TheoryCommand, GenerateCommand}
)

var fileSettings = append(readingSettings(checked, ""),
	text("file", "the archive, which may also be given without the flag", checked, func(s *Study) *string { return &s.File }),
	texts("earlier", "the members of an earlier forecast of the same cases, like old*", checked, func(s *Study) *[]string { return &s.Read.Earlier }),
	texts("by", "columns whose values are analysed apart, such as the station", checked, func(s *Study) *[]string { return &s.Read.By }),
	choice("missing", "drop a case that lacks a value, score it on what is available, or fail", checked, files.ParseMissing, func(s *Study) *files.Missing { return &s.Read.Missing }),
	count("lead", "the lead time counted in cases: 1 if each forecast verifies before the next is made; by default from the file's times", checked, 1, maxLead, func(s *Study) *int { return &s.Lead }),
	amount("resolution", "round observations and members alike to this step, like 1 for whole degrees", checked, "0.1", func(s *Study) *float64 { return &s.Resolution }),
	optionalNumber("censor", "values below this count as it, in observations and members alike", checked, func(s *Study) **float64 { return &s.Censor }),
	amount("obs-error", "add normal noise of this standard deviation to the members, to match error in the observations", checked, "0.5", func(s *Study) *float64 { return &s.ObsError }),
)

var worldFileSettings = readingSettings(simulated, "for the world archive: ")

func readingSettings(commands []Command, prefix string) []Setting {
	return []Setting{
		text("obs", prefix+"the verification's column, if its name is not a usual one", commands, func(s *Study) *string { return &s.Read.Obs }),
		texts("ensemble", prefix+"the members' columns, like fc* or m1,m2", commands, func(s *Study) *[]string { return &s.Read.Ensemble }),
		text("member", prefix+"the column that numbers the members of a file with a row for each", commands, func(s *Study) *string { return &s.Read.Member }),
		text("time", prefix+"the column of start or valid times, if its name is not a usual one", commands, func(s *Study) *string { return &s.Read.Time }),
		text("site", prefix+"the column of stations, if its name is not a usual one", commands, func(s *Study) *string { return &s.Read.Site }),
		text("sheet", prefix+"the sheet of a workbook; by default the first visible one with data", commands, func(s *Study) *string { return &s.Read.Sheet }),
		texts("na", prefix+"further codes for a missing value, like -9999", commands, func(s *Study) *[]string { return &s.Read.NA }),
	}
}

var testSettings = []Setting{
	{
		Key: "tests", Help: "the tests, each run where it can be formed", Late: true, commands: tested,
		set: func(s *Study, text string) error {
			return names("", "", nil, s.parseTest, func(s *Study) *[]tests.Test { return &s.Tests }).set(s, text)
		},
		get: names("", "", nil, nil, func(s *Study) *[]tests.Test { return &s.Tests }).get,
	},
	{
		Key: externalKey, Help: "a .R or .py file that defines test(obs, ens, stratum), or a program; the test is named after the file", commands: tested,
		set: texts("", "", nil, func(s *Study) *[]string { return &s.External }).set,
		get: texts("", "", nil, func(s *Study) *[]string { return new(s.scripts()) }).get,
	},
	interpreter("rscript", "R's Rscript, if not that on the PATH", func(s *Study) *string { return &s.Scripts.Rscript }),
	interpreter("python", "a Python with NumPy, if not python3 on the PATH", func(s *Study) *string { return &s.Scripts.Python }),
	{
		Key: "timeout", Help: "the seconds that an external test may take for one archive, or a time like 5m (default 60)", commands: tested,
		set: func(s *Study, text string) (err error) {
			s.Scripts.Timeout, err = parseTimeout(text)
			return err
		},
		get: func(s *Study) (string, string) {
			if len(s.scripts()) == 0 {
				return "", ""
			}
			return "", grammar.Format(s.Scripts.Timeout.Seconds())
		},
	},
}

var settings = slices.Concat(fileSettings, []Setting{
	texts("paper", "the papers, which may also be given without the flag", reproduced, func(s *Study) *[]string { return &s.Papers }),
	names("world", "how the true distribution moves from case to case", simulated, sim.ParseWorld, func(s *Study) *[]sim.World { return &s.Worlds }),
	names("family", "the shape of that distribution", simulated, sim.ParseFamily, func(s *Study) *[]sim.Family { return &s.Families }),
	names("flaw", "how the ensemble departs from it; + combines flaws", unplanned, sim.ParseFlaw, func(s *Study) *[]sim.Flaw { return &s.Flaws }),
	names("flaw", "the flaw to detect; to solve for its size, its name is enough", planned, parseUnsized, func(s *Study) *[]sim.Flaw { return &s.Flaws }),
	names("flaw", "plant a flaw in every ensemble and in no prediction, to see the claims fail", reproduced, sim.ParseFlaw, func(s *Study) *[]sim.Flaw { return &s.Flaws }),
	numbers("members", "the ensemble size K", simulated, counter("members", 1, archive.MaxMembers), func(s *Study) *[]int { return &s.Members }),
	numbers("cases", "the archive's length N", simulated, counter("cases", 1, sim.MaxCases), func(s *Study) *[]int { return &s.Cases }),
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
}, testSettings, []Setting{
	choice("ties", "random, share or skip", stratified, tally.ParseTies, func(s *Study) *tally.Ties { return &s.Ties }),
	count("bins", "merge neighbouring ranks into this many bins", stratified, 2, archive.MaxMembers+1, func(s *Study) *int { return &s.Bins }),
	count("swaps", "simulated archives behind each p-value of a swap: test", tested, 1, tests.MaxSwaps, func(s *Study) *int { return &s.Swaps }),
	count(replicatesKey, "archives for each cell of the grid", replicated, 1, maxReplicates, func(s *Study) *int { return &s.Replicates }),
	count("replicate", "which of calibrate's archives to draw", single, 1, maxReplicates, func(s *Study) *int { return &s.Replicate }),
	numbers("alpha", "the level of the tests", tested, probability("level", "0.05"), func(s *Study) *[]float64 { return &s.Alpha }),
	choice("engine", "members draws every case, direct only the histograms, and auto takes direct where it is exact", []Command{CalibrateCommand, PlanCommand}, func(text string) (Engine, error) {
		i, err := grammar.Choice("engine", text, engineNames...)
		return Engine(i), err
	}, func(s *Study) *Engine { return &s.Engine }),
	toggle("keep-replicates", "also write every replicate's p-value", []Command{CalibrateCommand}, func(s *Study) *bool { return &s.KeepReplicates }),
	toggle("quick", "fewer replicates, so that only a larger fault shows", []Command{AuditCommand, ReproduceCommand}, func(s *Study) *bool { return &s.Quick }),
	toggle("scores", "also give the scores and diagrams that check does", []Command{SimulateCommand}, func(s *Study) *bool { return &s.Scores }),
	optionalNumber("threshold", "scores are for values above this; by default the verifications' median", scored, func(s *Study) **float64 { return &s.Threshold }),
	{
		Key: "categories", Help: "the scores' class limits, like 0.2:2; by default the verifications' terciles", commands: scored,
		set: func(s *Study, text string) (err error) {
			s.Categories, err = grammar.Axis(strings.ReplaceAll(text, ":", ","), grammar.Number)
			if err == nil && (!slices.IsSorted(s.Categories) || len(slices.Compact(slices.Clone(s.Categories))) < len(s.Categories)) {
				err = fmt.Errorf("the limits %s do not rise; put them in ascending order", text)
			}
			return err
		},
		get: func(s *Study) (string, string) {
			if len(s.Categories) == 0 {
				return "", ""
			}
			return quoted(strata.At(s.Categories...).String())
		},
	},
	numbers("power", "the power to reach", planned, probability("power", "0.8"), func(s *Study) *[]float64 { return &s.Power }),
	choice("solve", "cases, or flaw for the smallest that --cases can detect", planned, func(text string) (Unknown, error) {
		i, err := grammar.Choice("thing to solve for", text, unknownNames...)
		return Unknown(i), err
	}, func(s *Study) *Unknown { return &s.Solve }),
	amount("per-year", "the cases in a year, to give the answer in years too", planned, "365", func(s *Study) *float64 { return &s.PerYear }),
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
		Key: "workers", Help: "parallel workers, by default one for each CPU; no number depends on it", commands: parallel,
		set: func(s *Study, text string) (err error) {
			s.Workers, err = counter("workers", 1, maxWorkers)(strings.TrimSpace(text))
			return err
		},
	},
}, worldFileSettings)

// spelledOut are the keys that a folder's study has even at their defaults. The list is closed: any other setting is
// left out at its default, so that adding one leaves old folders the same studies (see package studytext).
var spelledOut = strings.Fields("missing world family flaw members cases strata groups cut tests ties swaps replicates replicate alpha engine power solve seed")

// toml writes every setting that can change a result.
func (s *Study) toml(c Command, digests, scriptDigests []string) string {
	_, command := quoted(string(c))
	text, defaults := "command = "+command+"\n", Study{}.withDefaults(c)
	for _, f := range Settings(c) {
		// A plan that solves for the cases is given none.
		if f.get == nil || f.Key == "cases" && c == PlanCommand && s.Solve == SolveCases {
			continue
		}
		_, literal := f.get(s)
		if _, usual := f.get(&defaults); literal != "" && (literal != usual || slices.Contains(spelledOut, f.Key)) {
			text += f.Key + " = " + literal + "\n"
		}
	}
	// Other data, or an edited script, make another study.
	hashes := func(key string, all []string) {
		if len(all) > 0 {
			text += key + " = ['" + strings.Join(all, "', '") + "']\n"
		}
	}
	hashes(scriptKey, scriptDigests)
	hashes(dataKey, digests)
	return text
}
