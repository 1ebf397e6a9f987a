package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Generator is a model of your own that draws whole archives: the verifications and the members too.
// [Own] makes it a world. Several workers call it at once.
type Generator interface {
	// String returns the world's name, which is part of the address of its seeds.
	String() string
	// Describe says what is true of all the archives of a setting. An error leaves the setting's cells out.
	Describe(s Setting) (Facts, error)
	// Generate draws one archive, and takes all its randomness from the seed, which is below 2³¹.
	// An error ends the study: where only this archive cannot be drawn, set Undefined.
	Generate(ctx context.Context, s Setting, seed uint32) (Drawn, error)
}

// A Setting is the size of an archive, and the values of the study's parameters.
type Setting struct {
	Cases, Members int
	Params         archive.Params
}

// Facts describe the archives of a [Generator]. The zero value suits independent cases at one site.
type Facts struct {
	// Consistent says whether the members and the verification are exchangeable, so that the null hypothesis holds.
	// If it is nil, a rejection rate is called neither a size nor a power.
	Consistent *bool
	// Lead is the lead time in cases, up to 1000: ranks that far apart are independent.
	// Sites is the number of sites of a field. For both, 0 stands for 1.
	Lead, Sites int
	// BaselineMembers is the size of a second system's ensemble, or 0 if there is none. See [Baseline] for its flaw.
	BaselineMembers int
	// Columns names further values of each case, for the criterion column:NAME.
	Columns []string
	// Truth has the true values of any statistics, by name.
	Truth map[string]float64
}

// Drawn is one archive of a [Generator]. It is not changed, and must not be changed after it is returned.
type Drawn struct {
	// With N cases of K members, and all counted from 0, case c at site d has the verification
	// Obs[c + N·d] and the members Ens[c + N·(m + K·d)].
	Obs, Ens []float64
	// Baseline has the second system's members, in the order of Ens.
	Baseline []float64
	// Columns has N values for each of the columns that the facts name.
	Columns [][]float64
	// Undefined, unless empty, says why there is no archive. The replicate is then counted as undefined.
	Undefined string
}

// Own is the world of a [Generator]. Its archives have no true mean or standard deviation, and no family.
// Draw them with [Sampler.Draw].
//
// A replicate's seed depends on the study's seed, the world's name and the ensemble's size,
// so all flaws, lengths and values of the parameters share it.
//
// The flaws that apply are [Bias], [Spread], [Noise] and [Drift]. For μ and σ they take the mean and
// the standard deviation of each case's own members, and leave the verification as it is.
type Own struct {
	Generator
	// Params go to the generator. A study sets them for each of its cells.
	Params archive.Params
}

func lacksGenerator(w World) bool {
	own, is := w.(Own)
	return is && own.Generator == nil
}

// Climate implements [World]. Nothing is known of it.
func (Own) Climate() Climate { return Climate{} }

// Draw implements [World], and does nothing: the sampler calls the generator instead.
func (Own) Draw(*archive.Block, archive.Key) {}

// Limits of an own world. An archive is held whole, in at most a gigabyte.
const (
	maxOwnValues = 1 << 27
	maxOwnLead   = 1000
)

func (w Own) setting(m Model) Setting { return Setting{m.Cases, m.Members, w.Params} }

func (w Own) newSampler(m Model, seed int64) (*Sampler, error) {
	if m.Family != (Normal{}) {
		return nil, fmt.Errorf("the world %v draws its own values, which cannot be %v; leave out the family", w,
			m.Family)
	}
	harmless, err := w.checkFlaw(m)
	if err != nil {
		return nil, err
	}
	facts, err := w.Describe(w.setting(m))
	if err == nil {
		err = facts.check(w, m)
	}
	if err != nil {
		return nil, err
	}
	s := &Sampler{
		model: m, key: rng.NewKey(fmt.Sprintf("%d own %v %d", seed, w, m.Members)), facts: &facts,
		layout: archive.Layout{
			Cases: m.Cases, Members: m.Members, Dims: max(facts.Sites, 1), Lead: max(facts.Lead, 1),
			BaselineMembers: facts.BaselineMembers, Columns: facts.Columns, Params: w.Params,
		},
		knownWorld: facts.Consistent != nil,
	}
	s.consistent = s.knownWorld && *facts.Consistent && harmless
	return s, nil
}

// reservedColumn matches the columns that a written archive has of its own.
var reservedColumn = regexp.MustCompile(`(?i)^(case|component|obs|m\d+|baseline\d+)$`)

var columnName = grammar.Pattern(`^[\pL\pN_][\pL\pN_.-]{0,99}$`)

func (f Facts) check(w Own, m Model) error {
	for i, name := range f.Columns {
		same := func(other string) bool { return strings.EqualFold(name, other) }
		if !columnName().MatchString(name) || reservedColumn.MatchString(name) ||
			slices.ContainsFunc(f.Columns[:i], same) {
			return fmt.Errorf("the world %v has a column %.60q; give each its own name of letters, digits, - and _, "+
				"other than case, component, obs, m1, baseline1 and so on", w, name)
		}
	}
	switch {
	case f.Lead < 0 || f.Lead > maxOwnLead:
		return fmt.Errorf("the world %v has a lead of %d; give from 1 to %d", w, f.Lead, maxOwnLead)
	case f.BaselineMembers < 0 || f.BaselineMembers > archive.MaxMembers:
		return fmt.Errorf("the world %v has a baseline of %d members; give at most %d",
			w, f.BaselineMembers, archive.MaxMembers)
	case f.Sites < 0 || f.Sites > maxFieldValues/max(m.Members, f.BaselineMembers):
		return fmt.Errorf("the world %v has %d sites of %d members; give from 1 to %d values a case",
			w, f.Sites, max(m.Members, f.BaselineMembers), maxFieldValues)
	case m.Cases > f.mostCases(m.Members):
		return fmt.Errorf("the world %v gives each archive whole, and %d cases of %d members take over a gigabyte; "+
			"use at most %d", w, m.Cases, m.Members, f.mostCases(m.Members))
	}
	return nil
}

func (f Facts) mostCases(members int) int {
	return maxOwnValues / ((members+f.BaselineMembers+1)*max(f.Sites, 1) + len(f.Columns))
}

// Facts returns what an [Own] world says of the sampler's archives, and reports whether the world is one.
func (s *Sampler) Facts() (f Facts, own bool) {
	if s.facts == nil {
		return f, false
	}
	return *s.facts, true
}

// A DrawError says that an [Own] world has no archive for one replicate. Other replicates may have one.
type DrawError struct {
	World     string
	Replicate int
	Reason    string
}

func (e *DrawError) Error() string {
	return fmt.Sprintf("the world %s failed in replicate %d: %s", e.World, e.Replicate, e.Reason)
}

// Draw returns a replicate, counted from 1, as [Sampler.Archive] does. Only an [Own] world can fail:
// with a [DrawError], with the error of its generator, or with that of the context.
func (s *Sampler) Draw(ctx context.Context, replicate int) (archive.Source, error) {
	if s.facts == nil {
		return s.Archive(replicate), nil
	}
	if s.fields != nil {
		fields, err := s.fields.Draw(ctx, replicate)
		if err != nil {
			return nil, err
		}
		return s.fromFields(fields, replicate), nil
	}
	w := s.model.World.(Own)
	drawn, err := w.Generate(ctx, w.setting(s.model), ownSeed(s.key, replicate))
	if err != nil {
		return nil, err
	}
	l := s.layout
	l.BaselineMembers = s.facts.BaselineMembers
	if reason := drawn.problem(l); reason != "" {
		return nil, &DrawError{w.String(), replicate, reason}
	}
	return ownSource{s, s.Key(replicate), &drawn}, nil
}

// ownSeed permutes the numbers below 2³¹, which are the seeds that R takes. Seeds
// drawn at random would give two replicates the same archive in most studies of 60,000.
func ownSeed(key archive.Key, replicate int) uint32 {
	const below = 1<<31 - 1
	g, x := key.For("seeds").PCG(), uint32(replicate)&below
	// Adding, multiplying by an odd number and folding in the high bits can each be undone.
	for range 4 {
		x = (x + uint32(g.Uint64())) * 0x2c1b3c6d & below
		x ^= x >> 15
	}
	return x
}

// problem says why the values are not an archive of a layout, or returns "".
func (d Drawn) problem(l archive.Layout) string {
	if d.Undefined != "" {
		return d.Undefined
	}
	if len(d.Columns) != len(l.Columns) {
		return fmt.Sprintf("it has %d columns; give the %d that it describes", len(d.Columns), len(l.Columns))
	}
	problem := func(name string, values []float64, perCase int) string {
		if len(values) != l.Cases*perCase {
			return fmt.Sprintf("its %s has %d values; give %d", name, len(values), l.Cases*perCase)
		}
		for i, x := range values {
			if !(math.Abs(x) <= maxOwnSize) {
				return fmt.Sprintf("its %s has %v in case %d; give finite numbers, of sizes up to %v",
					name, x, i%l.Cases+1, maxOwnSize)
			}
		}
		return ""
	}
	problems := []string{
		problem("obs", d.Obs, l.Dims), problem("ens", d.Ens, l.Dims*l.Members),
		problem("baseline", d.Baseline, l.Dims*l.BaselineMembers),
	}
	for i, column := range d.Columns {
		problems = append(problems, problem("column "+l.Columns[i], column, 1))
	}
	return cmp.Or(problems...)
}

// maxOwnSize keeps sums of squares, and of their squares, from overflowing.
const maxOwnSize = 1e60
