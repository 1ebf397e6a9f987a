package experiments

import (
	"context"
	"errors"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/setting"
)

// ReproduceCommand only has its settings here. Package papers does its work.
const ReproduceCommand Command = "reproduce"

type reproduction struct{ usual }

func init() { commands[ReproduceCommand] = reproduction{} }

func (reproduction) settings() []Setting {
	papers := newSetting("paper", "the papers, which may also be given without the flag", setting.Texts(),
		func(s *Study) *[]string { return &s.Papers })
	flaw := flawSetting
	flaw.Help = "plant a flaw in every ensemble and in no prediction, to see the claims fail"
	return append([]Setting{papers, flaw, quickSetting}, runSettings...)
}

func (reproduction) check(_, s *Study) error {
	if len(s.Flaws) > 1 {
		return errors.New("a reproduction plants one flaw; join several with +")
	}
	return nil
}

func (reproduction) layOut(_ context.Context, r *Run, given *Study) (*grid.Grid, error) {
	return grid.New(r.study.axes(), r.study.rules(given)), nil
}

func (reproduction) need(*Run, *grid.Scenario) budget.Need { return budget.Need{} }
