// Package lab holds what the reproductions share: a place to draw ensembles, the claims and figures that an experiment
// leaves there, and the estimates and quadrature rules behind them.
package lab

import (
	"context"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// An Experiment is one part of a paper. Experiments run side by side, each in a Lab of its own.
type Experiment func(*Lab) error

// A Lab is where one experiment runs. Every ensemble is drawn through it, so that a planted flaw reaches them all.
type Lab struct {
	Ctx     context.Context
	Paper   string // the paper's name in the tables
	Quick   bool   // whether to draw fewer cases and replicates
	Seed    int64
	Flaw    sim.Flaw // planted in every simulation and in no prediction; nil for none
	Workers int

	// Claims and Drawn are what the experiment has found so far. Drawn has the tables figures and curves.
	Claims []Claim
	Drawn  results.Set
}

// Size chooses between the full and the quick number of cases or replicates.
func (l *Lab) Size(full, quick int) int {
	if l.Quick {
		return quick
	}
	return full
}

// plant adds the planted flaw, if there is one, to a model's own.
func (l *Lab) plant(own sim.Flaw) sim.Flaw {
	switch {
	case l.Flaw == nil && own == nil:
		return sim.None{}
	case l.Flaw == nil:
		return own
	case own == nil || own == sim.Flaw(sim.None{}):
		return l.Flaw
	}
	both := sim.Combined(append(sim.Parts(own), sim.Parts(l.Flaw)...))
	if _, err := sim.ParseFlaw(both.String()); err != nil {
		return sim.Combined(append(sim.Parts(own), planted{l.Flaw}))
	}
	return both
}

// A model takes each kind of flaw once. Under this name, a planted one can join another of its kind.
type planted struct{ sim.Flaw }

func (p planted) String() string { return "planted:" + p.Flaw.String() }

// Sampler returns a model's sampler. A nil flaw is none.
func (l *Lab) Sampler(m sim.Model) (*sim.Sampler, error) {
	m.Flaw = l.plant(m.Flaw)
	return sim.NewSampler(m, l.Seed)
}

// Run does a study that draws ensembles. Its rows name each flaw as the study does, without the planted one.
func (l *Lab) Run(c experiments.Command, s experiments.Study) (*results.Set, error) {
	own, names := s.Flaws, map[string]string{}
	if len(own) == 0 {
		own = []sim.Flaw{sim.None{}}
	}
	s.Flaws, s.Seed, s.Workers = nil, &l.Seed, l.Workers
	for _, f := range own {
		s.Flaws = append(s.Flaws, l.plant(f))
		names[l.plant(f).String()] = f.String()
	}
	r, err := experiments.Prepare(l.Ctx, c, s)
	if err != nil {
		return nil, err
	}
	set, err := r.Do(l.Ctx)
	if err != nil {
		return nil, err
	}
	for cell := range set.Cells() {
		cell.Flaw = names[cell.Flaw]
	}
	return set, nil
}

// Read hands each block of a model's first replicates to use, in order.
func (l *Lab) Read(m sim.Model, replicates int, use func(*archive.Block)) error {
	sampler, err := l.Sampler(m)
	if err != nil {
		return err
	}
	var b archive.Block
	for replicate := 1; replicate <= replicates; replicate++ {
		source := sampler.Archive(replicate)
		for i := range source.Layout().Blocks() {
			if err := l.Ctx.Err(); err != nil {
				return err
			}
			source.Fill(&b, i)
			use(&b)
		}
	}
	return nil
}

// StudyOf returns the study of one model.
func StudyOf(m sim.Model) experiments.Study {
	s := experiments.Study{Worlds: []sim.World{m.World}, Families: []sim.Family{m.Family}, Members: []int{m.Members},
		Cases: []int{m.Cases}}
	if m.Flaw != nil {
		s.Flaws = []sim.Flaw{m.Flaw}
	}
	return s
}

// Predict does a study without the planted flaw, on draws that no simulation shares.
func (l *Lab) Predict(c experiments.Command, s experiments.Study) (*results.Set, error) {
	sound := Lab{Seed: l.Seed ^ 1<<40, Workers: l.Workers, Ctx: l.Ctx}
	return sound.Run(c, s)
}
