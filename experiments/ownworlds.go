package experiments

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/external"
)

// ScriptWorld returns the world of the script with a name, which must be among the study's External files.
func ScriptWorld(name string) sim.World { return sim.Own{Generator: &scripts.World{Name: name}} }

func isOwn(w sim.World) bool {
	_, own := w.(sim.Own)
	return own
}

// settings returns each size of archive that the study has, with each combination of its parameters.
func (s *Study) settings() (all []sim.Setting) {
	for _, params := range s.axes().Params {
		for _, members := range s.Members {
			for _, cases := range s.Cases {
				all = append(all, sim.Setting{Cases: cases, Members: members, Params: params})
			}
		}
	}
	return all
}

// maxOwnSettings keeps what is stored of the scripts' worlds well within the size of a study file.
const maxOwnSettings = 5000

// bindWorlds makes the users' own worlds ready to be laid out, each with a store of archives for this run alone.
func (r *Run) bindWorlds(ctx context.Context) (err error) {
	for i, w := range r.study.Worlds {
		own, is := w.(sim.Own)
		if !is {
			continue
		}
		if shared, again := own.Generator.(*scripts.Shared); again {
			own.Generator = shared.Generator
		}
		if scripts.WorldOf(w) != nil {
			own.Generator, err = r.describeWorld(ctx, w.String())
		}
		if err != nil {
			return err
		}
		r.study.Worlds[i] = sim.Own{Generator: &scripts.Shared{Generator: own.Generator}}
	}
	return nil
}

// describeWorld learns what a script's world says of each setting: from the script if it may run,
// or else from the study.
func (r *Run) describeWorld(ctx context.Context, name string) (*scripts.World, error) {
	s, w := &r.study, &scripts.World{Name: name}
	if count := float64(len(s.axes().Params)) * float64(len(s.Members)) * float64(len(s.Cases)); count > maxOwnSettings {
		return nil, fmt.Errorf("the parameters, members and cases make %.0f settings of the world %s; "+
			"split them into studies of at most %d", count, name, maxOwnSettings)
	}
	i := slices.IndexFunc(r.scripts, func(opened *external.Script) bool { return opened.Name() == name })
	if i < 0 {
		found, err := s.facts.Restore(w)
		if !found && err == nil {
			err = r.CheckAllowed()
		}
		return w, err
	}
	w.Script = r.scripts[i]
	offer, err := w.Script.Program().Offer(ctx)
	if err != nil {
		return nil, err
	}
	if !offer.Defines(script.World) {
		return nil, w.Script.Program().Lacks(script.World)
	}
	for _, setting := range s.settings() {
		if err := w.Learn(ctx, setting, *s.Seed); err != nil {
			return nil, err
		}
	}
	s.facts = s.facts.WithWorld(w, s.settings())
	return w, nil
}

// shareWorlds tells each own world how many scenarios will ask for each of its archives.
func (r *Run) shareWorlds() {
	uses := map[*scripts.Shared]map[sim.Setting]int{}
	for _, sc := range r.scenarios {
		if sc.Sampler == nil {
			continue
		}
		own, _ := sc.Sampler.Model().World.(sim.Own)
		if shared, is := own.Generator.(*scripts.Shared); is {
			if uses[shared] == nil {
				uses[shared] = map[sim.Setting]int{}
			}
			uses[shared][sim.Setting{Cases: sc.Layout.Length(), Members: sc.Layout.Members, Params: own.Params}]++
		}
	}
	for shared, counts := range uses {
		shared.Expect(counts, r.study.Workers)
	}
}
