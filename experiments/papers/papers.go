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
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/mcelab/mcelab/experiments/papers/internal/broecker2008"
	"github.com/mcelab/mcelab/experiments/papers/internal/broecker2009"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/experiments/papers/internal/mason2007"
	"github.com/mcelab/mcelab/experiments/papers/internal/remedies"
	"github.com/mcelab/mcelab/experiments/papers/internal/siegert2012"
	"github.com/mcelab/mcelab/experiments/papers/internal/toth2003"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// A Paper is one reproduction.
type Paper struct {
	// Name is what [Parse] reads, and the column paper holds.
	Name string
	// Citation names the publication.
	Citation    string
	experiments []lab.Experiment
}

// All returns every reproduction.
func All() []Paper {
	return []Paper{
		{"siegert2012", siegert2012.Citation, siegert2012.Experiments},
		{"broecker2008", broecker2008.Citation, broecker2008.Experiments},
		{"broecker2009", broecker2009.Citation, broecker2009.Experiments},
		{"mason2007", mason2007.Citation, mason2007.Experiments},
		{"toth2003", toth2003.Citation, toth2003.Experiments},
		{"remedies", remedies.Citation, remedies.Experiments},
	}
}

// Parse reads a list of names with commas between, or "all".
func Parse(text string) (chosen []Paper, err error) {
	names := append(seq.Map(All(), func(p Paper) string { return p.Name }), "all")
	wanted := map[string]bool{}
	for name := range strings.SplitSeq(text, ",") {
		i, err := grammar.Choice("paper", name, names...)
		if err != nil {
			return nil, err
		}
		wanted[names[i]] = true
	}
	return seq.Filter(All(), func(p Paper) bool { return wanted[p.Name] || wanted["all"] }), nil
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
	for i, p := range papers {
		if len(p.experiments) == 0 || slices.ContainsFunc(papers[:i], func(q Paper) bool { return q.Name == p.Name }) {
			return nil, fmt.Errorf("the paper %q is unknown or repeated; take the papers from All or Parse", p.Name)
		}
	}
	labs, err := runAll(ctx, papers, o)
	if err != nil {
		return nil, err
	}
	set := new(results.Set)
	for _, p := range papers {
		var claims []lab.Claim
		for _, l := range labs[p.Name] {
			claims = append(claims, l.Claims...)
			set.Append(l.Drawn)
		}
		rows, err := lab.Judge(p.Name, claims)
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

// runAll runs the papers' experiments side by side, and returns each paper's labs in order, by its name.
func runAll(ctx context.Context, papers []Paper, o Options) (map[string][]*lab.Lab, error) {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(o.Workers)
	var mutex sync.Mutex
	seed := *cmp.Or(o.Seed, new(int64(1)))
	done, total := 0, seq.Sum(papers, func(p Paper) int { return len(p.experiments) })
	labs := map[string][]*lab.Lab{}
	for _, p := range papers {
		for _, experiment := range p.experiments {
			l := &lab.Lab{Ctx: running, Paper: p.Name, Quick: o.Quick, Seed: seed, Flaw: o.Flaw, Workers: o.Workers}
			labs[p.Name] = append(labs[p.Name], l)
			group.Go(func() error {
				if running.Err() != nil {
					return running.Err()
				}
				if err := experiment(l); err != nil {
					return fmt.Errorf("%s: %w", p.Name, err)
				}
				mutex.Lock()
				defer mutex.Unlock()
				done++
				if o.Progress != nil {
					o.Progress(float64(done) / float64(total))
				}
				return nil
			})
		}
	}
	return labs, cmp.Or(group.Wait(), ctx.Err())
}

// Disagreements returns the claims whose simulation and prediction disagree.
func Disagreements(claims []results.Claim) []results.Claim {
	return slices.DeleteFunc(slices.Clone(claims), func(c results.Claim) bool { return c.Agrees == nil || *c.Agrees })
}
