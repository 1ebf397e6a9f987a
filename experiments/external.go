package experiments

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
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

// parseTest reads the name of a built-in test, or of one in the study's scripts.
func (s *Study) parseTest(text string) (tests.Test, error) {
	name, value, _ := strings.Cut(strings.TrimSpace(text), ":")
	var known []string
	for _, path := range s.scripts() {
		own := external.NameOf(path)
		if known = append(known, own); strings.EqualFold(own, name) {
			return external.Test{Name: own, Value: value}, nil
		}
	}
	if strings.EqualFold(name, "swap") && !strings.HasPrefix(strings.ToLower(value), "swap:") {
		if inner, err := s.parseTest(value); err == nil {
			if _, is := inner.(external.Test); is {
				return tests.Swap{Test: inner}, nil
			}
		}
	}
	t, err := tests.Parse(text)
	if err == nil {
		return t, nil
	}
	if strings.EqualFold(name, "swap") {
		name, _, _ = strings.Cut(value, ":")
	}
	if extension := strings.ToLower(filepath.Ext(name)); extension == ".r" || extension == ".py" {
		return nil, fmt.Errorf("%.60q is a file; give it with --external, and call its test %.60s", name, external.NameOf(name))
	}
	if near := grammar.Nearest(strings.ToLower(name), known); near != "" {
		err = fmt.Errorf("unknown test %q; did you mean %s?", name, near)
	}
	return nil, err
}

// externalOf returns the external test that a test is or swaps.
func externalOf(t tests.Test) (external.Test, bool) {
	e, is := cmp.Or(tests.TraitsOf(t).Swapped, t).(external.Test)
	return e, is
}

func uses(name string) func(tests.Test) bool {
	return func(t tests.Test) bool {
		e, is := externalOf(t)
		return is && e.Name == name
	}
}

// openScripts checks the files of the external tests, and runs none.
func (r *Run) openScripts() error {
	s, seen := &r.study, map[string]string{}
	for _, path := range s.scripts() {
		name := external.NameOf(path)
		lower := strings.ToLower(name)
		switch {
		case slices.ContainsFunc(tests.Catalogue(), func(d grammar.Doc) bool { return d.Name() == lower }):
			return fmt.Errorf("the test in %q would have the name of the built-in %s; rename the file, like my-%[2]s", path, lower)
		case seen[lower] != "":
			return fmt.Errorf("the tests in %q and %q would have one name; rename one file", seen[lower], path)
		}
		if seen[lower] = path; len(s.External) > 0 {
			script, err := external.Open(path, s.Scripts)
			if err != nil {
				return err
			}
			r.scripts, r.scriptDigests = append(r.scripts, script), append(r.scriptDigests, script.Digest())
		}
		if !slices.ContainsFunc(s.Tests, uses(name)) {
			return fmt.Errorf("the test in %q is not among the tests; add %s to --tests", path, name)
		}
	}
	if len(s.External) == 0 {
		r.scriptDigests = s.named.scriptDigests
	}
	return nil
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
		return fmt.Errorf("the study names an external test, and code runs only when the command line names it; if you trust it, add %s", r.ExternalFlags())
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

// bindScripts tries each script, and puts its tests in the place of their names: one for each of its p-values.
func (r *Run) bindScripts(ctx context.Context) error {
	if err := r.CheckMemory(); err != nil {
		return err
	}
	for i, script := range r.scripts {
		probe, err := r.probe(ctx, script, r.study.External[i])
		if err != nil {
			return err
		}
		var bound []tests.Test
		for _, t := range r.study.Tests {
			if bound = append(bound, bind(t, probe)...); len(bind(t, probe)) == 0 {
				e, _ := externalOf(t)
				return fmt.Errorf("%s does not return %q as one of several p-values; use %s", r.study.External[i], e.Value, strings.Join(testNames(bind(script.Test(""), probe)), " or "))
			}
		}
		r.study.Tests = axis(bound, tests.Test.String)
		for _, sc := range r.scenarios {
			sc.bind(probe)
		}
	}
	if r.command != AuditCommand {
		return nil
	}
	// The cells must be in the order that the saved study, which names each p-value, gives them.
	r.scenarios = nil
	return r.layOutAudit()
}

func testNames(all []tests.Test) (names []string) {
	for _, t := range all {
		names = append(names, t.String())
	}
	return names
}

// bind returns what a test stands for, once a script's p-values are known.
func bind(t tests.Test, probe *external.Probe) (all []tests.Test) {
	e, is := externalOf(t)
	if !is || e.Name != probe.Script.Name() {
		return []tests.Test{t}
	}
	for _, value := range probe.Values() {
		if e.Value == "" || strings.EqualFold(e.Value, value) {
			if all = append(all, probe.Script.Test(value)); isSwap(t) {
				all[len(all)-1] = tests.Swap{Test: all[len(all)-1]}
			}
		}
	}
	return all
}

func (sc *scenario) bind(probe *external.Probe) {
	for i, panel := range sc.panels {
		var (
			bound    []tests.Test
			verdicts []verdict
		)
		for k, named := range panel.Tests {
			for _, t := range bind(named, probe) {
				if !slices.Contains(testNames(bound), t.String()) {
					bound, verdicts = append(bound, t), append(verdicts, sc.verdicts[i][k])
				}
			}
		}
		sc.panels[i].Tests, sc.verdicts[i] = bound, verdicts
	}
}

// redraw ends a note with the command that writes an archive. A user's file needs none.
func (s *Study) redraw(sc *scenario, replicate int) string {
	if sc.sampler == nil {
		return ""
	}
	m := sc.sampler.Model()
	one := Study{
		Worlds: []sim.World{m.World}, Families: []sim.Family{m.Family}, Flaws: []sim.Flaw{m.Flaw},
		Members: []int{m.Members}, Cases: []int{m.Cases}, Replicate: replicate, Seed: s.Seed,
	}
	if _, read := m.World.(sim.Resampled); read {
		one.Read = s.Read
	}
	words := []string{"mcelab", "generate"}
	for _, f := range Settings(GenerateCommand) {
		if text, _ := f.get(&one); text != "" {
			words = append(words, "--"+f.Key, text)
		}
	}
	return "; to see its archive, run: " + shell.Quote(words...)
}

// failure is the note on the first archive for which an external test has no answer. Other tests get none.
func (s *Study) failure(t tests.Test, sc *scenario, d tests.Design, replicate int, reason string) []results.Note {
	if _, is := externalOf(t); !is || reason == "" {
		return nil
	}
	where := fmt.Sprintf("in replicate %d", replicate)
	if sc.group != nil {
		where = "on the archive"
	}
	return []results.Note{notes.Warning(notes.ScriptFailure, t.String(), "%v first failed %s along %v: %s%s", t, where, d.Criterion, reason, s.redraw(sc, replicate))}
}
