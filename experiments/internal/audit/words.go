package audit

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
)

// topicPhrases put a topic's settings in words.
var topicPhrases = []struct {
	topic  results.Topic
	format string
}{
	{results.TopicCases, "on archives of %s cases"}, {results.TopicMembers, "with %s members"},
	{results.TopicFamily, "for values that are %s"}, {results.TopicTies, "with the ties of %s"},
	{results.TopicCriterion, "along %s"}, {results.TopicLead, "at a lead time of %s"},
	{results.TopicSites, "with the correlated sites of %s"}, {results.TopicFlaw, "against %s"},
}

func inWords(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// places says where some cells lie, like "along mean and sd; at a lead time of 5".
func places(rows []results.Audit, detail func(results.Audit) string) string {
	var clauses []string
	for _, phrase := range topicPhrases {
		if own := seq.Filter(rows, func(row results.Audit) bool { return row.Topic == phrase.topic }); own != nil {
			settings := seq.Map(own, func(row results.Audit) string { return row.Setting + detail(row) })
			clauses = append(clauses, fmt.Sprintf(phrase.format, inWords(settings)))
		}
	}
	return strings.Join(clauses, "; ")
}

func inPercent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

// leastExpected is the number of rejections that a right size must be expected to give before a test is cleared.
// With fewer, the 95% interval of a rate equal to the level reaches about twice the level.
const leastExpected = 7.0

// findings says in words what one test's rows show.
func findings(rows []results.Audit) (found []results.Finding) {
	sampler, _ := sim.NewSampler(base, 0) // the base is sound
	cell := grid.Sampled(sampler).Base
	cell.Criterion = strata.None{}.String()
	say := func(kind results.FindingKind, format string, args ...any) {
		found = append(found, results.Finding{Cell: cell, Finding: kind, Text: rows[0].Test + " " + fmt.Sprintf(format, args...)})
	}
	bare := func(results.Audit) string { return "" }
	rate := func(row results.Audit) string { return " (" + inPercent(*row.Rate) + ")" }
	level := inPercent(rows[0].Alpha)
	sound, high := withVerdict(rows, results.SizeHolds, results.SizeLow), withVerdict(rows, results.SizeTooHigh)
	doubted := withVerdict(rows, results.SizeInDoubt)
	tooFew := float64(rows[0].Replicates)*rows[0].Alpha < leastExpected
	switch judged := len(sound) + len(doubted) + len(high); {
	case judged == 0:
		say(results.Untrusted, "could not be judged: it has too few answers in every cell.")
	case len(high) > 0:
		say(results.Untrusted, "fails in %d of %d cells. Do not trust it where it rejects perfect ensembles "+
			"more often than its level of %s: %s.", len(high), judged, level, places(high, rate))
	case tooFew:
		say(results.Caution, "fails in no cell, but is not cleared: the replicates are too few to tell a size of %s "+
			"from twice that. Give at least %.0f.", level, math.Ceil(leastExpected/rows[0].Alpha))
	case len(doubted) > 0:
		say(results.Caution, "passes in %d of the %d cells that were judged at its level of %s. It fails in none, "+
			"but is not cleared in %d.", len(sound), judged, level, len(doubted))
	default:
		say(results.Trusted, "passes: it rejects perfect ensembles no more often than its level of %s allows, "+
			"in all %d cells that were judged.", level, judged)
	}
	if len(sound) > 0 && !tooFew {
		say(results.Trusted, "can be trusted, as far as this audit can see, %s.", places(sound, bare))
	}
	if len(doubted) > 0 {
		say(results.Caution, "is in doubt %s. Such a rate looks too high, but among so many cells it may be chance; "+
			"more replicates will tell.", places(doubted, rate))
	}
	if len(sound) > 0 {
		highest := slices.Max(seq.Map(sound, highestThatHolds))
		say(results.Caution, "would have passed a cell with a measured rate of up to %s, whose true size may be higher; "+
			"more replicates make the audit stricter.", inPercent(highest))
	}
	for _, group := range []struct {
		verdict results.Verdict
		kind    results.FindingKind
		format  string
		detail  func(results.Audit) string
	}{
		{results.SizeLow, results.Caution, "is conservative, which is safe but costs power, %s.", rate},
		{results.NoAnswer, results.Caution, "has no answer too often to be judged %s.", bare},
		{results.NotFormed, results.Caution, "cannot be formed %s.", bare},
		{results.Stronger, results.Power, "has more power than any valid built-in test %s.", beside},
		{results.AsStrong, results.Power, "is not shown to differ in power from the best valid built-in test %s.", beside},
		{results.Weaker, results.Power, "has less power than the best valid built-in test %s.", beside},
		{results.Blind, results.Power, "is not shown to have power %s.", bare},
	} {
		if cells := withVerdict(rows, group.verdict); len(cells) > 0 {
			say(group.kind, group.format, places(cells, group.detail))
		}
	}
	return found
}

// highestThatHolds returns the highest rate at which a row's size would be neither too high nor in doubt.
func highestThatHolds(row results.Audit) float64 {
	n := int(row.Replicates - row.Undefined)
	row.Verdict = results.SizeHolds
	most := sort.Search(n, func(rejections int) bool {
		row.Rejections = int64(rejections + 1)
		return row.InDoubt()
	})
	return min(float64(most)/float64(n), *row.BandHigh)
}

func beside(row results.Audit) string {
	if row.RivalRate == nil {
		return fmt.Sprintf(" (%.0f%%)", 100**row.AdjustedRate)
	}
	return fmt.Sprintf(" (%.0f%%, %s %.0f%%)", 100**row.AdjustedRate, row.Rival, 100**row.RivalRate)
}
