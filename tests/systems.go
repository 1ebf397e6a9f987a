package tests

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/paired"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
)

// DieboldMariano tests that the system and its baseline have the same expected score (Diebold and Mariano 1995,
// with the correction of Harvey, Leybourne and Newbold 1997). It allows for the lead, and takes the mean
// difference of each time's sites. The statistic is Student's t, and is below 0 where the system scores lower.
type DieboldMariano struct {
	// Score is one of [scores.CasewiseNames], or "" for crps_fair. For rmse and spread the squares are compared.
	Score string
	// Threshold and Categories are those of [scores.Options]. If nil, they come from each archive's verifications.
	Threshold  *float64
	Categories []float64
}

func (t DieboldMariano) String() string { return strings.TrimSuffix("dm:"+t.Score, ":") }

func (t DieboldMariano) score() string { return cmp.Or(t.Score, "crps_fair") }

func parseDieboldMariano(a *grammar.Args) Test {
	if !a.More() {
		return DieboldMariano{}
	}
	skill := grammar.Rest(a, "SCORE", func(name string) (trait.Skill, error) {
		return scores.SkillOf(strings.ToLower(name))
	})
	return DieboldMariano{Score: skill.Score}
}

func (t DieboldMariano) traits() traits {
	skill, _ := scores.SkillOf(t.score()) // Prepare refuses an unknown one
	skill.AtMedian = strings.TrimSuffix(skill.Score, "_fair") == "brier" && (t.Threshold == nil || *t.Threshold == 0)
	memory := func(s trait.Size) (held, running float64) {
		return (2*trait.Growth + 3) * s.Cases, 2 * s.Cases
	}
	ofFields := skill.Reads == trait.Fields
	return traits{Skill: skill, OnFields: ofFields, NeedsFields: ofFields, Memory: memory}
}

// maxCompared is the most cases whose differences are held.
const maxCompared = 50_000_000

// Prepare implements [Test].
func (t DieboldMariano) Prepare(d Design) (Procedure, error) {
	c, err := t.newComparer(d)
	if err != nil {
		return Procedure{}, err
	}
	unit := "cases"
	if d.Layout.Times != nil {
		unit = "times"
	}
	p := Procedure{Note: d.unlessApart(), SparseNote: "there are too few " + unit + " for the lead, or for " +
		"differences so skewed, so its size may be wrong; use more of them"}
	p.Valid = p.Note == ""
	p.Run = func(s *tally.Sample, results []Result) {
		if err := c.read(s); err != nil {
			results[0] = Fail(err)
			return
		}
		sidak(s, results, func(g int) Result {
			if c.found[g].Undefined != "" {
				return Undefined(c.found[g].Undefined)
			}
			return studentT(c.found[g].Mean)
		})
	}
	anyStratum := func(has func(found paired.Comparison, strata int) bool) func(*tally.Sample) bool {
		return func(s *tally.Sample) bool {
			strata := floats.Count(func(cases float64) bool { return cases > 0 }, s.Totals)
			for g, cases := range s.Totals {
				if cases > 0 && has(c.found[g], strata) {
					return true
				}
			}
			return false
		}
	}
	p.Sparse = anyStratum(func(found paired.Comparison, strata int) bool { return found.TooFew(d.Layout.Lead, strata) })
	p.doubted = anyStratum(func(found paired.Comparison, _ int) bool { return found.Persists })
	p.doubt = "the score differences persist beyond the lead, as with a seasonal advantage, so its p-value may be " +
		"too small; give a longer lead, or compare each season apart"
	return p, nil
}

// Compare returns all that the test finds in a whole archive.
//
// Deprecated: It serves mcelab's own packages. To run the test, use [Apply].
func (t DieboldMariano) Compare(ctx context.Context, source archive.Source) (none paired.Comparison, err error) {
	if fields := archive.FieldsOf(source); fields != nil && scores.OfFields(t.score()) {
		source = fields
	}
	d, err := NewDesign(source.Layout(), strata.None{}, Options{})
	if err != nil {
		return none, err
	}
	c, err := t.newComparer(d)
	if err != nil {
		return none, err
	}
	battery, err := NewBattery([]Panel{{Design: d}}, 1)
	if err == nil {
		err = battery.Load(ctx, source)
	}
	if err == nil {
		err = c.read(battery.Sample(0))
	}
	return c.found[0], cmp.Or(err, ctx.Err())
}

// studentT returns the two-sided result of a mean.
func studentT(m paired.Mean) Result {
	r := LogPValue(m.T(), paired.LogP(m.T(), m.DOF))
	r.DOF, r.Estimate, r.Estimated = m.DOF, m.Value, true
	return r
}

func (d Design) needBaseline(t Test) error {
	if d.Layout.BaselineMembers > 0 {
		return nil
	}
	return fmt.Errorf("%v compares two systems, and there is only one; add a second with --baseline-flaw, "+
		"or in a check with --baseline", t)
}

// unlessApart is the problem of a comparison whose cases are chosen by what the system forecast, or by what happened.
func (d Design) unlessApart() string {
	switch {
	case d.Profile.Kind != strata.External:
		return fmt.Sprintf("%v reads the system's members or the verification, so even equal systems may "+
			"differ in its strata; use none, or a criterion like column:NAME", d.Criterion)
	case d.Ties == tally.Skip:
		return "skipping tied cases leaves out those that the system got right; use another rule for ties"
	}
	return ""
}

// A comparer finds the two systems' score differences in one archive after another.
type comparer struct {
	design Design
	scorer *scores.Casewise
	strata []scoredCases
	found  []paired.Comparison
	// The rest is working storage: for one block, and for the times of a pooled archive.
	system, baseline [archive.BlockSize]float64
	times            [archive.BlockSize]int
	sums             []timeSums
}

// scoredCases has a stratum's differences in the order of its cases. Those of a pooled archive keep their time
// and the baseline's score; of the others, only the total of those scores is needed.
type scoredCases struct {
	differences, baselines []float64
	times                  []int32
	baseline               float64
}

type timeSums struct{ cases, difference, baseline float64 }

func (t DieboldMariano) newComparer(d Design) (*comparer, error) {
	if err := d.needBaseline(t); err != nil {
		return nil, err
	}
	if d.Layout.Cases > maxCompared {
		return nil, fmt.Errorf("%v holds a difference for each case, and %d are too many; use at most %d",
			t, d.Layout.Cases, maxCompared)
	}
	l := d.Layout
	l.Members = d.Members
	scorer, err := scores.NewCasewise(t.score(), l, scores.Options{Threshold: t.Threshold, Categories: t.Categories})
	return &comparer{
		design: d, scorer: scorer, strata: make([]scoredCases, d.Cut.Groups),
		found: make([]paired.Comparison, d.Cut.Groups),
	}, err
}

func (c *comparer) read(s *tally.Sample) error {
	if err := c.scorer.Start(s.Context(), c.design.Layout, s.Whole); err != nil {
		return err
	}
	for g, old := range c.strata {
		c.strata[g] = scoredCases{differences: old.differences[:0], baselines: old.baselines[:0], times: old.times[:0]}
	}
	pooled := c.design.Layout.Times
	for b, groups := range s.Blocks() {
		c.scorer.Values(c.system[:], b)
		c.scorer.Values(c.baseline[:], b.Second())
		if pooled != nil {
			pooled.Of(c.times[:b.Len()], b.First)
		}
		for at, g := range groups {
			if g < 0 {
				continue
			}
			own := &c.strata[g]
			own.differences, own.baseline = append(own.differences, c.system[at]-c.baseline[at]),
				own.baseline+c.baseline[at]
			if pooled != nil {
				own.baselines, own.times = append(own.baselines, c.baseline[at]), append(own.times, int32(c.times[at]))
			}
		}
	}
	for g := range c.strata {
		own := &c.strata[g]
		if pooled != nil {
			c.averageTimes(own, pooled.Count())
		}
		c.found[g] = paired.Compare(own.differences, own.baseline, c.design.Layout.Lead, c.scorer.Rooted())
	}
	return nil
}

// averageTimes leaves a stratum one value for each time that has cases in it. Closing the gaps only brings
// independent times nearer to each other, so the lead still covers all that depend.
func (c *comparer) averageTimes(own *scoredCases, times int) {
	c.sums = slices.Grow(c.sums[:0], times)[:times]
	clear(c.sums)
	for i, time := range own.times {
		sum := &c.sums[time]
		sum.cases++
		sum.difference, sum.baseline = sum.difference+own.differences[i], sum.baseline+own.baselines[i]
	}
	own.differences, own.baseline = own.differences[:0], 0
	for _, sum := range c.sums {
		if sum.cases > 0 {
			own.differences = append(own.differences, sum.difference/sum.cases)
			own.baseline += sum.baseline / sum.cases
		}
	}
}

// Correlation tests that the two systems' ensemble means have the same correlation with the verification. It is
// Williams' test (Steiger 1980), as Siegert et al. (2017) use it, and needs independent normal cases.
// The statistic is Student's t, and is above 0 where the system has the higher correlation.
type Correlation struct{}

func (Correlation) String() string { return "correlation" }

func (Correlation) traits() traits {
	return traits{Skill: trait.Skill{Score: "correlation", Reads: trait.Correlation}, NeedsNormal: true}
}

// Prepare implements [Test].
func (t Correlation) Prepare(d Design) (Procedure, error) {
	if err := d.needBaseline(t); err != nil {
		return Procedure{}, err
	}
	sums := make([]paired.Correlations, d.Cut.Groups)
	p := Procedure{Note: d.unlessApart(), SparseNote: "there are too few cases for its null; use more of them"}
	if d.Layout.Times != nil || d.Layout.Lead > 1 {
		p.Note = "it needs independent cases, and so neither pooled sites nor a lead above 1; use dm:rmse"
	}
	p.Valid = p.Note == ""
	p.Run = func(s *tally.Sample, results []Result) {
		clear(sums)
		for b, groups := range s.Blocks() {
			y, system, baseline := b.Obs(), b.Mean(), b.Second().Mean()
			for c, g := range groups {
				if g >= 0 {
					sums[g].Add(y[c], system[c], baseline[c])
				}
			}
		}
		sidak(s, results, func(g int) Result {
			if m := sums[g].Williams(); !math.IsNaN(m.T()) {
				return studentT(m)
			}
			return Undefined("there are under 4 cases, a series is constant, or the two ensemble means are collinear")
		})
	}
	p.Sparse = func(s *tally.Sample) bool {
		return slices.ContainsFunc(s.Totals, func(cases float64) bool { return 0 < cases && cases < paired.LeastTimes })
	}
	return p, nil
}
