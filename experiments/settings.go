package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Setting is a field of a study as text: a flag, or a key of a study file.
type Setting struct {
	// Key is the name of both, and Help says in one line what it sets.
	Key, Help string
	// Switch says that the setting is true or false.
	Switch bool
	// List says that it takes several values with commas between them, and Ranges that these may be ranges of
	// numbers, like 0..0.3/0.1.
	List, Ranges bool
	// Late says that it must be set after the others: the names of worlds and tests depend on the scripts.
	Late bool

	runsCode, noDefault bool
	set                 func(s *Study, text string) error
	// get returns the value as text, and as it stands in TOML. It is nil for what cannot change a result.
	get func(s *Study) (text, literal string)
	// omitted, unless nil, reports whether the setting means nothing in a study, and so is not stored.
	omitted func(s *Study) bool
}

// Set reads the setting from text into a study. A list grows with each call.
func (f Setting) Set(s *Study, text string) error { return f.set(s, text) }

// Default returns what a command takes if the setting is not given, or "" if its Help says so.
func (f Setting) Default(c Command) string {
	if f.get == nil || f.noDefault {
		return ""
	}
	s := Study{}.withDefaults(c)
	text, _ := f.get(&s)
	return text
}

func (f Setting) withoutDefault() Setting {
	f.noDefault = true
	return f
}

// usuallyOne marks a setting as being of one value, for a command that has no use for more.
func (f Setting) usuallyOne() Setting {
	f.List, f.Ranges = false, false
	return f
}

// The keys that the code asks after.
const (
	worldKey, testsKey, replicatesKey = "world", "tests", "replicates"
	externalKey, unseededKey          = "external", "unseeded"
)

const thresholdKey = "threshold"

// The settings here are those that several commands take. A command's own are in its file.

var flawSetting = names("flaw", "how the ensemble departs from the true distribution; + combines flaws", sim.ParseFlaw,
	func(s *Study) *[]sim.Flaw { return &s.Flaws })

func worldsOf(s *Study) *[]sim.World { return &s.Worlds }

var worldSetting = Setting{
	Key: worldKey, Help: "how the true distribution moves from case to case", List: true, Ranges: true, Late: true,
	set: func(s *Study, text string) error {
		parse := func(name string) (sim.World, error) { return scripts.ParseWorld(name, s.scripts()) }
		return names("", "", parse, worldsOf).set(s, text)
	},
	get: names("", "", nil, worldsOf).get,
}

// modelSettings ends with the cases.
func modelSettings(flaw Setting) []Setting {
	return []Setting{
		worldSetting,
		names("family", "the shape of the true distribution", sim.ParseFamily, func(s *Study) *[]sim.Family {
			return &s.Families
		}),
		flaw,
		numbers("members", "the ensemble size K", counter("members", 1, archive.MaxMembers),
			func(s *Study) *[]int { return &s.Members }),
		numbers("cases", "the archive's length N", counter("cases", 1, sim.MaxCases), func(s *Study) *[]int {
			return &s.Cases
		}),
	}
}

const poolKey = "pool"

var poolSetting = toggle(poolKey,
	"use all the sites of a field or of archive:FILE together; --cases then counts times",
	func(s *Study) *bool { return &s.Pool })

var prerankSetting = names("prerank", "reduce each field to one number, which is then ranked and tested", prerank.Parse,
	func(s *Study) *[]prerank.Prerank { return &s.Preranks })

var worldFileSettings = readingSettings("for the world archive: ")

func readingSettings(prefix string) []Setting {
	return []Setting{
		text("obs", prefix+"the verification's column or variable, if its name is not a usual one",
			func(s *Study) *string { return &s.Read.Obs }),
		text("obs-file", prefix+"observations in files of their own, to be matched by valid time and site",
			func(s *Study) *string { return &s.Read.ObsFile }),
		texts("where", prefix+"read only these rows or this slice, like station=A,B or step=24h..72h",
			func(s *Study) *[]string { return &s.Read.Where }),
		texts("ensemble", prefix+"the members' columns, like fc* or m1,m2, or their variable",
			func(s *Study) *[]string { return &s.Read.Ensemble }),
		text("member", prefix+"the dimension of members, or their column in a file with a row for each",
			func(s *Study) *string { return &s.Read.Member }),
		text("time", prefix+"the times, if their name is not a usual one; start=NAME or valid=NAME says which they are",
			func(s *Study) *string { return &s.Read.Time }),
		text("site", prefix+"the stations, if their name is not a usual one; add ,obs.NAME if --obs-file has another",
			func(s *Study) *string { return &s.Read.Site }),
		text("sheet", prefix+"the sheet of a workbook; by default the first visible one with data",
			func(s *Study) *string { return &s.Read.Sheet }),
		texts("na", prefix+"further codes for a missing value, like -9999", func(s *Study) *[]string {
			return &s.Read.NA
		}),
	}
}

var strataSettings = []Setting{
	names("strata", "the criteria to stratify along", strata.Parse, func(s *Study) *[]strata.Criterion {
		return &s.Strata
	}),
	count("groups", "the number of strata for each criterion; by default 2, or as many as the cuts make", 1,
		strata.MaxGroups,
		func(s *Study) *int { return &s.Cut.Groups }).withoutDefault(),
	{
		Key: "cut", Help: "the limits between the strata: mean is the criterion's mean (default for 2 groups), " +
			"equal gives strata of equal size (default for more), population takes the limits from the " +
			"world and not the archive, and values like -1:0:1 fix them",
		noDefault: true,
		set: func(s *Study, text string) error {
			cut, err := strata.ParseCut(text)
			s.Cut.Rule, s.Cut.Values = cut.Rule, cut.Values
			return err
		},
		get: func(s *Study) (string, string) { return quoted(s.Cut.String()) },
	},
	choice("ties", "when the verification equals a member: random takes one of its ranks, share divides "+
		"the case among them, and skip leaves the case out", tally.ParseTies, func(s *Study) *tally.Ties {
		return &s.Ties
	}),
	count("bins", "merge neighbouring ranks into this many bins", 2, archive.MaxMembers+1, func(s *Study) *int {
		return &s.Bins
	}),
}

func testsOf(s *Study) *[]tests.Test { return &s.Tests }

var pythonSetting = interpreter("python", "a Python with NumPy, and for NetCDF with xarray, if not python3 on the PATH",
	func(s *Study) *string { return &s.Scripts.Python })

var scriptSettings = []Setting{
	{
		Key: externalKey, List: true,
		Help: "a .R or .py file, or a program, that defines a test, a statistic or a world, named after the file",
		set:  texts("", "", func(s *Study) *[]string { return &s.External }).set,
		get:  texts("", "", func(s *Study) *[]string { return new(s.scripts()) }).get,
	},
	interpreter("rscript", "R's Rscript, if not that on the PATH", func(s *Study) *string {
		return &s.Scripts.Rscript
	}),
	pythonSetting,
	{
		Key: "timeout", Help: "the seconds that a script may take for one archive, or a time like 5m (default 60)",
		set: func(s *Study, text string) (err error) {
			s.Scripts.Timeout, err = parseTimeout(text)
			return err
		},
		get:     func(s *Study) (string, string) { return "", grammar.Format(s.Scripts.Timeout.Seconds()) },
		omitted: func(s *Study) bool { return len(s.scripts()) == 0 },
	},
	texts(unseededKey, "scripts whose random numbers cannot be seeded; they run unchecked, with a stored warning",
		func(s *Study) *[]string { return &s.Unseeded }),
}

var testSettings = slices.Concat([]Setting{
	{
		Key: testsKey, Help: "the tests, each run in the cells where it can be computed",
		List: true, Ranges: true, Late: true,
		set: func(s *Study, text string) error {
			parse := func(name string) (tests.Test, error) { return scripts.ParseTest(name, s.scripts()) }
			return names("", "", parse, testsOf).set(s, text)
		},
		get: names("", "", nil, testsOf).get,
	},
}, scriptSettings, []Setting{
	count("swaps", "simulated archives behind each p-value of a swap: test", 1, tests.MaxSwaps,
		func(s *Study) *int { return &s.Swaps }),
	numbers("alpha", "the level of the tests; calibrate and plan take a list", probability("level", "0.05"),
		func(s *Study) *[]float64 { return &s.Alpha }).usuallyOne(),
})

var scoreSettings = []Setting{
	optionalNumber(thresholdKey,
		"the event for brier, twcrps and the like is a value above this; by default the verifications' median",
		func(s *Study) **float64 { return &s.Threshold }),
	{
		Key: "categories", Help: "the limits between the categories of rps, like 0.2:2; by default the " +
			"verifications' terciles",
		set: func(s *Study, text string) (err error) {
			s.Categories, err = grammar.Axis(strings.ReplaceAll(text, ":", ","), grammar.Number)
			rising := slices.IsSorted(s.Categories) &&
				len(slices.Compact(slices.Clone(s.Categories))) == len(s.Categories)
			if err == nil && !rising {
				err = fmt.Errorf("the limits %s do not rise; put them in ascending order", text)
			}
			return err
		},
		get:     func(s *Study) (string, string) { return quoted(strata.At(s.Categories...).String()) },
		omitted: func(s *Study) bool { return len(s.Categories) == 0 }, noDefault: true,
	},
}

var (
	replicatesSetting = count(replicatesKey, "archives for each cell of the grid", 1, maxReplicates,
		func(s *Study) *int { return &s.Replicates })
	replicateSetting = count("replicate", "which replicate to draw; calibrate tests the same archive under this number",
		1, maxReplicates,
		func(s *Study) *int { return &s.Replicate })
	quickSetting = toggle("quick", "fewer replicates, so that only a larger fault shows", func(s *Study) *bool {
		return &s.Quick
	})
	seedSetting = Setting{
		Key: "seed", Help: "the same seed gives the same numbers",
		set: func(s *Study, text string) error {
			seed, err := counter("the seed", 0, math.MaxInt)(strings.TrimSpace(text))
			s.Seed = new(int64(seed))
			return err
		},
		get: func(s *Study) (string, string) { return fmt.Sprint(*s.Seed), fmt.Sprint(*s.Seed) },
	}
	runSettings = []Setting{seedSetting, {
		Key: "workers", Help: "parallel workers, by default one for each CPU; no number depends on it",
		set: count("workers", "", 1, maxWorkers, func(s *Study) *int { return &s.Workers }).set,
	}}
)

// spelledOut are the keys that a folder's study has even at their defaults. The list is closed:
// any other setting is left out at its default, so that adding one leaves old folders the same studies
// (see package studytext).
var spelledOut = strings.Fields("missing world family flaw members cases strata groups cut tests ties swaps " +
	"replicates replicate alpha engine power solve seed timeout statistics")

// toml writes every setting that can change a result.
func (s *Study) toml(c Command, digests, scriptDigests []string) string {
	_, command := quoted(string(c))
	text, defaults := "command = "+command+"\n", Study{}.withDefaults(c)
	for _, f := range Settings(c) {
		if f.get == nil || f.omitted != nil && f.omitted(s) {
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
	hashes(factsKey, s.facts)
	hashes(dataKey, digests)
	return text
}
