package rates

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

// A Target is a prepared scenario with the accumulator that its replicates go to.
type Target struct {
	*Prepared
	Sum *Tallies
}

// A runner runs the replicates of scenarios that share their draws, for one worker.
type runner struct {
	cells []*runningScenario
	// ladders has the scenarios that draw members. Those of one ladder have nested archives, from the shortest up.
	ladders [][]*runningScenario
	// draws is nil if there is only one such scenario.
	draws *sim.Draws
	// pit is the transform of the ladder being run.
	pit func(y, mean, sd, u float64) float64

	batteries []*tests.Battery
	sources   []archive.Source
}

type runningScenario struct {
	Target
	drawnTests, directTests *tests.Battery
	laws                    []rng.Multinomial
	counts                  []float64
	// held has the outcomes of whole replicates up to complete, and then any of the replicate being run.
	held     []outcome
	complete int
}

// An outcome is one test of one replicate.
type outcome struct {
	place
	replicate            int
	result               tests.Result
	doubt                string
	direct, emptyStratum bool
	skipped              int
	// undrawn says that the world had no archive to test.
	undrawn bool
}

// NewRunner returns a runner of scenarios of one group, which shares each archive among so many workers.
func NewRunner(targets []Target, workers int) (_ replicate.Runner, err error) {
	r, drawn := new(runner), 0
	// Flaws take turns with one battery, which keeps its storage in the processor's cache.
	batteries, ladderOf := map[string]*tests.Battery{}, map[results.Cell]int{}
	battery := func(engine string, panels []tests.Panel) (_ *tests.Battery, err error) {
		key := engine + batteryKey(panels)
		if len(panels) > 0 && batteries[key] == nil {
			batteries[key], err = tests.NewBattery(r.forAnyFlaw(panels), workers)
		}
		return batteries[key], err
	}
	for _, t := range targets {
		sc := &runningScenario{Target: t}
		r.cells = append(r.cells, sc)
		for _, probabilities := range t.Probabilities {
			sc.laws, sc.counts = append(sc.laws, rng.NewMultinomial(probabilities)),
				slices.Grow(sc.counts, len(probabilities))
		}
		sc.directTests, err = battery("direct", t.direct.panels)
		if err == nil {
			sc.drawnTests, err = battery("drawn", t.drawn.panels)
		}
		if err != nil {
			return nil, err
		}
		if !t.DrawsMembers() {
			continue
		}
		drawn++
		anyLength := t.Base
		anyLength.Cases = 0
		if _, seen := ladderOf[anyLength]; !seen || !t.Sampler.Nested() {
			ladderOf[anyLength], r.ladders = len(r.ladders), append(r.ladders, nil)
		}
		r.ladders[ladderOf[anyLength]] = append(r.ladders[ladderOf[anyLength]], sc)
	}
	for _, ladder := range r.ladders {
		slices.SortFunc(ladder, func(a, b *runningScenario) int { return a.Layout.Cases - b.Layout.Cases })
	}
	longest := func(ladder []*runningScenario) int { return ladder[len(ladder)-1].Layout.Cases }
	slices.SortStableFunc(r.ladders, func(a, b []*runningScenario) int { return longest(b) - longest(a) })
	if drawn > 1 {
		r.draws = new(sim.Draws)
	}
	return r, nil
}

// batteryKey is the same for panels of one group that can use the same battery.
func batteryKey(panels []tests.Panel) (key string) {
	for _, panel := range panels {
		d := panel.Design
		key += fmt.Sprintf("%d %q %t %q %q %v %d;",
			d.Layout.Cases, d.Layout.Prerank, d.Layout.PIT == nil,
			d.Criterion, grid.Names(panel.Tests), d.Cut, d.Cut.Groups)
	}
	return key
}

// forAnyFlaw returns panels that follow the flaw being run. Of a layout, only the transform PIT depends on that.
func (r *runner) forAnyFlaw(panels []tests.Panel) []tests.Panel {
	panels = slices.Clone(panels)
	for i := 0; panels[0].Design.Layout.PIT != nil && i < len(panels); i++ {
		panels[i].Design.Layout.PIT = func(y, mean, sd, u float64) float64 { return r.pit(y, mean, sd, u) }
	}
	return panels
}

func (r *runner) Run(ctx context.Context, replicate int) (err error) {
	for _, sc := range r.cells {
		sc.held = sc.held[:sc.complete]
	}
	for _, ladder := range r.ladders {
		failure := r.load(ctx, ladder, replicate)
		if undrawn, is := errors.AsType[*sim.DrawError](failure); is {
			ladder[0].collectUndrawn(undrawn) // an own world's archives are not nested, so the ladder has no others
			continue
		}
		if failure != nil {
			return failure
		}
		for _, sc := range ladder {
			for i, places := range sc.drawn.places {
				err = cmp.Or(err, sc.collect(sc.drawnTests, i, places, replicate))
			}
		}
	}
	for _, sc := range r.cells {
		for i, law := range sc.laws {
			counts := sc.counts[:len(law)]
			law.Draw(counts, sc.Layout.Cases, sc.Sampler.Key(replicate).For("direct"))
			sc.directTests.LoadHistograms(i, counts)
			err = cmp.Or(err, sc.collect(sc.directTests, i, sc.direct.places[i], replicate))
		}
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	for _, sc := range r.cells {
		sc.complete = len(sc.held)
	}
	return nil
}

func (r *runner) load(ctx context.Context, ladder []*runningScenario, replicate int) error {
	r.pit, r.batteries, r.sources = ladder[0].Layout.PIT, r.batteries[:0], r.sources[:0]
	for _, sc := range ladder {
		r.batteries = append(r.batteries, sc.drawnTests)
		source, err := r.draws.Draw(ctx, sc.Sampler, replicate)
		if err != nil {
			return err
		}
		r.sources = append(r.sources, source)
	}
	if len(ladder) == 1 {
		return r.batteries[0].Load(ctx, r.sources[0])
	}
	return tests.LoadNested(ctx, r.batteries, r.sources)
}

// collect runs a panel's tests, and holds their outcomes.
func (sc *runningScenario) collect(b *tests.Battery, panel int, places []place, replicate int) error {
	sample := b.Sample(panel)
	for k, p := range places {
		sc.held = append(sc.held, outcome{
			p, replicate, b.Results(panel, k, false)[0],
			b.Doubt(panel, k, 0), b == sc.directTests, slices.Contains(sample.Totals, 0), sample.Skipped, false,
		})
	}
	return b.Err()
}

// collectUndrawn holds an undefined outcome for every test, since there is no archive.
func (sc *runningScenario) collectUndrawn(failure *sim.DrawError) {
	for _, p := range slices.Concat(sc.drawn.places...) {
		sc.held = append(sc.held, outcome{
			place: p, replicate: failure.Replicate, result: tests.Undefined(failure.Reason), undrawn: true,
		})
	}
}

func (r *runner) HandIn() {
	for _, sc := range r.cells {
		sc.Sum.add(sc.held[:sc.complete])
		sc.Sum.Notes, sc.held, sc.complete = sc.Estimated, sc.held[:0], 0
	}
}
