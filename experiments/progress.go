package experiments

import (
	"sync"

	"github.com/mcelab/mcelab/results"
)

// progress is the work done on one shard of a study.
type progress struct {
	shard Shard
	// mutex guards the parts, of which there is one for each scenario.
	mutex sync.Mutex
	parts []part
	// outdated counts the saved parts that this version cannot use.
	outdated int
}

// A part is the work done on one scenario. Its exported fields are saved: see saved.go.
type part struct {
	// Done counts the shard's own replicates from 0. Commands other than calibrate have one.
	Done spans
	// Notes say which of a calibration's cuts are estimates.
	Notes   []string
	Tallies [][]rateTally
	// Tables are the packed rows of a command other than calibrate, and rows the same before they are packed.
	Tables map[string][]byte
	rows   *results.Set
}

func (r *Run) newProgress(shard Shard) *progress {
	return &progress{shard: shard, parts: make([]part, len(r.scenarios))}
}

// replicates returns the units of work in each scenario.
func (r *Run) replicates() int {
	if r.counts() {
		return r.study.Replicates
	}
	return 1
}

// count returns how many units of the shard are done, of how many, and whether any lies beyond them.
func (r *Run) count(p *progress) (done, total int, beyond bool) {
	for i := range p.parts {
		size := p.shard.size(i, r.replicates())
		done, total, beyond = done+p.parts[i].Done.size(), total+size, beyond || p.parts[i].Done.end() > size
	}
	return done, total, beyond
}

// absorb adds a finished shard's work. Tallies are summed; rates are never averaged.
func (p *progress) absorb(shard *progress) {
	for i := range p.parts {
		into, from := &p.parts[i], shard.parts[i]
		if len(from.Done) == 0 {
			continue
		}
		done := spans{{0, into.Done.size() + from.Done.size()}}
		if len(into.Done) == 0 {
			*into = from
		} else {
			for panel, tallies := range from.Tallies {
				for k := range tallies {
					into.Tallies[panel][k].merge(&tallies[k])
				}
			}
		}
		into.Done = done
	}
}
