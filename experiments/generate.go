package experiments

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/sim/archive"
)

// GenerateCommand makes one archive and no tables: see [Run.Archive].
const GenerateCommand Command = "generate"

type generation struct{ usual }

func init() { commands[GenerateCommand] = generation{} }

func (generation) settings() []Setting {
	model := slices.Concat(modelSettings(flawSetting), baselineSettings, []Setting{paramSetting})
	for i, f := range model {
		model[i] = f.usuallyOne()
	}
	return slices.Concat(model, []Setting{poolSetting, replicateSetting, seedSetting}, scriptSettings,
		worldFileSettings)
}

func (generation) layOut(ctx context.Context, r *Run, given *Study) (*grid.Grid, error) {
	g, err := simulation{}.layOut(ctx, r, given)
	if err == nil && len(g.Scenarios) > 1 {
		err = fmt.Errorf("generate writes one archive, and these settings make %d; give each one value",
			len(g.Scenarios))
	}
	return g, err
}

func (generation) need(_ *Run, sc *grid.Scenario) budget.Need {
	// A Parquet file holds a row group, and something for each column.
	return budget.Need{Work: budget.OfRows(sc).With(1<<23 + 1000*float64(sc.Layout.Members))}
}

// Archive returns the first cell's archive of the study's Replicate: the very one that [Calibrate] uses.
// It is nil for a check or a reproduction, which have no model. For a user's own world, use [Run.Draw].
func (r *Run) Archive() archive.Source {
	if len(r.scenarios) == 0 || r.scenarios[0].Sampler == nil {
		return nil
	}
	return unpooled(r.scenarios[0].Sampler.Archive(r.study.Replicate))
}

// Draw is [Run.Archive] for a world that may fail, as a user's own can.
func (r *Run) Draw(ctx context.Context) (archive.Source, error) {
	if len(r.scenarios) == 0 || r.scenarios[0].Sampler == nil {
		return nil, fmt.Errorf("%s has no model to draw an archive from; use generate", r.name)
	}
	source, err := r.scenarios[0].Sampler.Draw(ctx, r.study.Replicate)
	return unpooled(source), err
}

// unpooled returns the fields themselves in place of their pooled sites, so that a file has them time by time.
func unpooled(source archive.Source) archive.Source {
	if fields := archive.FieldsOf(source); fields != nil {
		return fields
	}
	return source
}
