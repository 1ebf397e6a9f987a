package power

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

const (
	// batches is the number of independent parts of a pilot, whose scatter gives its error.
	batches = 32
	// firstPilot is the replicate of a pilot's first archive. A search never comes near it.
	firstPilot = 1 << 30
)

// A pilot gathers the moments of a quadratic form under one flaw. Theory gives them where the histograms
// are multinomial. Elsewhere they come from archives, each with a flawless twin on the same draws.
type pilot struct {
	form         trait.Quadratic
	panel        tests.Panel
	flawed, twin *sim.Sampler
	estimated    exact.Estimated
	workers      int
	// Each batch has as many archives as there have been rounds. An exact pilot has one batch, and no twin.
	batches []batch
	rounds  int
}

type batch struct {
	*trait.Moments
	// twin is the twins' d, whose mean is 0.
	twin []float64
}

// cases returns the number of flawed cases behind the moments. Where sites are pooled, each time is a case.
func (p *pilot) cases() float64 {
	return float64(len(p.batches)) * float64(p.rounds) * float64(p.panel.Design.Layout.Length())
}

func (p *pilot) size() int { return len(p.form.Contrasts) * p.panel.Design.Cut.Groups }

func (p *pilot) exact() bool { return p.twin == nil }

// newPilot returns the pilot of a flaw, after its first round.
func (q *quickQuestion) newPilot(ctx context.Context, flaw sim.Flaw) (*pilot, error) {
	m := q.scenario.Sampler.Model()
	// An archive has its own cuts and loses lag terms at its ends. Both matter little at this length.
	period := max(q.design.Layout.Period, 1)
	least := max(2048/q.sites(), 256, 128*q.design.Layout.Lead, 128*q.design.Cut.Groups, int(40*q.memory))
	m.Flaw, m.Cases = flaw, (least+period-1)/period*period
	sc, err := q.scenario.With(m, q.Reporter.Seed)
	if err != nil {
		return nil, err
	}
	panels, estimated, err := exact.FixCuts(ctx, sc.Sampler, sc.Panels, false, q.Workers)
	if err != nil {
		return nil, err
	}
	p := &pilot{form: q.form, panel: panels[0], flawed: sc.Sampler, estimated: estimated, workers: q.Workers}
	if q.Engine != rates.Members && sc.Validity[0][0].HistogramsOnly {
		probabilities, err := exact.Multinomial(sc.Sampler, p.panel.Design)
		if err == nil {
			return p, p.expect(probabilities)
		}
		if !errors.Is(err, theory.ErrNotExact) {
			return nil, err
		}
	}
	m.Flaw = sim.None{}
	p.twin, err = sc.Sampler.With(m, q.Reporter.Seed)
	if err != nil {
		return nil, err
	}
	for range batches {
		p.batches = append(p.batches, batch{trait.NewMoments(p.size()), make([]float64, p.size())})
	}
	return p, p.extend(ctx, 1)
}

// expect takes the moments of the expected histograms.
func (p *pilot) expect(probabilities []float64) error {
	battery, err := tests.NewBattery([]tests.Panel{p.panel}, 1)
	if err != nil {
		return err
	}
	cases := float64(p.panel.Design.Layout.Length())
	battery.LoadHistograms(0, floats.ScaleTo(make([]float64, len(probabilities)), cases, probabilities))
	p.batches, p.rounds = []batch{{Moments: trait.NewMoments(p.size())}}, 1
	addMoments(p.batches[0].Moments, p.form, battery.Sample(0))
	return nil
}

// extend draws archives until each batch has so many. The sums do not depend on the workers.
func (p *pilot) extend(ctx context.Context, rounds int) error {
	done, lanes := p.rounds, min(max(p.workers, 1), batches)
	p.rounds = rounds
	return replicate.ForEach(ctx, lanes, lanes, func(ctx context.Context, lane int) error {
		battery, err := tests.NewBattery([]tests.Panel{p.panel}, 1)
		if err != nil {
			return err
		}
		// Of the twins' moments only d is kept.
		twins := trait.NewMoments(p.size())
		for i := lane; i < batches; i += lanes {
			twins.Sum = p.batches[i].twin
			for round := done; round < rounds; round++ {
				add := func(into *trait.Moments, from *sim.Sampler) error {
					err := battery.Load(ctx, from.Archive(firstPilot+round*batches+i))
					if err == nil {
						addMoments(into, p.form, battery.Sample(0))
					}
					return err
				}
				if err := add(p.batches[i].Moments, p.flawed); err != nil {
					return err
				}
				if err := add(twins, p.twin); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// roundsFor returns the rounds that hold about so many cases, and at least one.
func (p *pilot) roundsFor(cases float64) int {
	return int(math.Ceil(max(cases/float64(batches*p.panel.Design.Layout.Length()), 1)))
}

// addMoments adds those of one archive.
func addMoments(into *trait.Moments, form trait.Quadratic, s *tally.Sample) {
	if form.Exchanged {
		s.Exchange.(interface {
			AddMoments(*trait.Moments, trait.Quadratic)
		}).AddMoments(into, form)
		return
	}
	for g, counts := range s.Counts {
		cases := floats.Sum(counts)
		for rank, count := range counts {
			into.AddExcess(form, g, rank, count-cases/float64(len(counts)))
		}
		for c := range form.Contrasts {
			into.Null[(g*len(form.Contrasts)+c)*(len(into.Sum)+1)] += cases
		}
	}
}
