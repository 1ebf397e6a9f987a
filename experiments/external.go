package experiments

import (
	"context"
	"fmt"

	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
)

// scripts returns the files of the study's external tests, whether or not they may run.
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

func (s *Study) reporter() scripts.Reporter {
	return scripts.Reporter{Seed: *s.Seed, ReadFlags: s.readFlags()}
}

// openScripts checks the files of the external tests, and runs none.
func (r *Run) openScripts() error {
	s := &r.study
	if err := scripts.CheckNames(s.scripts(), s.Tests); err != nil {
		return err
	}
	if len(s.External) == 0 {
		r.scriptDigests = s.named.scriptDigests
	}
	for _, path := range s.External {
		script, err := external.Open(path, s.Scripts)
		if err != nil {
			return err
		}
		r.scripts, r.scriptDigests = append(r.scripts, script), append(r.scriptDigests, script.Digest())
	}
	return nil
}

// bindScripts tries each script, and lays the cells out again with a test for each of its p-values.
func (r *Run) bindScripts(ctx context.Context, given *Study) error {
	if len(r.scripts) == 0 {
		return nil
	}
	if err := r.CheckMemory(); err != nil {
		return err
	}
	s := &r.study
	prober := scripts.Prober{Reporter: s.reporter(), Scenarios: r.scenarios, Workers: s.Workers}
	prober.First, prober.Last = r.replicateRange()
	for i, script := range r.scripts {
		probe, err := prober.Probe(ctx, script, s.External[i])
		if err == nil {
			s.Tests, err = scripts.Bind(s.Tests, probe, s.External[i])
		}
		if err != nil {
			return err
		}
	}
	return r.layOut(ctx, given)
}

// Close ends the processes of the run's external tests.
func (r *Run) Close() {
	for _, script := range r.scripts {
		script.Close()
	}
}

// CheckAllowed returns an error if the study comes from a file that names external tests, and has not been given them.
// Such a run can say what a folder holds and merge its shards, but can do no work.
func (r *Run) CheckAllowed() error {
	if paths := r.study.scripts(); len(paths) > len(r.scripts) {
		return fmt.Errorf("the study names an external test, and code runs only when the command line names it; "+
			"if you trust it, add %s", r.ExternalFlags())
	}
	return nil
}

// ExternalFlags returns the words of a shell command that let the run's external tests run, or "".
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
