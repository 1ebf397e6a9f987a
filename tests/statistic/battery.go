package statistic

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Panel is some statistics along one criterion.
type Panel struct {
	Design     tests.Design
	Statistics []Statistic
}

// A Battery computes panels of statistics for one archive after another. It ranks an archive once for
// all tests, and reads it once for all the scores of a panel. It is not safe for concurrent use.
type Battery struct {
	// ranker is nil if no statistic needs ranks or strata. The archive is then read through one block.
	ranker *tests.Battery
	layout archive.Layout
	block  archive.Block
	// readsMembers says that some step needs the members in the order drawn.
	readsMembers bool
	// steps fill the values, which are indexed by panel, statistic, row and name.
	steps  []step
	values [][][][]Value
}

// A step computes some statistics of a panel.
type step struct {
	panel int
	run   func(*tally.Sample) error
}

// NewBattery prepares panels, which must have the same layout.
// It shares the ranking of a long archive among so many workers.
func NewBattery(panels []Panel, workers int) (*Battery, error) {
	if len(panels) == 0 {
		return nil, errors.New("the battery is empty; give it a panel")
	}
	b := &Battery{layout: panels[0].Design.Layout, values: make([][][][]Value, len(panels))}
	ranked, needsRanks := make([]tests.Panel, len(panels)), false
	for i, panel := range panels {
		ranked[i].Design = panel.Design
		onlyScores, err := b.addPanel(i, panel, &ranked[i])
		if err != nil {
			return nil, err
		}
		needsRanks = needsRanks || !onlyScores || listsCases(panel.Design)
	}
	// This also checks that the designs agree.
	ranker, err := tests.NewBattery(ranked, workers)
	if needsRanks {
		b.ranker = ranker
	}
	return b, err
}

// addPanel adds the steps of a panel's statistics, and puts the tests among them into ranked.
func (b *Battery) addPanel(i int, panel Panel, ranked *tests.Panel) (onlyScores bool, err error) {
	var scored []int
	for k, s := range panel.Statistics {
		p, err := Prepare(s, panel.Design)
		if err != nil {
			return false, err
		}
		values := p.newValues(panel.Design)
		b.values[i] = append(b.values[i], values)
		alone := step{i, func(sample *tally.Sample) error { return p.Run(sample, values) }}
		switch s := s.(type) {
		case Score:
			if onFields(s, panel.Design) {
				b.steps = append(b.steps, alone)
			} else {
				scored = append(scored, k)
			}
		case OfTest:
			test := len(ranked.Tests)
			ranked.Tests = append(ranked.Tests, s.Test)
			b.steps = append(b.steps, step{i, func(*tally.Sample) error {
				readResults(b.ranker.Results(i, test, len(values) > 1), values)
				return b.ranker.Err()
			}})
		default:
			b.steps = append(b.steps, alone)
		}
	}
	return len(scored) == len(panel.Statistics), b.addScores(i, panel, scored)
}

// addScores adds a step for each set of a panel's scores that have the same thresholds.
func (b *Battery) addScores(i int, panel Panel, scored []int) error {
	score := func(k int) Score { return panel.Statistics[k].(Score) }
	for _, alike := range seq.Groups(scored, func(k int) string { return score(k).thresholds() }) {
		values := seq.Map(alike, func(k int) [][]Value { return b.values[i][k] })
		shared, err := newScorer(panel.Design, seq.Map(alike, score))
		if err != nil {
			return err
		}
		halved := panel.Design.Members < b.layout.Members
		b.readsMembers = b.readsMembers || halved || !shared.selection.ReadsOnlyOrder()
		b.steps = append(b.steps, step{i, func(sample *tally.Sample) error { return shared.run(sample, values...) }})
	}
	return nil
}

// Compute computes every statistic of an archive of the panels' layout. [Battery.Values] then has them.
func (b *Battery) Compute(ctx context.Context, source archive.Source) error {
	sample, err := b.load(ctx, source)
	if err != nil {
		return err
	}
	b.eachValue(func(v *Value) { *v = Undefined(notGiven) })
	for _, s := range b.steps {
		err = s.run(sample(s.panel))
		if err != nil {
			break
		}
	}
	b.eachValue(func(v *Value) { *v = v.checked() })
	return cmp.Or(ctx.Err(), err)
}

// load returns what each panel sees of an archive.
func (b *Battery) load(ctx context.Context, source archive.Source) (func(panel int) *tally.Sample, error) {
	if b.ranker != nil {
		return b.ranker.Sample, b.ranker.Load(ctx, source)
	}
	if l := source.Layout(); l.Cases != b.layout.Cases || l.Members != b.layout.Members || l.Dims != b.layout.Dims {
		return nil, errors.New("the archive's cases, members or components are not the design's; " +
			"make the design from its layout")
	}
	fill := source.Fill
	if standard, is := source.(archive.StandardSource); is && !b.readsMembers {
		fill = standard.FillStandard
	}
	sample := &tally.Sample{
		Context: func() context.Context { return ctx },
		Whole:   through(&b.block, fill),
		Fields:  archive.FieldsOf(source),
	}
	return func(int) *tally.Sample { return sample }, nil
}

// through returns the blocks of an archive, each filled into b unless it is there already.
func through(b *archive.Block, fill func(b *archive.Block, index int)) scores.Blocks {
	loaded := -1
	return func(index int) *archive.Block {
		if index != loaded {
			loaded = index
			fill(b, index)
		}
		return b
	}
}

func (b *Battery) eachValue(visit func(*Value)) {
	for _, panel := range b.values {
		for _, rows := range panel {
			for _, row := range rows {
				for i := range row {
					visit(&row[i])
				}
			}
		}
	}
}

// Values returns one statistic of the archive last computed: a row for the whole archive and then, if the statistic
// gives them, a row for each stratum. A row has a value for each name. They are valid until the next archive.
func (b *Battery) Values(panel, statistic int) [][]Value {
	values := b.values[panel][statistic]
	for _, row := range values[1:] {
		if slices.ContainsFunc(row, func(v Value) bool { return v.Undefined != notGiven }) {
			return values
		}
	}
	return values[:1]
}

// Apply computes a statistic of one archive, and returns what [Battery.Values] does.
func Apply(
	ctx context.Context, s Statistic, source archive.Source, c strata.Criterion, o tests.Options,
) ([][]Value, error) {
	d, err := tests.NewDesign(source.Layout(), c, o)
	if err != nil {
		return nil, err
	}
	b, err := NewBattery([]Panel{{d, []Statistic{s}}}, 1)
	if err == nil {
		err = b.Compute(ctx, source)
	}
	if err != nil {
		return nil, err
	}
	return b.Values(0, 0), nil
}
