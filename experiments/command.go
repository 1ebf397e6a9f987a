package experiments

import (
	"context"
	"maps"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/internal/version"
	"github.com/mcelab/mcelab/results"
)

// A Command is a question to ask of a study. Each has a constant here, such as [SimulateCommand].
type Command string

// A command is what one [Command] does. Each is in a file of its own, which registers it.
type command interface {
	// settings returns what the command can be told.
	settings() []Setting
	// defaults fills in the settings whose defaults are the command's own. The usual ones follow.
	defaults(s *Study)
	// check finds what is wrong with a study for this command alone. It gets the study as given, and with its defaults.
	check(given, s *Study) error
	// layOut forms the run's cells. It is called again once the p-values of any scripts are known.
	layOut(ctx context.Context, r *Run, given *Study) (*grid.Grid, error)
	// need returns the memory that one scenario takes.
	need(r *Run, sc *grid.Scenario) budget.Need
}

// A tabulator is a command that makes tables, and saves its work as it goes.
type tabulator interface {
	command
	// unit says how one scenario's work is saved. It leaves out the names of the cells, and the group.
	unit(r *Run, sc *grid.Scenario) checkpoint.Unit
	// work does what a progress lacks, and tables turns a finished one into tables.
	work(ctx context.Context, r *Run, p *checkpoint.Progress) error
	tables(r *Run, p *checkpoint.Progress) *results.Set
	// seconds estimates the time of some scenarios on one core. They are one, or a bundle that shares its draws.
	seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error)
}

// A replicating command adds up Study.Replicates of each scenario, and can later be given more.
type replicating interface{ replicates() }

var commands = map[Command]command{}

// Commands returns every command, in alphabetical order.
func Commands() []Command { return slices.Sorted(maps.Keys(commands)) }

// Settings returns what a command can be told, or nil if there is no such command.
func Settings(c Command) []Setting {
	if commands[c] == nil {
		return nil
	}
	return commands[c].settings()
}

func (c Command) takes(key string) bool {
	return slices.ContainsFunc(Settings(c), func(s Setting) bool { return s.Key == key })
}

// usual is embedded by a command that has no defaults or checks of its own.
type usual struct{}

func (usual) defaults(*Study)         {}
func (usual) check(_, _ *Study) error { return nil }

// A rowMaker is a command that makes each scenario's rows in one go. It embeds byScenario, which does the rest.
type rowMaker interface{ rows(r *Run) tabulate.Maker }

type byScenario struct{ usual }

func (byScenario) unit(*Run, *grid.Scenario) checkpoint.Unit {
	// Finished rows of any earlier revision are made again.
	return checkpoint.Unit{Corrected: version.Revision, New: checkpoint.NewRows}
}

func (byScenario) work(ctx context.Context, r *Run, p *checkpoint.Progress) error {
	return r.command.(rowMaker).rows(r).Finish(ctx, r.scenarios, p, r.schedule())
}

func (byScenario) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	short, longer, err := budget.Shorten(bundle, *r.study.Seed)
	if err != nil {
		return 0, err
	}
	seconds, err := r.command.(rowMaker).rows(r).Time(ctx, short[0])
	return seconds * longer, err
}

func (byScenario) tables(_ *Run, p *checkpoint.Progress) *results.Set {
	set := new(results.Set)
	for _, rows := range checkpoint.Accumulators[*checkpoint.Rows](p) {
		set.Append(*rows.Set())
	}
	return set
}

func do(ctx context.Context, c Command, s Study) (*results.Set, error) {
	run, err := Prepare(ctx, c, s)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	return run.Do(ctx)
}
