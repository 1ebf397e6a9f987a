package scores

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Casewise gives each case's own value of a score that is a mean over cases, or the root of one.
// It is not safe for concurrent use.
type Casewise struct {
	form         caseForm
	given, fixed Options
	rows         archive.Matrix
	// atMost has, for each limit, the number of each case's members that do not exceed it.
	atMost [][archive.BlockSize]int
	shares []float64
	// fields has those of one case.
	fields []float64
}

// A caseForm is a score of single cases.
type caseForm struct {
	trait.Skill
	// rooted says that the archive's score is the root of the mean, and needsTwo that one member has no score.
	rooted, needsTwo bool
	values           func(c *Casewise, dst []float64, b *archive.Block)
}

var caseForms = sync.OnceValue(func() (all []caseForm) {
	add := func(name string, reads trait.Reading, values func(*Casewise, []float64, *archive.Block)) *caseForm {
		fair := strings.HasSuffix(name, "_fair")
		skill := trait.Skill{Score: name, Reads: reads, Fair: fair}
		all = append(all, caseForm{Skill: skill, needsTwo: fair, values: values})
		return &all[len(all)-1]
	}
	for _, suffix := range []string{"", "_fair"} {
		add("crps"+suffix, trait.Distances, (*Casewise).crps)
		add("twcrps"+suffix, trait.Thresholds, (*Casewise).crps)
		add("brier"+suffix, trait.Thresholds, (*Casewise).brier)
		add("rps"+suffix, trait.Thresholds, (*Casewise).brier)
	}
	add("rps_normalised", trait.Thresholds, func(c *Casewise, dst []float64, b *archive.Block) {
		c.brier(dst, b)
		vec.Affine(dst, dst, 1/float64(len(c.fixed.Categories)), 0)
	})
	for _, r := range categoryRules[1:] {
		add(r.name, trait.Thresholds, byRule(r.Score))
	}
	add("information_content", trait.Property, byRule(func(p []float64, observed int) float64 {
		return scoreByRules(p, observed)[0]
	}))
	add("rmse", trait.SquaredError, func(_ *Casewise, dst []float64, b *archive.Block) {
		vec.Sub(dst, b.Mean(), b.Obs())
		vec.Mul(dst, dst, dst)
	}).rooted = true
	add("bias", trait.Property, func(_ *Casewise, dst []float64, b *archive.Block) {
		vec.Sub(dst, b.Mean(), b.Obs())
	}).Fair = true
	spread := add("spread", trait.Property, (*Casewise).variance)
	spread.rooted, spread.needsTwo, spread.Fair = true, true, true
	add("mean_sd", trait.Property, func(c *Casewise, dst []float64, b *archive.Block) {
		c.variance(dst, b)
		vec.Root(dst, dst)
	}).needsTwo = true
	for _, name := range []string{"energy", "energy_fair", "variogram"} {
		add(name, trait.Fields, (*Casewise).wholeFields)
	}
	return all
})

// CasewiseNames returns the names of the scores that [NewCasewise] takes.
func CasewiseNames() []string {
	return seq.Map(caseForms(), func(form caseForm) string { return form.Score })
}

func caseFormOf(name string) (caseForm, error) {
	if i := slices.IndexFunc(caseForms(), func(f caseForm) bool { return f.Score == name }); i >= 0 {
		return caseForms()[i], nil
	}
	if _, known := byName()[name]; known {
		return caseForm{}, fmt.Errorf("%s is no mean over cases; use one that is, like crps_fair, brier_fair or rmse",
			name)
	}
	return caseForm{}, grammar.Unknown("score", name, CasewiseNames())
}

// SkillOf says what decides the expectation of a score of [CasewiseNames], or why the name is none of those.
//
// Deprecated: It serves mcelab's own packages.
func SkillOf(name string) (trait.Skill, error) {
	form, err := caseFormOf(name)
	return form.Skill, err
}

// NewCasewise prepares a score for the system and any baseline of a layout.
// It reads the options Threshold and Categories.
func NewCasewise(name string, l archive.Layout, o Options) (*Casewise, error) {
	form, err := caseFormOf(name)
	if err != nil {
		return nil, err
	}
	if err := checkFields(name, l); err != nil {
		return nil, err
	}
	if form.needsTwo && (l.Members == 1 || l.BaselineMembers == 1) {
		return nil, fmt.Errorf("%s %s in each system; use more members, or a score like crps", name, needsTwo)
	}
	c := &Casewise{form: form, given: Options{Threshold: o.Threshold, Categories: o.Categories, Workers: 1}}
	c.fixed = c.given
	return c, c.given.check(blockSource{layout: l})
}

// Start begins on an archive, from whose verifications it takes the thresholds that were not given.
func (c *Casewise) Start(ctx context.Context, l archive.Layout, blocks Blocks) (err error) {
	c.fixed, err = c.given.withThresholds(ctx, partOf(c.form.Score), l, blocks)
	return err
}

// Values sets dst to the score of each case of a block, at the first site unless it is [OfFields].
// No value of the block may be missing.
func (c *Casewise) Values(dst []float64, b *archive.Block) { c.form.values(c, dst[:b.Len()], b) }

// Rooted reports whether an archive's score is the root of the cases' mean, as rmse is.
func (c *Casewise) Rooted() bool { return c.form.rooted }

// crps is mean|x − y| less the members' distances from each other. For twcrps all are first raised to the threshold.
func (c *Casewise) crps(dst []float64, b *archive.Block) {
	floor, k := math.Inf(-1), float64(b.Layout.Members)
	if c.form.Reads == trait.Thresholds {
		floor = *c.fixed.Threshold
	}
	c.rows.Resize(2, b.Len())
	y, pairs := c.rows.Row(0), c.rows.Row(1)
	vec.Fill(y, floor)
	vec.Max(y, b.Obs(), y)
	z, sd, mean := b.Standard()
	vec.Gini(dst, pairs, z, sd, mean, floor, y)
	vec.AddScaled(dst, dst, pairs, -1/(k-float64(indicator(c.form.Fair))))
	vec.Affine(dst, dst, 1/k, 0)
}

func (c *Casewise) variance(dst []float64, b *archive.Block) {
	vec.SquaresAbout(dst, b.Sorted(), b.Mean())
	vec.Affine(dst, dst, 1/float64(b.Layout.Members-1), 0)
}

// count sets atMost, and returns the limits: the threshold, or those of the categories.
func (c *Casewise) count(b *archive.Block) []float64 {
	limits, members := c.fixed.Categories, b.Members()
	if event, _ := Reads(c.form.Score); event {
		limits = []float64{*c.fixed.Threshold}
	}
	c.atMost = resized(c.atMost, len(limits))
	for i, limit := range limits {
		counts := c.atMost[i][:b.Len()]
		clear(counts)
		for m := range members.Rows() {
			vec.CountAbove(counts, members.Row(m), limit)
		}
		for at, above := range counts {
			counts[at] = members.Rows() - above
		}
	}
	return limits
}

// brier adds up the Brier scores of exceeding each limit, which for categories is the ranked probability score.
func (c *Casewise) brier(dst []float64, b *archive.Block) {
	k := b.Layout.Members
	clear(dst)
	for i, limit := range c.count(b) {
		for at, y := range b.Obs() {
			wrong := c.atMost[i][at]
			if y <= limit {
				wrong = k - wrong
			}
			if c.form.Fair {
				dst[at] += fairBrier(wrong, k)
			} else {
				dst[at] += float64(wrong*wrong) / float64(k*k)
			}
		}
	}
}

// byRule scores each case by a rule of the categories' shares of the members.
func byRule(rule func(p []float64, observed int) float64) func(*Casewise, []float64, *archive.Block) {
	return func(c *Casewise, dst []float64, b *archive.Block) {
		limits, k := c.count(b), b.Layout.Members
		c.shares = resized(c.shares, len(limits)+1)
		for at, y := range b.Obs() {
			before, observed := 0, 0
			for i, limit := range limits {
				c.shares[i] = float64(c.atMost[i][at]-before) / float64(k)
				before, observed = c.atMost[i][at], observed+indicator(y > limit)
			}
			c.shares[len(limits)] = float64(k-before) / float64(k)
			dst[at] = rule(c.shares, observed)
		}
	}
}
