package files

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

var (
	// quantileName matches q10, quantile_0.1, t2m_pct90 and 5%, and a level such as 0.05 in a long file.
	quantileName = regexp.MustCompile(`(?i)(^|[^a-z])(q|quant(ile)?|perc(entile)?|pctl?)[ _.-]?\d|\d ?%|^x?0?\.\d+$`)
	// percentName matches p10, which may be a percentile or a perturbed member.
	percentName = regexp.MustCompile(`(?i)(^|[^a-z])p[ _.]?\d`)
	chanceWords = vocabularyOf("prob probs probability probabilities")
	levelWords  = vocabularyOf("quantile percentile")
)

// noteNotMembers warns if a group's members are probabilities or quantiles. Since no diagnosis is made from them,
// names alone never decide it. Nor does order alone, for some archives store their members sorted.
func (c *collector) noteNotMembers(g *Group) {
	if len(g.members) < 2 || len(g.complete) == 0 {
		return
	}
	names := namesOf(g.members)
	all := func(fits func(string) bool) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !fits(name) })
	}
	const mend = "but every test and score takes them for equally likely values; name the true members with --ensemble"
	namedChances := all(func(name string) bool { return chanceWords.in(name) != "" })
	namedLevels := all(quantileName.MatchString) || all(percentName.MatchString) && !numberedInTurn(names) ||
		c.plan.member >= 0 && levelWords.in(c.plan.names[c.plan.member]) != ""
	switch {
	case g.sumsTo(1) || g.sumsTo(100):
		c.warnGroupf(g.Label, NotMembers,
			"%s have the same sum in nearly every case, as the probabilities of categories do, %s",
			span(names), mend)
	case namedChances && g.within(0, 100):
		c.warnGroupf(g.Label, NotMembers, "%s look like probabilities, %s", span(names), mend)
	case namedLevels && g.inOrder():
		c.warnGroupf(g.Label, NotMembers, "%s look like quantiles, %s", span(names), mend)
	}
}

func numberedInTurn(names []string) bool {
	return slices.ContainsFunc(families(names, make([]bool, len(names))), func(f *family) bool {
		return len(f.columns) == len(names) && f.counted()
	})
}

// spread returns the whole cases, or 2000 of them at even steps.
func (g *Group) spread() []int32 {
	cases := make([]int32, min(len(g.complete), 2000))
	for k := range cases {
		cases[k] = g.complete[k*len(g.complete)/len(cases)]
	}
	return cases
}

// mostly reports whether the members of at least 95% of those cases pass a test.
func (g *Group) mostly(test func(members []float64) bool) bool {
	members, failed, cases := make([]float64, len(g.members)), 0, g.spread()
	for _, i := range cases {
		for m, c := range g.members {
			members[m] = c.at(i)
		}
		if !test(members) {
			failed++
		}
		if 20*failed > len(cases) {
			return false
		}
	}
	return true
}

func (g *Group) within(least, most float64) bool {
	return g.mostly(func(members []float64) bool {
		return slices.Min(members) >= least && slices.Max(members) <= most
	})
}

// sumsTo reports whether the members are shares of a total, each rounded to a hundredth of it at worst.
// Members that all stay near total/K have that sum too, so the shares must differ by much more than the rounding.
func (g *Group) sumsTo(total float64) bool {
	tolerance, ranges := total*min(0.00501*float64(len(g.members)), 0.03), 0.0
	shares := g.mostly(func(members []float64) bool {
		sum := 0.0
		for _, x := range members {
			sum += x
		}
		ranges += slices.Max(members) - slices.Min(members)
		return slices.Min(members) >= 0 && math.Abs(sum-total) <= tolerance
	})
	return shares && len(g.complete) >= 10 && ranges > 3*tolerance*float64(len(g.spread()))
}

// inOrder reports whether the members rise, or fall, in the order of the levels in their names.
// Cases whose members are all equal, as on dry days, are no evidence.
func (g *Group) inOrder() bool {
	sorted := *g
	sorted.members = slices.Clone(g.members)
	slices.SortStableFunc(sorted.members, func(a, b *column) int {
		return cmp.Compare(levelOf(a.name), levelOf(b.name))
	})
	sorted.complete = slices.DeleteFunc(slices.Clone(g.complete), func(i int32) bool {
		return !slices.ContainsFunc(g.members, func(c *column) bool { return c.at(i) != g.members[0].at(i) })
	})
	falling := func(x []float64) bool {
		return slices.IsSortedFunc(x, func(a, b float64) int { return cmp.Compare(b, a) })
	}
	return sorted.logChanceOfOrder() < math.Log(1e-6) && (sorted.mostly(slices.IsSorted) || sorted.mostly(falling))
}

// logChanceOfOrder is the log of the chance that exchangeable members rise in every case. For one case the chance
// is n₁!·n₂!…/K!, where the n are the sizes of its sets of tied members.
func (g *Group) logChanceOfOrder() (sum float64) {
	for _, i := range g.spread() {
		tied := map[float64]int{}
		for m, c := range g.members {
			tied[c.at(i)]++
			sum += math.Log(float64(tied[c.at(i)]) / float64(m+1))
		}
	}
	return sum
}

var lastNumber = regexp.MustCompile(`(\d+(?:\.\d+)?)\D*$`)

// levelOf returns the last number in a name, or NaN.
func levelOf(name string) float64 {
	level := math.NaN()
	if m := lastNumber.FindStringSubmatch(name); m != nil {
		level, _ = table.Parse([]byte(m[1]))
	}
	return level
}
