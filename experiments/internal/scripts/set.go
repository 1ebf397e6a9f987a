package scripts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/external"
)

// A Set is the scripts of one run, with what has been learnt from them. It is opened, loaded and then bound.
// Each of those steps rewrites the axes that it is given.
type Set struct {
	// Paths has the files. Unless MayRun is set they are only named, and Digests and Facts come from a stored study.
	Paths   []string
	MayRun  bool
	Options external.Options
	// Unseeded names the scripts that are not held to their seed.
	Unseeded []string
	// Digests are hashes of the files.
	Digests []string
	Facts   Facts
	// Probes are what the scripts answered before the run.
	Probes Probes

	opened []*external.Script
}

// Open checks the names and the files of the scripts, and runs none.
func (s *Set) Open(u *Uses) (err error) {
	if err := u.checkNames(s.Paths); err != nil {
		return err
	}
	s.Unseeded, err = named(s.Unseeded, s.Paths)
	if err != nil {
		return err
	}
	for _, path := range s.Paths {
		if name := external.NameOf(path); slices.Contains(s.Facts, swapsLine(name)) {
			u.Tests, _ = swapStatistic(u.Tests, name)
		}
		if !s.MayRun {
			continue
		}
		opened, err := external.Open(path, s.Options)
		if err != nil {
			return err
		}
		opened.Program().Record() // for replay
		s.opened, s.Digests = append(s.opened, opened), append(s.Digests, opened.Digest())
	}
	return nil
}

// Close ends the processes of the scripts.
func (s *Set) Close() {
	for _, opened := range s.opened {
		opened.Close()
	}
}

// Load starts each script to learn its functions, and sees that each parameter is an argument of one.
// What a script lacks leaves the tests and the statistics, unless the user gave those.
func (s *Set) Load(ctx context.Context, u *Uses, given Uses, params []grid.Param) error {
	var taken []string
	for _, opened := range s.opened {
		name := opened.Name()
		offer, err := opened.Program().Offer(ctx)
		if err != nil {
			return err
		}
		if !offer.Defines(script.Test) && len(given.Tests) == 0 {
			u.Tests = slices.DeleteFunc(slices.Clone(u.Tests), isTestOf(name))
		}
		if !offer.Defines(script.Statistic) && len(given.Statistics) == 0 {
			u.Statistics = slices.DeleteFunc(slices.Clone(u.Statistics), isStatisticOf(name))
		}
		swapping, swaps := swapStatistic(u.Tests, name)
		if swaps && offer.Defines(script.Statistic) && !offer.Defines(script.Test) {
			u.Tests, s.Facts = swapping, append(s.Facts, swapsLine(name))
		}
		used, err := u.functions(opened, offer)
		if err != nil {
			return err
		}
		for _, f := range used {
			taken = append(taken, offer.Functions[f]...)
		}
	}
	if s.CheckAllowed(*u) != nil || u.hasGoCode() {
		return nil // what those functions read cannot be known
	}
	for _, p := range params {
		if !slices.Contains(taken, p.Name) {
			return unusedParam(p.Name, taken)
		}
	}
	return nil
}

// Bind tries each script, and puts a test or statistic for each of its values in the place of its name.
func (s *Set) Bind(ctx context.Context, u *Uses, p Prober) error {
	if err := p.tryWorlds(ctx); err != nil {
		return err
	}
	for _, opened := range s.opened {
		newProbe := opened.StatisticProbe
		switch used := u.of(opened.Name()); {
		case slices.Contains(used, script.Statistic):
		case slices.Contains(used, script.Test):
			newProbe = func() *external.Probe { return &external.Probe{Script: opened} }
		default:
			continue
		}
		probe, err := p.probe(ctx, p.cellsOf(opened.Name()), newProbe)
		if err == nil {
			u.Tests, err = bindTests(u.Tests, probe)
		}
		if err == nil {
			u.Statistics, err = bindStatistics(u.Statistics, probe)
		}
		if err != nil {
			return err
		}
	}
	return s.replay(ctx)
}

// replay makes sure that each script gives its answers again, and keeps them to guard the saved work.
func (s *Set) replay(ctx context.Context) error {
	s.Probes = Probes{}
	for _, opened := range s.opened {
		if slices.Contains(s.Unseeded, opened.Name()) {
			opened.Program().StopRecording()
			s.Probes[opened.Name()] = Probed{Unseeded: true}
			continue
		}
		answers, err := opened.Program().Replay(ctx)
		if err != nil {
			return err
		}
		s.Probes[opened.Name()] = Probed{Answers: answers}
	}
	return nil
}

// Warnings says what is lost with each script that is not held to its seed.
func (s *Set) Warnings() (warnings []results.Note) {
	for _, name := range s.Unseeded {
		warnings = append(warnings, notes.Warning(notes.Unseeded, name, "%s was run with --unseeded, so its results "+
			"cannot be repeated, and a change to what it loads would go unnoticed; if each of its processes "+
			"starts from the same random state, replicates also repeat random numbers, and the errors given "+
			"are too small", name))
	}
	return warnings
}

// CheckAllowed returns an error if there are scripts that may not run.
func (s *Set) CheckAllowed(u Uses) error {
	if s.MayRun || len(s.Paths) == 0 {
		return nil
	}
	what := "test"
	if len(u.Statistics) > 0 {
		what = "statistic"
	}
	if slices.ContainsFunc(u.Worlds, func(w sim.World) bool { return WorldOf(w) != nil }) {
		what = "world"
	}
	return fmt.Errorf("the study names an external %s, and code runs only when the command line names it; "+
		"if you trust it, add %s", what, s.Flags())
}

// Flags returns the words of a shell command that let the scripts run, or "".
func (s *Set) Flags() string {
	var words []string
	for _, path := range s.Paths {
		words = append(words, "--external", path)
	}
	for _, flag := range [][2]string{{"--rscript", s.Options.Rscript}, {"--python", s.Options.Python}} {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	return shell.Quote(words...)
}

// BindWorlds makes the users' own worlds ready to be laid out, each with a store of archives for this run alone.
// It replaces them within the slice.
func (s *Set) BindWorlds(ctx context.Context, u Uses, axes grid.Axes, seed int64) (err error) {
	for i, w := range u.Worlds {
		own, is := w.(sim.Own)
		if !is {
			continue
		}
		generator := unshared(own)
		if WorldOf(w) != nil {
			generator, err = s.describe(ctx, w.String(), u, axes, seed)
		}
		if err != nil {
			return err
		}
		u.Worlds[i] = sim.Own{Generator: &shared{Generator: generator, uses: map[sim.Setting]int{}}}
	}
	return nil
}

// maxSettings keeps what is stored of the scripts' worlds well within the size of a study file.
const maxSettings = 5000

// describe learns what a script's world says of each setting: from the script if it may run, or else from the facts.
func (s *Set) describe(ctx context.Context, name string, u Uses, axes grid.Axes, seed int64) (*World, error) {
	w := &World{Name: name}
	count := float64(len(axes.Params)) * float64(len(axes.Members)) * float64(len(axes.Cases))
	if count > maxSettings {
		return nil, fmt.Errorf("the parameters, members and cases make %.0f settings of the world %s; "+
			"split them into studies of at most %d", count, name, maxSettings)
	}
	i := slices.IndexFunc(s.opened, func(opened *external.Script) bool { return opened.Name() == name })
	if i < 0 {
		found, err := s.Facts.restore(w)
		if !found {
			err = cmp.Or(err, s.CheckAllowed(u))
		}
		return w, err
	}
	w.Script = s.opened[i]
	offer, err := w.Script.Program().Offer(ctx)
	if err != nil {
		return nil, err
	}
	if !offer.Defines(script.World) {
		return nil, w.Script.Program().Lacks(script.World)
	}
	for _, setting := range axes.Settings() {
		if err := w.learn(ctx, setting, seed); err != nil {
			return nil, err
		}
		s.Facts = s.Facts.withWorld(w, setting)
	}
	return w, nil
}
