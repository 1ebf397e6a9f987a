package experiments

import (
	"context"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/results"
)

// CalibrateCommand is the command of [Calibrate].
const CalibrateCommand Command = "calibrate"

// Calibrate returns how often each test rejects in each cell.
func Calibrate(ctx context.Context, s Study) (*results.Set, error) {
	return do(ctx, CalibrateCommand, s)
}

// An Engine is a way to draw replicates.
type Engine int

// The engines.
const (
	// Auto takes the fastest engine that is exact.
	Auto = Engine(rates.Auto)
	// Members draws every member of every case.
	Members = Engine(rates.Members)
	// Direct draws the histograms as one multinomial, at a cost that does not grow with the cases.
	Direct = Engine(rates.Direct)
)

// String returns the engine's name in settings and tables.
func (e Engine) String() string { return rates.EngineNames[e] }

var engineSetting = newSetting("engine",
	"how to simulate: members draws every case, direct only the histograms' counts, and auto uses direct "+
		"where it is exact",
	setting.Enumeration[Engine]("engine", rates.EngineNames), func(s *Study) *Engine { return &s.Engine })

type calibration struct{ usual }

func init() { commands[CalibrateCommand] = calibration{} }

func (calibration) replicates() {}

func (calibration) settings() []Setting {
	keep := newSetting("keep-replicates", "also write every replicate's p-value", setting.Toggle(),
		func(s *Study) *bool { return &s.KeepReplicates })
	return slices.Concat(gridSettings(modelSettings(flawSetting)), testSettings, scoreSettings,
		[]Setting{replicatesSetting, engineSetting, keep}, runSettings, worldFileSettings)
}

func (calibration) layOut(_ context.Context, r *Run, given *Study) (*grid.Grid, error) {
	r.dropUnreadThresholds()
	return r.study.modelGrid(r.study.rules(given))
}

func (calibration) need(r *Run, sc *grid.Scenario) budget.Need {
	kept := 0
	if r.study.KeepReplicates {
		kept = r.study.Replicates
	}
	tables := budget.Tallies(sc, len(r.study.Alpha), kept, r.study.Engine != Members)
	return budget.Need{Tables: tables, Work: budget.OfTests(sc)}
}

func (calibration) unit(r *Run, sc *grid.Scenario) checkpoint.Unit {
	return checkpoint.Unit{Corrected: rates.LastCorrection(sc), New: func() checkpoint.Accumulator {
		return rates.NewTallies(sc, r.study.Alpha, r.study.KeepReplicates)
	}}
}

func (calibration) work(ctx context.Context, r *Run, p *checkpoint.Progress) error {
	return rates.Count(ctx, r.scenarios, p, rates.Engine(r.study.Engine), r.schedule())
}

func (calibration) tables(r *Run, p *checkpoint.Progress) *results.Set {
	return rates.Tables(r.scenarios, checkpoint.Accumulators[*rates.Tallies](p), r.study.reporter())
}

func (calibration) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	short, longer, err := budget.Shorten(bundle, *r.study.Seed)
	if err != nil {
		return 0, err
	}
	var targets []rates.Target
	preparation, each, err := replicate.Time(ctx, func() (replicate.Runner, error) {
		for _, sc := range short {
			prepared, err := rates.Prepare(ctx, sc, rates.Engine(r.study.Engine), 1)
			if err != nil {
				return nil, err
			}
			targets = append(targets, rates.Target{Prepared: prepared, Sum: rates.NewTallies(sc, r.study.Alpha, false)})
		}
		return rates.NewRunner(targets, 1)
	})
	bundled := float64(len(bundle)) / float64(len(short))
	if !slices.ContainsFunc(targets, rates.Target.DrawsMembers) {
		longer = bundled // the direct engine's work does not grow with the cases
	}
	return preparation*bundled + each*longer*float64(r.study.Replicates), err
}

// checkDirect prepares a study that asks for the direct engine, since only that shows whether it can run.
func (r *Run) checkDirect(ctx context.Context) error {
	if r.study.Engine != Direct || !r.name.takes(replicatesKey) || r.budget.TablesShortage != nil {
		return nil
	}
	return replicate.ForEach(ctx, len(r.scenarios), r.study.Workers, func(ctx context.Context, i int) error {
		_, err := rates.Prepare(ctx, r.scenarios[i], rates.Direct, 1)
		return err
	})
}
