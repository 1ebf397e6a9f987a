// Package checkpoint saves, resumes, shards and merges accumulators, whatever they hold.
//
// A study's [Work] is a list of units, each of which needs the same number of replicates and adds them to an
// [Accumulator]. A [Progress] holds the accumulators of one [Shard], and knows which replicates are in them.
// Accumulators add exactly, so neither workers, nor shards, nor interruptions change the sum.
package checkpoint

import (
	"fmt"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/internal/seq"
)

// An Accumulator sums up the replicates of one unit. It is a pointer to a struct, whose exported fields
// are saved with package gob. Their names are the format, and a field may be added if its zero suits old files.
type Accumulator interface {
	// Add takes in other replicates of the same unit, from an accumulator of the same type. Neither is empty.
	// The sum must not depend on the order of adding.
	Add(other Accumulator)
	// Restore is called after the exported fields were read from a file. It returns [results.ErrOutdated] if this
	// version cannot use them, and any other error if they cannot be the sum of so many replicates.
	Restore(replicates int) error
}

// A Packer is an [Accumulator] that fills its exported fields only when it is about to be saved.
type Packer interface {
	Pack() error
}

// A Unit is a piece of a study with one accumulator, such as the cells of one model.
type Unit struct {
	// Cells names what the accumulator holds. Work that was saved under another name is done again.
	Cells string
	// Group is the same number, from 0, for units that share their draws: see [ByGroup].
	Group int
	// Corrected is the last revision that changed the unit's results, or 0. Work saved before it is done again.
	Corrected int
	// Added says that the first release did the study without this unit. A shard
	// that it finished lacks the unit through no interruption, so a merge makes up for that.
	Added bool
	// New returns an empty accumulator.
	New func() Accumulator
}

// Work is all that a study has to do.
type Work struct {
	// Study is a hash of the settings, other than the number of replicates.
	Study string
	// Stream is the version of the random streams.
	Stream int
	// Version names this program, and Revision counts the corrections of its results.
	Version  string
	Revision int
	// Replicates is the number of replicates of each unit, at least 1.
	Replicates int
	Units      []Unit
}

// Program names this version as [Progress.OtherVersions] names others. Two builds may share a Version, such as "devel".
func (w *Work) Program() string {
	return fmt.Sprintf("%s (results revision %d)", w.Version, w.Revision)
}

// Progress is the work done on one shard. Workers may call [Progress.Record] while it is being saved.
type Progress struct {
	work  *Work
	shard Shard
	rule  Rule
	// outdated counts the saved units that this version cannot use.
	outdated int
	// others names the other programs whose work is in the accumulators, in order.
	others []string

	mutex sync.Mutex
	units []unitProgress
}

type unitProgress struct {
	// done numbers the shard's own replicates from 0.
	done Spans
	sum  Accumulator
	// discarded counts the replicates that were saved and were outdated, or that the saving version did not know of.
	discarded int
}

// Start returns the progress of a shard on which nothing is done. The rule does not matter to [Whole].
func (w *Work) Start(shard Shard, rule Rule) *Progress {
	p := &Progress{work: w, shard: shard, rule: rule, units: make([]unitProgress, len(w.Units))}
	for i, unit := range w.Units {
		p.units[i].sum = unit.New()
	}
	return p
}

// Accumulators returns the accumulator of each unit. A must be the type that the units make.
// While work goes on, they may be touched only within [Progress.Record].
func Accumulators[A Accumulator](p *Progress) []A {
	return seq.Map(p.units, func(unit unitProgress) A { return unit.sum.(A) })
}

// An Assignment is replicates that some units of one group all lack, so that each can be drawn once for them all.
type Assignment struct {
	Units []int
	// Each number k of Todo stands for replicate First + k·Stride. Replicates count from 1.
	Todo          Spans
	First, Stride int
}

// Assignments returns what is left to do, in the order of the units. Each unit is in at most one assignment.
func (p *Progress) Assignments() (all []Assignment) {
	places := map[string]int{}
	for i, unit := range p.units {
		todo := unit.done.missing(p.share(i))
		if len(todo) == 0 {
			continue
		}
		key := fmt.Sprint(p.work.Units[i].Group, p.first(i), todo)
		if _, found := places[key]; !found {
			places[key] = len(all)
			all = append(all, Assignment{Todo: todo, First: p.first(i), Stride: p.shard.Count})
		}
		all[places[key]].Units = append(all[places[key]].Units, i)
	}
	return all
}

// Record calls add, which must add a span of an assignment's Todo to the accumulators of the units, and marks that
// span as done for them. No other Record and no saving runs meanwhile, so a file has all of it or none.
func (p *Progress) Record(units []int, done Span, add func()) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	add()
	for _, i := range units {
		p.units[i].done = p.units[i].done.with(done)
	}
}

// Finished reports whether nothing is left to do.
func (p *Progress) Finished() bool {
	done, total := p.count()
	return done == total
}

// LacksOnlyAdded reports whether all that is left to do is in units that are [Unit.Added].
func (p *Progress) LacksOnlyAdded() bool {
	return p.everyUnit(func(i int, unit unitProgress) bool {
		return p.work.Units[i].Added || unit.done.Size() >= p.share(i)
	})
}

func (p *Progress) everyUnit(holds func(i int, unit unitProgress) bool) bool {
	for i, unit := range p.units {
		if !holds(i, unit) {
			return false
		}
	}
	return true
}

// OtherVersions names the versions, other than this one, that did any of the work.
func (p *Progress) OtherVersions() []string { return p.others }

func (p *Progress) addVersions(names []string) {
	own := p.work.Program()
	names = slices.DeleteFunc(slices.Concat(p.others, names), func(name string) bool { return name == own })
	p.others = slices.Compact(slices.Sorted(slices.Values(names)))
}

// ranToEnd reports whether the shard was finished when it was saved, though some of its work may be outdated now.
func (p *Progress) ranToEnd() bool {
	return p.everyUnit(func(i int, unit unitProgress) bool { return unit.done.Size()+unit.discarded >= p.share(i) })
}

// count returns how many of the shard's replicates are done, and how many it has, over all units.
func (p *Progress) count() (done, total int) {
	for i, unit := range p.units {
		done += unit.done.Size()
		total += p.share(i)
	}
	return done, total
}

// exceeds reports whether any replicate lies beyond those that the work asks for.
func (p *Progress) exceeds() bool {
	return !p.everyUnit(func(i int, unit unitProgress) bool { return unit.done.end() <= p.share(i) })
}

// absorb adds a finished shard to the progress of the whole. Until every shard is in, only the sizes of the spans
// mean anything.
func (p *Progress) absorb(shard *Progress) {
	p.addVersions(shard.others)
	for i, from := range shard.units {
		into := &p.units[i]
		switch {
		case len(from.done) == 0:
			continue
		case len(into.done) == 0:
			into.sum = from.sum
		default:
			into.sum.Add(from.sum)
		}
		into.done = Spans{{0, into.done.Size() + from.done.Size()}}
	}
}
