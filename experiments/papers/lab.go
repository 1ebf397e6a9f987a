package papers

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// A lab is where one part of a paper runs. Every ensemble is drawn through it, so that a planted flaw reaches them all.
type lab struct {
	quick bool
	seed  int64
	// flaw is the planted one, or nil.
	flaw    sim.Flaw
	workers int

	ctx   context.Context
	paper string
	work  part

	claims []claim
	drawn  results.Set
}

func runAll(ctx context.Context, labs []*lab, o Options) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(o.Workers)
	var (
		mutex sync.Mutex
		done  int
	)
	for _, l := range labs {
		group.Go(func() error {
			if l.ctx = running; running.Err() != nil {
				return running.Err()
			}
			if err := l.work(l); err != nil {
				return fmt.Errorf("%s: %w", l.paper, err)
			}
			mutex.Lock()
			defer mutex.Unlock()
			if done++; o.Progress != nil {
				o.Progress(float64(done) / float64(len(labs)))
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// size chooses a number of cases or replicates.
func (l *lab) size(full, quick int) int {
	if l.quick {
		return quick
	}
	return full
}

// plant adds the planted flaw, if there is one, to a model's own.
func (l *lab) plant(own sim.Flaw) sim.Flaw {
	switch {
	case l.flaw == nil && own == nil:
		return sim.None{}
	case l.flaw == nil:
		return own
	case own == nil || own == sim.Flaw(sim.None{}):
		return l.flaw
	}
	both := sim.Combined(append(sim.Parts(own), sim.Parts(l.flaw)...))
	if _, err := sim.ParseFlaw(both.String()); err != nil {
		return sim.Combined(append(sim.Parts(own), planted{l.flaw}))
	}
	return both
}

// A model takes each kind of flaw once. Under this name, a planted one can join another of its kind.
type planted struct{ sim.Flaw }

func (p planted) String() string { return "planted:" + p.Flaw.String() }

// sampler returns a model's sampler. A nil flaw is none.
func (l *lab) sampler(m sim.Model) (*sim.Sampler, error) {
	m.Flaw = l.plant(m.Flaw)
	return sim.NewSampler(m, l.seed)
}

// run does a study that draws ensembles. Its rows name each flaw as the study does, without the planted one.
func (l *lab) run(c experiments.Command, s experiments.Study) (*results.Set, error) {
	own, names := s.Flaws, map[string]string{}
	if len(own) == 0 {
		own = []sim.Flaw{sim.None{}}
	}
	s.Flaws, s.Seed, s.Workers = nil, &l.seed, l.workers
	for _, f := range own {
		s.Flaws, names[l.plant(f).String()] = append(s.Flaws, l.plant(f)), f.String()
	}
	r, err := experiments.Prepare(l.ctx, c, s)
	if err != nil {
		return nil, err
	}
	set, err := r.Do(l.ctx)
	if err == nil {
		for cell := range set.Cells() {
			cell.Flaw = names[cell.Flaw]
		}
	}
	return set, err
}

// read hands each block of a model's first replicates to use, in order.
func (l *lab) read(m sim.Model, replicates int, use func(*archive.Block)) error {
	sampler, err := l.sampler(m)
	if err != nil {
		return err
	}
	var b archive.Block
	for replicate := 1; replicate <= replicates; replicate++ {
		source := sampler.Archive(replicate)
		for i := range source.Layout().Blocks() {
			if err := l.ctx.Err(); err != nil {
				return err
			}
			source.Fill(&b, i)
			use(&b)
		}
	}
	return nil
}

// studyOf returns the study of one model.
func studyOf(m sim.Model) experiments.Study {
	s := experiments.Study{Worlds: []sim.World{m.World}, Families: []sim.Family{m.Family}, Members: []int{m.Members}, Cases: []int{m.Cases}}
	if m.Flaw != nil {
		s.Flaws = []sim.Flaw{m.Flaw}
	}
	return s
}

// predict does a study without the planted flaw, on draws that no simulation shares.
func (l *lab) predict(c experiments.Command, s experiments.Study) (*results.Set, error) {
	sound := lab{seed: l.seed ^ 1<<40, workers: l.workers, ctx: l.ctx}
	return sound.run(c, s)
}
