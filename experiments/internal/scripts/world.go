package scripts

import (
	"context"
	"errors"
	"fmt"

	"github.com/mcelab/mcelab/internal/memory"
	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/external"
)

// A World is the generator of a script's function world. What it describes is learnt from the script
// before the run, or read from a stored study, and must not change once cells are laid out.
type World struct {
	Name string
	// Script is nil in a world that is only named. That can stand in a study, but cannot draw.
	Script *external.Script

	described map[sim.Setting]script.Description
	// anyLength has the first description of each setting, under 0 cases. It serves for archives of other lengths.
	anyLength map[sim.Setting]script.Description
}

// ParseWorld reads the name of a built-in world, or else that of one of the scripts at some paths.
func ParseWorld(text string, paths []string) (sim.World, error) {
	w, err := sim.ParseWorld(text)
	if err == nil {
		return w, nil
	}
	if name, found := find(text, paths); found {
		return sim.Own{Generator: &World{Name: name}}, nil
	}
	return nil, unknown("world", text, paths, err)
}

// WorldOf returns the script's world that a world is, or nil.
func WorldOf(w sim.World) *World {
	own, _ := w.(sim.Own)
	world, _ := unshared(own).(*World)
	return world
}

func (w *World) String() string { return w.Name }

func (w *World) add(s sim.Setting, d script.Description) {
	if w.described == nil {
		w.described, w.anyLength = map[sim.Setting]script.Description{}, map[sim.Setting]script.Description{}
	}
	w.described[s] = d
	s.Cases = 0
	if _, known := w.anyLength[s]; !known {
		w.anyLength[s] = d
	}
}

// description returns that of a setting. At a length that the study does not have, the truth is not known.
func (w *World) description(s sim.Setting) (script.Description, error) {
	if d, known := w.described[s]; known {
		return d, nil
	}
	if err := checkSize(w.Name, s); err != nil {
		return script.Description{}, err
	}
	s.Cases = 0
	d, known := w.anyLength[s]
	if !known {
		return d, fmt.Errorf("the world %s has not been tried with these settings; name its file with --external", w)
	}
	d.Truth = nil
	return d, nil
}

func checkSize(name string, s sim.Setting) error {
	if most := script.MaxValues / (s.Members + 1); s.Cases > most {
		return fmt.Errorf("the world %s gives each archive whole, and %d cases of %d members take over a gigabyte; "+
			"use at most %d", name, s.Cases, s.Members, most)
	}
	return nil
}

// Describe implements [sim.Generator].
func (w *World) Describe(s sim.Setting) (sim.Facts, error) {
	d, err := w.description(s)
	return sim.Facts{
		Consistent: d.Consistent, Lead: d.Lead, Sites: d.Sites, BaselineMembers: d.BaselineMembers,
		Columns: d.Columns, Truth: d.Truth,
	}, err
}

// Generate implements [sim.Generator].
func (w *World) Generate(ctx context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	first, err := w.description(s)
	if err != nil {
		return sim.Drawn{}, err
	}
	r, err := w.call(ctx, s, seed)
	if err != nil || r.Archive == nil {
		return sim.Drawn{Undefined: r.Problem}, err
	}
	// Tests were prepared, and verdicts will be given, on the first description. No later archive may depart from it.
	if what := first.Differs(r.Archive.Description); what != "" {
		return sim.Drawn{}, w.Script.Program().Fail(fmt.Sprintf("has a world() whose %s is not the same in every "+
			"archive%s; it must not be random, and only the truth may depend on n", what, with(s.Params)))
	}
	return sim.Drawn{Obs: r.Archive.Obs, Ens: r.Archive.Ens, Baseline: r.Archive.Baseline, Columns: r.Archive.Values},
		nil
}

func with(params archive.Params) string {
	if params == "" {
		return ""
	}
	return " with " + string(params)
}

func (w *World) call(ctx context.Context, s sim.Setting, seed uint32) (script.Reply, error) {
	if w.Script == nil {
		return script.Reply{}, fmt.Errorf("the world %s is only named; open its script", w)
	}
	program := w.Script.Program()
	offer, err := program.Offer(ctx)
	if err != nil {
		return script.Reply{}, err
	}
	call := script.Call{Function: script.World, Cases: s.Cases, Members: s.Members, Params: string(s.Params)}
	request := offer.AppendHead(nil, call)
	script.SetSeed(request, seed)
	r, err := program.Ask(ctx, script.World, request)
	if r.Problem != "" {
		r.Problem = "world() failed: " + r.Problem
	}
	return r, err
}

// A learner stands in for a world whose description is not known yet, and takes it from the archive that it draws.
type learner struct {
	*World
	// spent weighs the failures so far, and first is the problem of the first.
	spent int
	first string
}

func (*learner) Describe(sim.Setting) (sim.Facts, error) { return sim.Facts{}, nil }

func (l *learner) Generate(ctx context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	r, err := l.call(ctx, s, seed)
	if r.Archive != nil {
		l.add(s, r.Archive.Description)
	} else if l.spent == 0 {
		l.first = r.Problem
	}
	l.spent += r.Fate.Cost()
	return sim.Drawn{Undefined: "it was only tried"}, err
}

// learn draws the first replicates of a setting until one succeeds, and keeps its description.
// A setting that is too large is left for the grid to refuse. If none succeeds, the error is an [external.Failure].
func (w *World) learn(ctx context.Context, s sim.Setting, seed int64) error {
	if checkSize(w.Name, s) != nil {
		return nil
	}
	if err := memory.Check(4 * 8 * float64(s.Cases) * float64(s.Members+1)); err != nil {
		return fmt.Errorf("an archive of the world %s %w; use fewer cases or members", w, err)
	}
	l := &learner{World: w}
	sampler, err := sim.NewSampler(sim.Model{
		World: sim.Own{Generator: l, Params: s.Params}, Family: sim.Normal{}, Flaw: sim.None{},
		Members: s.Members, Cases: s.Cases,
	}, seed)
	if err != nil {
		return err
	}
	tried := 0
	for l.spent < script.Patience {
		tried++
		_, err := sampler.Draw(ctx, tried)
		if !errors.As(err, new(*sim.DrawError)) {
			return err
		}
		if _, learnt := w.described[s]; learnt {
			return nil
		}
	}
	return w.Script.Program().Fail(fmt.Sprintf("gave no archive of %d cases and %d members%s in all %d "+
		"replicates tried; in replicate 1, %s", s.Cases, s.Members, with(s.Params), tried, l.first))
}
