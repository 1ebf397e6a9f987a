package experiments

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkfile"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// CheckCommand is the command of [Check].
const CheckCommand Command = "check"

// Check tests and scores the archive in a file. By default it runs only the tests that suit its strata and lead.
func Check(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, CheckCommand, s) }

type checking struct{ byScenario }

func init() { commands[CheckCommand] = checking{} }

func (checking) settings() []Setting {
	return slices.Concat(readingSettings(""), []Setting{
		newSetting("file", "the archive, which may also be given without the flag", setting.Text(),
			func(s *Study) *string { return &s.File }),
		newSetting("earlier", "the members of an earlier forecast of the same cases, like old*",
			setting.Texts(), func(s *Study) *[]string { return &s.Read.Earlier }),
		newSetting("baseline", "the members of a second system to compare with, like old*, or in a long file model=old",
			setting.Texts(), func(s *Study) *[]string { return &s.Read.Baseline }),
		newSetting("by", "columns whose values are analysed apart, such as the station", setting.Texts(),
			func(s *Study) *[]string { return &s.Read.By }),
		newSetting("missing", "drop a case that lacks a value, score it on what is available, or fail",
			setting.Choice(files.ParseMissing), func(s *Study) *files.Missing { return &s.Read.Missing }),
		count("lead", "the lead time counted in cases: 1 if each forecast verifies before the next is made; "+
			"by default from the file's times", 1, checkfile.MaxLead, func(s *Study) *int { return &s.Lead }),
		newSetting("resolution", "round observations and members alike to this step, like 1 for whole degrees",
			setting.Amount("0.1"), func(s *Study) *float64 { return &s.Resolution }),
		newSetting("censor", "raise lower values to this one, in observations and members alike",
			setting.Number(), func(s *Study) **float64 { return &s.Censor }),
		newSetting("obs-error",
			"add normal noise of this standard deviation to the members, to match error in the observations",
			setting.Amount("0.5"), func(s *Study) *float64 { return &s.ObsError }),
		newSetting(poolKey,
			"give whole fields to scripts, mst and nearest, as in a simulation; a check pools the sites "+
				"of a time in any case",
			setting.Toggle(), func(s *Study) *bool { return &s.Pool }),
		prerankSetting,
	}, strataSettings, testSettings, scoreSettings, runSettings)
}

func (checking) check(_, s *Study) error {
	switch {
	case s.File == "":
		return errors.New("a check needs an archive; name its file, like mcelab check mine.csv")
	case len(s.Preranks) > 0 && len(s.Read.Earlier) > 0:
		return errors.New("an earlier forecast is compared site by site; leave out --earlier or --prerank")
	case s.Cut.Rule == strata.Population:
		return errors.New("a real archive has no known population; cut at the mean, in equal shares, or at values")
	}
	return nil
}

func (checking) layOut(ctx context.Context, r *Run, given *Study) (*grid.Grid, error) {
	if r.scenarios == nil {
		if err := r.readGroups(ctx); err != nil {
			return nil, err
		}
	}
	rules := r.study.rules(given)
	rules.Histograms, rules.OnlyValid = true, !rules.TestsGiven
	// Named in a study file, the default tests would also run where they are not valid.
	r.unnamedTests = rules.OnlyValid
	g := grid.New(r.study.axes(), rules)
	return g, g.Add(r.scenarios)
}

// readGroups reads the archive of a check, and makes a scenario without panels of each of its groups.
func (r *Run) readGroups(ctx context.Context) error {
	options := r.study.reading()
	options.Pool = true
	data, err := files.Read(ctx, r.study.File, options)
	if err != nil {
		return err
	}
	r.digests = []string{data.Digest}
	r.scenarios, r.fileNotes, err = r.fileCheck().Scenarios(data)
	return err
}

func (r *Run) fileCheck() *checkfile.Check {
	s := &r.study
	return &checkfile.Check{
		Options: s.tabulating(), File: s.File, Lead: s.Lead, Pool: s.Pool, Preranks: s.Preranks,
		Treatment: s.treatment(), Earlier: len(s.Read.Earlier) > 0, Tests: s.Tests,
		Alpha: s.Alpha[0], Resampling: s.resampling(), Notes: r.fileNotes,
	}
}

// resampling returns the flags of a command that draws whole times of a check's archive. It returns
// "" if that cannot be done: for groups, for standard input, and for a path that a list of worlds would split.
func (s *Study) resampling() string {
	if len(s.Read.By) > 0 || s.File == "-" || strings.Contains(s.File, ",") {
		return ""
	}
	return shell.Quote(append([]string{"--pool", "--world", "archive:" + s.File}, s.readFlags()...)...)
}

func (s *Study) treatment() diagnose.Treatment {
	return diagnose.Treatment{Noise: s.ObsError, Step: s.Resolution, Floor: s.Censor}
}

func (checking) need(_ *Run, sc *grid.Scenario) budget.Need {
	rows := budget.ArchiveRows(sc, sc.Layout.Cases) + budget.ScoreRows(sc.Layout)
	further := []tests.Test{tests.Exchange{Contrasts: 2}}
	if sc.Layout.BaselineMembers > 0 {
		further = append(further, tests.DieboldMariano{})
	}
	work := budget.OfRows(sc, further...).WithScores(sc.Layout)
	if sc.Fields != nil && sc.Layout.Prerank == "" {
		work = work.WithFields(sc.Fields.Source(1, 0).Layout())
	}
	return budget.Need{Tables: budget.Rows(rows), Work: work}
}

func (checking) rows(r *Run) tabulate.Maker { return r.fileCheck().Rows }

func (c checking) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	return c.rows(r).Time(ctx, bundle[0])
}

func (c checking) tables(r *Run, p *checkpoint.Progress) *results.Set {
	set := c.byScenario.tables(r, p)
	set.Findings = diagnose.AcrossGroups(set.Findings, r.study.Alpha[0])
	set.Findings = append(set.Findings, diagnose.Judge(set.Comparisons, r.study.Alpha[0])...)
	return set
}
