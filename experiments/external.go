package experiments

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
	"github.com/mcelab/mcelab/tests/statistic"
)

// scripts returns the files of the study's scripts, whether or not they may run.
func (s *Study) scripts() []string {
	if len(s.External) > 0 {
		return s.External
	}
	return s.named.scripts
}

func (s *Study) scriptTests() (all []tests.Test) {
	for _, path := range s.scripts() {
		all = append(all, external.Test{Name: external.NameOf(path)})
	}
	return all
}

func (s *Study) scriptStatistics() (all []statistic.Statistic) {
	for _, path := range s.scripts() {
		all = append(all, external.Statistic{Name: external.NameOf(path)})
	}
	return all
}

func (s *Study) reporter() scripts.Reporter {
	return scripts.Reporter{Seed: *s.Seed, ReadFlags: s.readFlags(), Scripts: s.scripts()}
}

func (s *Study) uses() scripts.Uses {
	return scripts.Uses{Worlds: s.Worlds, Tests: s.Tests, Statistics: s.Statistics}
}

// openScripts checks the files of the scripts, and runs none.
func (r *Run) openScripts() (err error) {
	s := &r.study
	if err := s.uses().CheckNames(s.scripts()); err != nil {
		return err
	}
	s.Unseeded, err = scripts.Named(s.Unseeded, s.scripts())
	if err != nil {
		return err
	}
	s.facts = nil
	if len(s.External) == 0 {
		r.scriptDigests, s.facts = s.named.scriptDigests, s.named.facts
	}
	for _, path := range s.scripts() {
		if name := external.NameOf(path); s.facts.SwapsStatistic(name) {
			s.Tests, _ = scripts.SwapStatistic(s.Tests, name)
		}
	}
	for _, path := range s.External {
		opened, err := external.Open(path, s.Scripts)
		if err != nil {
			return err
		}
		opened.Program().Record() // for replayScripts
		r.scripts, r.scriptDigests = append(r.scripts, opened), append(r.scriptDigests, opened.Digest())
	}
	return nil
}

// loadScripts starts each script to learn its functions. What it lacks leaves the default tests and statistics.
func (r *Run) loadScripts(ctx context.Context, given *Study) error {
	s := &r.study
	var taken []string
	for _, opened := range r.scripts {
		offer, err := opened.Program().Offer(ctx)
		if err != nil {
			return err
		}
		if !offer.Defines(script.Test) && len(given.Tests) == 0 {
			s.Tests = slices.DeleteFunc(slices.Clone(s.Tests), scripts.IsTestOf(opened.Name()))
		}
		if !offer.Defines(script.Statistic) && len(given.Statistics) == 0 {
			s.Statistics = slices.DeleteFunc(slices.Clone(s.Statistics), scripts.IsStatisticOf(opened.Name()))
		}
		swapping, swaps := scripts.SwapStatistic(s.Tests, opened.Name())
		if swaps && offer.Defines(script.Statistic) && !offer.Defines(script.Test) {
			s.Tests, s.facts = swapping, s.facts.WithSwappedStatistic(opened.Name())
		}
		used, err := s.uses().Functions(opened, offer)
		if err != nil {
			return err
		}
		for _, f := range used {
			taken = append(taken, offer.Functions[f]...)
		}
	}
	if r.CheckAllowed() != nil || s.uses().HasGoCode() {
		return nil // what those functions read cannot be known
	}
	for _, p := range s.Params {
		if !slices.Contains(taken, p.Name) {
			return scripts.UnusedParam(p.Name, taken)
		}
	}
	return nil
}

// bindScripts tries each script, and lays the cells out again with a test or statistic for each of its values.
func (r *Run) bindScripts(ctx context.Context, given *Study) error {
	if len(r.scripts) == 0 {
		return r.loadScripts(ctx, given) // which still checks the parameters
	}
	if err := r.CheckMemory(); err != nil {
		return err
	}
	if err := r.loadScripts(ctx, given); err != nil {
		return err
	}
	s := &r.study
	prober := scripts.Prober{Reporter: s.reporter(), Scenarios: r.scenarios, Workers: s.Workers}
	prober.First, prober.Last = r.replicateRange()
	if err := prober.TryWorlds(ctx); err != nil {
		return err
	}
	for _, opened := range r.scripts {
		if err := s.bindScript(ctx, prober, opened); err != nil {
			return err
		}
	}
	if err := r.replayScripts(ctx); err != nil {
		return err
	}
	return r.layOut(ctx, given)
}

func (s *Study) bindScript(ctx context.Context, prober scripts.Prober, opened *external.Script) error {
	try := prober.ProbeTest
	switch used := s.uses().Of(opened.Name()); {
	case slices.Contains(used, script.Statistic):
		try = prober.ProbeStatistic
	case !slices.Contains(used, script.Test):
		return nil
	}
	probe, err := try(ctx, opened)
	if err == nil {
		s.Tests, err = scripts.Bind(s.Tests, probe)
	}
	if err == nil {
		s.Statistics, err = scripts.BindStatistics(s.Statistics, probe)
	}
	return err
}

// replayScripts makes sure that each script gives its answers again, and keeps them to guard the saved work.
func (r *Run) replayScripts(ctx context.Context) error {
	r.probes = scripts.Probes{}
	for _, opened := range r.scripts {
		if slices.Contains(r.study.Unseeded, opened.Name()) {
			opened.Program().StopRecording()
			r.probes[opened.Name()] = scripts.Probed{Unseeded: true}
			continue
		}
		answers, err := opened.Program().Replay(ctx)
		if err != nil {
			return err
		}
		r.probes[opened.Name()] = scripts.Probed{Answers: answers}
	}
	return nil
}

// unseededWarnings says what is lost with each script that is not held to its seed.
func (s *Study) unseededWarnings() (warnings []results.Note) {
	for _, name := range s.Unseeded {
		warnings = append(warnings, notes.Warning(notes.Unseeded, name, "%s was run with --unseeded, so its results "+
			"cannot be repeated, and a change to what it loads would go unnoticed; if each of its processes "+
			"starts from the same random state, replicates also repeat random numbers, and the errors given "+
			"are too small",
			name))
	}
	return warnings
}

// Close ends the processes of the run's scripts.
func (r *Run) Close() {
	for _, opened := range r.scripts {
		opened.Close()
	}
}

// CheckAllowed returns an error if the study comes from a file that names scripts, and has not been given them.
// Such a run can say what a folder holds and merge its shards, but can do no work.
func (r *Run) CheckAllowed() error {
	if len(r.study.scripts()) == len(r.scripts) {
		return nil
	}
	what := "test"
	if len(r.study.Statistics) > 0 {
		what = "statistic"
	}
	if slices.ContainsFunc(r.study.Worlds, func(w sim.World) bool { return scripts.WorldOf(w) != nil }) {
		what = "world"
	}
	return fmt.Errorf("the study names an external %s, and code runs only when the command line names it; "+
		"if you trust it, add %s", what, r.ExternalFlags())
}

// ExternalFlags returns the words of a shell command that let the run's scripts run, or "".
func (r *Run) ExternalFlags() string {
	var words []string
	for _, path := range r.study.scripts() {
		words = append(words, "--external", path)
	}
	for _, flag := range [][2]string{{"--rscript", r.study.Scripts.Rscript}, {"--python", r.study.Scripts.Python}} {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	return shell.Quote(words...)
}
