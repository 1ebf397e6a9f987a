package experiments

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/tally"
)

// The keys that the code asks after.
const (
	worldKey, testsKey, replicatesKey = "world", "tests", "replicates"
	externalKey, unseededKey          = "external", "unseeded"
)

const thresholdKey = "threshold"

// The settings here are those that several commands take. A command's own are in its file.

var flawSetting = newSetting("flaw", "how the ensemble departs from the true distribution; + combines flaws",
	setting.Names(sim.ParseFlaw), func(s *Study) *[]sim.Flaw { return &s.Flaws })

var worldSetting = withScripts(worldKey, "how the true distribution moves from case to case", scripts.ParseWorld,
	func(s *Study) *[]sim.World { return &s.Worlds })

// modelSettings ends with the cases.
func modelSettings(flaw Setting) []Setting {
	return []Setting{
		worldSetting,
		newSetting("family", "the shape of the true distribution", setting.Names(sim.ParseFamily),
			func(s *Study) *[]sim.Family { return &s.Families }),
		flaw,
		newSetting("members", "the ensemble size K", setting.Counts("members", 1, archive.MaxMembers),
			func(s *Study) *[]int { return &s.Members }),
		newSetting("cases", "the archive's length N", setting.Counts("cases", 1, sim.MaxCases),
			func(s *Study) *[]int { return &s.Cases }),
	}
}

// gridSettings adds a baseline, parameters, sites and strata to the settings of a model.
func gridSettings(model []Setting) []Setting {
	return slices.Concat(model, baselineSettings, []Setting{paramSetting, poolSetting, prerankSetting}, strataSettings)
}

const poolKey = "pool"

var poolSetting = newSetting(poolKey,
	"use all the sites of a field or of archive:FILE together; --cases then counts times",
	setting.Toggle(), func(s *Study) *bool { return &s.Pool })

var prerankSetting = newSetting("prerank", "reduce each field to one number, which is then ranked and tested",
	setting.Names(prerank.Parse), func(s *Study) *[]prerank.Prerank { return &s.Preranks })

var worldFileSettings = readingSettings("for the world archive: ")

func readingSettings(prefix string) []Setting {
	return []Setting{
		newSetting("obs", prefix+"the verification's column or variable, if its name is not a usual one",
			setting.Text(), func(s *Study) *string { return &s.Read.Obs }),
		newSetting("obs-file", prefix+"observations in files of their own, to be matched by valid time and site",
			setting.Text(), func(s *Study) *string { return &s.Read.ObsFile }),
		newSetting("where", prefix+"read only these rows or this slice, like station=A,B or step=24h..72h",
			setting.Texts(), func(s *Study) *[]string { return &s.Read.Where }),
		newSetting("ensemble", prefix+"the members' columns, like fc* or m1,m2, or their variable",
			setting.Texts(), func(s *Study) *[]string { return &s.Read.Ensemble }),
		newSetting("member", prefix+"the dimension of members, or their column in a file with a row for each",
			setting.Text(), func(s *Study) *string { return &s.Read.Member }),
		newSetting("time",
			prefix+"the times, if their name is not a usual one; start=NAME or valid=NAME says which they are",
			setting.Text(), func(s *Study) *string { return &s.Read.Time }),
		newSetting("site",
			prefix+"the stations, if their name is not a usual one; add ,obs.NAME if --obs-file has another",
			setting.Text(), func(s *Study) *string { return &s.Read.Site }),
		newSetting("sheet",
			prefix+"the sheet of a workbook, by default the first visible one with data; obs.NAME is for --obs-file",
			setting.Text(), func(s *Study) *string { return &s.Read.Sheet }),
		newSetting("na", prefix+"further codes for a missing value, like -9999", setting.Texts(),
			func(s *Study) *[]string { return &s.Read.NA }),
	}
}

var strataSettings = []Setting{
	newSetting("strata", "the criteria to stratify along", setting.Names(strata.Parse),
		func(s *Study) *[]strata.Criterion { return &s.Strata }),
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
		get: func(s *Study) (string, string) { return setting.Quoted(s.Cut.String()) },
	},
	newSetting("ties", "when the verification equals a member: random takes one of its ranks, share divides "+
		"the case among them, and skip leaves the case out",
		setting.Choice(tally.ParseTies), func(s *Study) *tally.Ties { return &s.Ties }),
	count("bins", "merge neighbouring ranks into this many bins", 2, archive.MaxMembers+1, func(s *Study) *int {
		return &s.Bins
	}),
}

var pythonSetting = interpreter("python", "a Python with NumPy, and for NetCDF with xarray, if not python3 on the PATH",
	func(s *Study) *string { return &s.Scripts.Python })

var scriptSettings = []Setting{
	{
		Key: externalKey, List: true,
		Help: "a .R or .py file, or a program, that defines a test, a statistic or a world, named after the file",
		set:  func(s *Study, text string) error { return setting.Texts().Read(&s.External, text) },
		get:  func(s *Study) (string, string) { return setting.Texts().Write(s.scripts()) },
	},
	interpreter("rscript", "R's Rscript, if not that on the PATH", func(s *Study) *string {
		return &s.Scripts.Rscript
	}),
	pythonSetting,
	newSetting("timeout", "the seconds that a script may take for one archive, or a time like 5m (default 60)",
		setting.Timeout(), func(s *Study) *time.Duration { return &s.Scripts.Timeout },
	).omittedIf(func(s *Study) bool { return len(s.scripts()) == 0 }),
	newSetting(unseededKey,
		"scripts whose random numbers cannot be seeded; they run unchecked, with a stored warning",
		setting.Texts(), func(s *Study) *[]string { return &s.Unseeded }),
}

var testSettings = slices.Concat([]Setting{
	withScripts(testsKey, "the tests, each run in the cells where it can be computed", scripts.ParseTest,
		func(s *Study) *[]tests.Test { return &s.Tests }),
}, scriptSettings, []Setting{
	count("swaps", "simulated archives behind each p-value of a swap: test", 1, tests.MaxSwaps,
		func(s *Study) *int { return &s.Swaps }),
	newSetting("alpha", "the level of the tests; calibrate and plan take a list",
		setting.Probabilities("level", "0.05"), func(s *Study) *[]float64 { return &s.Alpha }).usuallyOne(),
})

var scoreSettings = []Setting{
	newSetting(thresholdKey,
		"the event for brier, twcrps and the like is a value above this; by default the verifications' median",
		setting.Number(), func(s *Study) **float64 { return &s.Threshold }),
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
		get:     func(s *Study) (string, string) { return setting.Quoted(strata.At(s.Categories...).String()) },
		omitted: func(s *Study) bool { return len(s.Categories) == 0 }, noDefault: true,
	},
}

var (
	replicatesSetting = count(replicatesKey, "archives for each cell of the grid", 1, maxReplicates,
		func(s *Study) *int { return &s.Replicates })
	replicateSetting = count("replicate", "which replicate to draw; calibrate tests the same archive under this number",
		1, maxReplicates,
		func(s *Study) *int { return &s.Replicate })
	quickSetting = newSetting("quick", "fewer replicates, so that only a larger fault shows", setting.Toggle(),
		func(s *Study) *bool { return &s.Quick })
	seedSetting = newSetting("seed", "the same seed gives the same numbers", setting.Seed(),
		func(s *Study) **int64 { return &s.Seed })
	runSettings = []Setting{seedSetting, count("workers",
		"parallel workers, by default one for each CPU; no number depends on it", 1, maxWorkers,
		func(s *Study) *int { return &s.Workers }).unstored()}
)
