package estimates

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests/statistic"
)

// A long archive has at least leastRatio times the cases of the archives whose truth it gives.
const leastRatio = 10

// LongCases returns the length of a scenario's long archive, unless the study gives one. It has some 16 million
// values, but from 20,000 to a million cases, and up to two million where that is needed to be 20 times as long.
// Fields of which 20,000 would make over twice those values get fewer, down to 200. The cases of a pooled
// archive count its times.
func LongCases(sc *grid.Scenario, given int) int {
	l := sc.Layout
	fitting := int(1 << 24 * float64(l.Length()) / sc.Cost())
	usual := min(max(fitting, min(20_000, max(2*fitting, 200))), 1_000_000)
	return wholeYears(cmp.Or(given, max(usual, min(2*leastRatio*l.Length(), 2_000_000))), l.Period)
}

func wholeYears(cases, period int) int {
	period = max(period, 1)
	return max(cases/period, 1) * period
}

// disagreement is the number of standard errors by which two long archives may differ.
// Their errors are noisy, so that chance passes it for about one score in 100,000.
const disagreement = 5

// longRun returns the truth of each measure that is a score. The long archive is replicate 0, which no study
// uses. A second one, a tenth as long, must agree with it. It would not if a world drew something once for each
// archive, or depended on the archive's length: the score then has no long-run value that one archive could show.
func (p *prepared) longRun(ctx context.Context, o Options, shared *longArchives) ([]Truth, error) {
	cases, truths := LongCases(p.Scenario, o.TruthCases), make([]Truth, len(p.Measures))
	none := func(format string, args ...any) ([]Truth, error) {
		return slices.Repeat([]Truth{{Missing: fmt.Sprintf(format, args...)}}, len(truths)), ctx.Err()
	}
	if cases < leastRatio*p.Layout.Length() {
		return none("a long archive of %d cases is too short to give the truth; set --truth-cases to at least %d",
			cases, leastRatio*p.Layout.Length()+p.Layout.Period)
	}
	both := shared.score(ctx, p, cases, o)
	long, second, err := both.long, both.second, both.err
	if err != nil {
		return none("a long archive of %d cases gave no truth (%v); set --truth-cases, or --truth", cases, err)
	}
	for i := range truths {
		value, se := long[i].LongRun()
		other, otherSE := second[i].LongRun()
		// The shorter archive's error is at least what the longer one's implies, even if a rare event never came.
		apart := disagreement*math.Hypot(se, max(otherSE, se*math.Sqrt(leastRatio))) + 1e-9*math.Abs(value)
		switch {
		case long[i].Undefined != "":
			truths[i].Missing = "it has no true value, as it is undefined in a long archive: " + long[i].Undefined
		case !long[i].HasInterval || !finite(se):
			truths[i].Missing = "it has no true value, as its value in a long archive has no standard error"
		case second[i].HasInterval && math.Abs(value-other) > apart:
			truths[i].Missing = fmt.Sprintf("it has no true value, as two long archives disagree, with %.4g and %.4g; "+
				"give one with --truth", value, other)
		default:
			truths[i] = Truth{From: results.TruthOfLongArchive, Value: value, SE: se, Cases: cases}
		}
	}
	return truths, nil
}

// longArchives scores a model's long archives once, for all the lengths that the grid has of it.
type longArchives struct {
	mutex  sync.Mutex
	scored map[sharing]func() longScores
}

// longScores has the measures of the long archive, and of the second one.
type longScores struct {
	long, second []statistic.Value
	err          error
}

func (a *longArchives) score(ctx context.Context, p *prepared, cases int, o Options) longScores {
	key := p.sharing()
	key.cell.Flaw, key.cell.Cases = p.Base.Flaw, int64(cases)
	a.mutex.Lock()
	if a.scored[key] == nil {
		a.scored[key] = sync.OnceValue(func() (s longScores) {
			s.long, s.err = p.scoreLong(ctx, cases, 0, o)
			if s.err == nil {
				s.second, s.err = p.scoreLong(ctx, wholeYears(cases/leastRatio, p.Layout.Period), -1, o)
			}
			return s
		})
	}
	once := a.scored[key]
	a.mutex.Unlock()
	return once()
}

// TruthCost returns the values that are drawn for the long archives of some scenarios.
func TruthCost(scenarios []*grid.Scenario, given int) (values float64) {
	seen := map[results.Cell]bool{}
	for _, sc := range scenarios {
		key := sc.Base
		key.Cases = int64(LongCases(sc, given))
		if !seen[key] && len(slices.Concat(ScoresOf(sc).Statistics...)) > 0 {
			values += sc.Cost() / float64(sc.Layout.Length()) * float64(key.Cases) * (1 + 1.0/leastRatio)
		}
		seen[key] = true
	}
	return values
}

// ScoresOf returns a scenario with those of its statistics that a long archive is read for, and no measures.
func ScoresOf(sc *grid.Scenario) *grid.Scenario {
	only := *sc
	only.Statistics, only.Measures = nil, nil
	for _, all := range sc.Statistics {
		only.Statistics = append(only.Statistics, seq.Filter(all, seq.Is[statistic.Score]))
	}
	return &only
}

// scoreLong returns the value of each measure that is a score, in one archive of another length.
func (p *prepared) scoreLong(ctx context.Context, cases, replicate int, o Options) ([]statistic.Value, error) {
	m := p.Sampler.Model()
	m.Cases = cases
	long, err := p.With(m, o.Seed)
	if err != nil {
		return nil, err
	}
	panels := make([]statistic.Panel, len(p.panels))
	for i, scores := range ScoresOf(p.Scenario).Statistics {
		panels[i] = statistic.Panel{Design: p.panels[i].Design, Statistics: scores}
		panels[i].Design.Layout = long.Layout
	}
	source, err := long.Sampler.Draw(ctx, replicate)
	if err != nil {
		return nil, err
	}
	battery, err := statistic.NewBattery(panels, 1)
	if err == nil {
		err = battery.Compute(ctx, source)
	}
	if err != nil {
		return nil, err
	}
	values := make([]statistic.Value, len(p.Measures))
	for i, measure := range p.Measures {
		name := func(s statistic.Statistic) bool { return s.String() == measure.Name }
		if k := slices.IndexFunc(panels[measure.Panel].Statistics, name); k >= 0 {
			values[i] = battery.Values(measure.Panel, k)[measure.Stratum][0]
		}
	}
	return values, nil
}
