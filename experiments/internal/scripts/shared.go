package scripts

import (
	"context"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/sim"
)

// A shared generator keeps each archive until every flaw has had it, so that its own generator is called once.
type shared struct {
	sim.Generator

	mutex sync.Mutex
	// uses counts the scenarios of each setting.
	uses    map[sim.Setting]int
	workers int
	// kept has the oldest first.
	kept []*sharedArchive
}

type sharedArchive struct {
	setting sim.Setting
	seed    uint32
	// left counts the scenarios that have not asked for it, and values is its size once it is drawn.
	left, values int
	draw         func() (sim.Drawn, error)
}

// Beyond one for each worker, archives are kept only up to these limits. Some are never
// asked for again, as when a resumed run lacks only some flaws, or a plan tries one flaw at a time.
const (
	// SpareValues is the most values that those further archives hold.
	SpareValues   = 1 << 22
	spareArchives = 256
)

// unshared returns a world's own generator.
func unshared(w sim.Own) sim.Generator {
	if s, is := w.Generator.(*shared); is {
		return s.Generator
	}
	return w.Generator
}

// ShareWorlds tells each world that [Set.BindWorlds] made how many scenarios will ask for each of its archives,
// and on how many workers. It must come before their work.
func ShareWorlds(scenarios []*grid.Scenario, workers int) {
	for _, sc := range scenarios {
		if sc.Sampler == nil {
			continue
		}
		own, _ := sc.Sampler.Model().World.(sim.Own)
		if s, is := own.Generator.(*shared); is {
			s.workers, s.kept = workers, nil
			s.uses[sim.Setting{Cases: sc.Layout.Length(), Members: sc.Layout.Members, Params: own.Params}]++
		}
	}
}

// Generate implements [sim.Generator].
func (s *shared) Generate(ctx context.Context, setting sim.Setting, seed uint32) (sim.Drawn, error) {
	a := s.find(ctx, setting, seed)
	drawn, err := a.draw()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	a.values = len(drawn.Obs) + len(drawn.Ens) + len(drawn.Baseline) + len(drawn.Columns)*setting.Cases
	if err != nil {
		s.kept = nil // the error may be that of a context, which a later run does not share
	}
	values := 0
	for i, kept := range slices.Backward(s.kept[:max(len(s.kept)-s.workers, 0)]) {
		values += kept.values
		if values > SpareValues || len(s.kept)-i > s.workers+spareArchives {
			s.kept = slices.Delete(s.kept, 0, i+1)
			break
		}
	}
	return drawn, err
}

// find returns the archive that is kept or being drawn, or else a new one, and counts one use of it.
func (s *shared) find(ctx context.Context, setting sim.Setting, seed uint32) *sharedArchive {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	i := slices.IndexFunc(s.kept, func(a *sharedArchive) bool { return a.seed == seed && a.setting == setting })
	if i < 0 {
		draw := sync.OnceValues(func() (sim.Drawn, error) { return s.Generator.Generate(ctx, setting, seed) })
		i = len(s.kept)
		s.kept = append(s.kept, &sharedArchive{setting: setting, seed: seed, left: s.uses[setting], draw: draw})
	}
	a := s.kept[i]
	a.left--
	if a.left <= 0 {
		s.kept = slices.Delete(s.kept, i, i+1)
	}
	return a
}
