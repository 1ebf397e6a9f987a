package experiments

import (
	"context"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
	"github.com/mcelab/mcelab/tests/statistic"
)

// ScriptWorld returns the world of the script with a name, which must be among the study's External files.
func ScriptWorld(name string) sim.World { return sim.Own{Generator: &scripts.World{Name: name}} }

// scripts returns the files of the study's scripts, whether or not they may run.
func (s *Study) scripts() []string {
	if len(s.External) > 0 {
		return s.External
	}
	return s.named.scripts
}

func (s *Study) scriptTests() []tests.Test {
	return seq.Map(s.scripts(), func(path string) tests.Test { return external.Test{Name: external.NameOf(path)} })
}

func (s *Study) scriptStatistics() []statistic.Statistic {
	return seq.Map(s.scripts(), func(path string) statistic.Statistic {
		return external.Statistic{Name: external.NameOf(path)}
	})
}

func (s *Study) reporter() scripts.Reporter {
	return scripts.Reporter{Seed: *s.Seed, ReadFlags: s.readFlags(), Scripts: s.scripts()}
}

func (s *Study) uses() scripts.Uses {
	return scripts.Uses{Worlds: s.Worlds, Tests: s.Tests, Statistics: s.Statistics}
}

// openScripts checks the files of the scripts, and runs only those of worlds, whose cells need their descriptions.
func (r *Run) openScripts(ctx context.Context) error {
	s, u := &r.study, r.study.uses()
	r.scripts = scripts.Set{Paths: s.scripts(), MayRun: len(s.External) > 0, Options: s.Scripts, Unseeded: s.Unseeded}
	if !r.scripts.MayRun {
		r.scripts.Digests, r.scripts.Facts = s.named.scriptDigests, s.named.facts
	}
	if err := r.scripts.Open(&u); err != nil {
		return err
	}
	s.Tests, s.Unseeded = u.Tests, r.scripts.Unseeded
	return r.scripts.BindWorlds(ctx, u, s.axes(), *s.Seed)
}

// bindScripts tries each script, and lays the cells out again with a test or statistic for each of its values.
func (r *Run) bindScripts(ctx context.Context, given *Study) error {
	s, u := &r.study, r.study.uses()
	if r.scripts.MayRun && r.CheckMemory() != nil {
		return r.CheckMemory()
	}
	// Even without scripts, this checks the parameters.
	err := r.scripts.Load(ctx, &u, given.uses(), convertParams[grid.Param](s.Params))
	if err != nil || !r.scripts.MayRun {
		return err
	}
	prober := scripts.Prober{Reporter: s.reporter(), Scenarios: r.scenarios, Workers: s.Workers}
	prober.First, prober.Last = r.replicateRange()
	if err := r.scripts.Bind(ctx, &u, prober); err != nil {
		return err
	}
	s.Tests, s.Statistics = u.Tests, u.Statistics
	return r.layOut(ctx, given)
}

// Close ends the processes of the run's scripts.
func (r *Run) Close() { r.scripts.Close() }

// CheckAllowed returns an error if the study comes from a file that names scripts, and has not been given them.
// Such a run can say what a folder holds and merge its shards, but can do no work.
func (r *Run) CheckAllowed() error { return r.scripts.CheckAllowed(r.study.uses()) }

// ExternalFlags returns the words of a shell command that let the run's scripts run, or "".
func (r *Run) ExternalFlags() string { return r.scripts.Flags() }
