// Package papers reproduces the five papers that the lab implements. Each reproduction gives a table of
// claims, which sets published, predicted and simulated values side by side, and the points of its figures.
package papers

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// A Paper is one reproduction.
type Paper struct {
	// Name is what [Parse] reads, and the column paper holds.
	Name string
	// Citation names the publication.
	Citation string
	parts    []part
}

// A part is one experiment of a paper. Parts run side by side, and their rows keep this order.
type part func(*lab) error

// All returns every reproduction.
func All() []Paper {
	return []Paper{siegert2012, broecker2008, broecker2009, mason2007, toth2003, remedies}
}

// Parse reads a list of names with commas between, or "all".
func Parse(text string) (chosen []Paper, err error) {
	all, names := All(), []string(nil)
	for _, p := range all {
		names = append(names, p.Name)
	}
	wanted := make([]bool, len(all)+1)
	for name := range strings.SplitSeq(text, ",") {
		i, err := grammar.Choice("paper", name, append(names, "all")...)
		if err != nil {
			return nil, err
		}
		wanted[i] = true
	}
	for i, p := range all {
		if wanted[i] || wanted[len(all)] {
			chosen = append(chosen, p)
		}
	}
	return chosen, nil
}

// Options say how to reproduce. The zero value gives what the command does by default.
type Options struct {
	// Quick draws fewer cases and replicates. The claims are the same, with wider tolerances.
	Quick bool
	// Seed is 1 if nil.
	Seed *int64
	// Flaw, if set, is planted in every simulated ensemble and in no prediction, to see the claims fail.
	Flaw sim.Flaw
	// Workers is the number of CPUs that this process may use, if 0.
	Workers int
	// Progress, if set, hears what share of the work is done. Calls never overlap.
	Progress func(done float64)
}

// Reproduce returns the papers' claims and figures. A claim that fails is a result, not an error: see [Disagreements].
func Reproduce(ctx context.Context, papers []Paper, o Options) (*results.Set, error) {
	if o.Workers < 0 {
		return nil, fmt.Errorf("there cannot be %d workers; give 0 for one on each CPU", o.Workers)
	}
	o.Workers = cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	var labs []*lab
	for i, p := range papers {
		if len(p.parts) == 0 || slices.ContainsFunc(papers[:i], func(q Paper) bool { return q.Name == p.Name }) {
			return nil, fmt.Errorf("the paper %q is unknown or repeated; take the papers from All or Parse", p.Name)
		}
		for _, work := range p.parts {
			labs = append(labs, &lab{quick: o.Quick, seed: *cmp.Or(o.Seed, new(int64(1))), flaw: o.Flaw, workers: o.Workers, paper: p.Name, work: work})
		}
	}
	if err := runAll(ctx, labs, o); err != nil {
		return nil, err
	}
	set := new(results.Set)
	for _, p := range papers {
		var claims []claim
		for _, l := range labs {
			if l.paper == p.Name {
				claims = append(claims, l.claims...)
				set.Append(l.drawn)
			}
		}
		rows, err := judge(p.Name, claims)
		if err != nil && o.Flaw != nil {
			err = fmt.Errorf("%w; plant a smaller flaw", err)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.Name, err)
		}
		set.Claims = append(set.Claims, rows...)
	}
	return set, nil
}

// Disagreements returns the claims whose simulation and prediction disagree.
func Disagreements(claims []results.Claim) []results.Claim {
	return slices.DeleteFunc(slices.Clone(claims), func(c results.Claim) bool { return c.Agrees == nil || *c.Agrees })
}
