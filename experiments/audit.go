package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/audit"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
)

// AuditCommand is the command of [Audit].
const AuditCommand Command = "audit"

// Audit tries each test in a standard set of cells, and says where it can be trusted. Of the grid it reads only the
// tests.
func Audit(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, AuditCommand, s) }

// An auditing is a calibration of the audit's own cells, with verdicts.
type auditing struct{ calibration }

func init() { commands[AuditCommand] = auditing{} }

func (auditing) settings() []Setting {
	return slices.Concat(testSettings, []Setting{replicatesSetting, quickSetting}, runSettings)
}

func (auditing) defaults(s *Study) {
	// The list is not nil even if it is empty, which keeps the default tests out.
	s.Tests = append([]tests.Test{}, grid.Axis(s.Tests, tests.Test.String, s.scriptTests()...)...)
	replicates, swaps := audit.Effort(s.Tests, s.Alpha[0], s.Quick)
	s.Replicates, s.Swaps = cmp.Or(s.Replicates, replicates), cmp.Or(s.Swaps, swaps)
}

const maxAudited = 500

func (auditing) check(_, s *Study) error {
	switch {
	case len(s.Tests) == 0:
		return errors.New("an audit needs a test; name one, like mcelab audit exchange:2 or mcelab audit " +
			"--external mytest.R")
	case len(s.Tests) > maxAudited:
		return fmt.Errorf("an audit cannot have %d tests; give at most %d", len(s.Tests), maxAudited)
	case len(s.Alpha) > 1:
		return errors.New("an audit is at one level; give one, and run it again for another")
	}
	return nil
}

func (auditing) layOut(_ context.Context, r *Run, given *Study) (*grid.Grid, error) {
	return audit.LayOut(r.study.axes(), r.study.rules(given))
}

func (c auditing) tables(r *Run, p *checkpoint.Progress) *results.Set {
	set := c.calibration.tables(r, p)
	audit.Judge(set, r.study.Tests, r.study.rules(&r.study))
	return set
}
