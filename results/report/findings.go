package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// maxFindings caps the sentences that open a report.
const maxFindings = 30

// A finding is a sentence, and the group or setting that it is about.
type finding struct {
	about, text string
	tone        chart.Tone
}

func say(tone chart.Tone, format string, args ...any) finding {
	return finding{text: fmt.Sprintf(format, args...), tone: tone}
}

func findingsOf(set *results.Set, alpha float64) []finding {
	all := storedFindings(set.Findings)
	if len(all) == 0 {
		all = slices.Concat(warnings(set.Remarks), testFindings(set.Tests, alpha), theoryFindings(set),
			rateFindings(set.Rates), planFindings(set.Plans, step(set)), estimateFindings(set.Estimates))
	}
	if len(set.Claims) > 0 {
		all = slices.Insert(all, len(warnings(set.Remarks)), claimFindings(set.Claims)...)
	}
	if len(all) > maxFindings {
		all = append(all[:maxFindings], say(chart.Neutral,
			"%s more are not shown here; the folder's tables have all that they rest on.", count(len(all)-maxFindings)))
	}
	if len(all) == 0 {
		return []finding{say(chart.Neutral, "This run has no tests to sum up. Its figures and tables follow.")}
	}
	return all
}

// warnings returns the warnings of a command that stores no findings. One that does has them among those.
func warnings(notes []results.Note) (all []finding) {
	for _, n := range notes {
		if n.Level == results.LevelWarning {
			all = append(all, finding{text: n.Sentence(), tone: chart.Doubt})
		}
	}
	return all
}

var findingTones = map[results.FindingKind]chart.Tone{
	results.Bias: chart.Bad, results.Spread: chart.Bad, results.Shape: chart.Bad, results.Untrusted: chart.Bad,
	results.Better: chart.Good, results.Worse: chart.Bad,
	results.Nothing: chart.Good, results.Trusted: chart.Good,
	results.Caution: chart.Doubt, results.Dependence: chart.Doubt, results.Untestable: chart.Doubt,
}

// storedFindings puts first what belongs to no group: the warnings and the summary. Of many groups it keeps only the
// accusations.
func storedFindings(rows []results.Finding) []finding {
	var general, ofGroups []finding
	many := len(groupsOf(rows)) >= manyGroups
	for _, f := range rows {
		shown := finding{f.Group, f.Text, cmp.Or(findingTones[f.Finding], chart.Neutral)}
		if f.Finding.Accuses() {
			shown.text += bracketed(optional(f.LogPValue, pValue))
		}
		if f.Group == "" {
			general = append(general, shown)
		} else if !many || f.Finding.Accuses() {
			ofGroups = append(ofGroups, shown)
		}
	}
	return append(general, ofGroups...)
}

// places describes rows, as many as a list has room for.
func places[R any](rows []*R, describe func(*R) string) string {
	items := make([]string, len(rows))
	for i, r := range rows[:min(len(rows), 7)] {
		items[i] = describe(r)
	}
	return list(items)
}

// An outcome is what one test made of one archive.
type outcome struct {
	verb string
	tone chart.Tone
}

// invalid reports whether a test is known not to be valid. A script makes no claim.
func invalid(valid *bool) bool { return valid != nil && !*valid }

func outcomeOf(t *results.Test, alpha float64) outcome {
	perfect := t.Consistent && t.World != ""
	rejects := value(t.PValue) <= alpha
	// Beside a baseline, the null hypothesis may be that of equal skill, and no word on flaws would be safe.
	switch two := t.BaselineMembers > 0 && t.Valid != nil && *t.Valid; {
	case t.PValue == nil:
		return outcome{"has no answer", chart.Doubt}
	case two && rejects && !perfect:
		return outcome{"rejects", chart.Neutral}
	case two && !rejects:
		return outcome{"does not reject", chart.Neutral}
	case rejects && perfect && invalid(t.Valid):
		return outcome{"is not valid, and is fooled by a perfect ensemble", chart.Bad}
	case rejects && t.Valid == nil:
		return outcome{"rejects, and is not known to be valid", chart.Doubt}
	case rejects && perfect:
		return outcome{"raises a false alarm, as a valid test now and then does", chart.Doubt}
	case rejects && invalid(t.Valid):
		return outcome{"rejects, but is not valid there", chart.Doubt}
	case rejects:
		return outcome{"detects a flaw", chart.Good}
	case invalid(t.Valid):
		return outcome{"does not reject, but is not valid there", chart.Neutral}
	case perfect:
		return outcome{"passes the perfect ensemble", chart.Good}
	}
	return outcome{"detects no flaw", chart.Neutral}
}

func testFindings(tests []results.Test, alpha float64) (all []finding) {
	joint := pointers(tests, func(t *results.Test) bool { return t.Stratum == 0 })
	if len(joint) == 0 {
		return nil
	}
	all = append(all, say(chart.Neutral, "The tests are of all strata jointly, at the %s level.", percent(alpha)))
	if !slices.ContainsFunc(joint, func(t *results.Test) bool { return !t.Consistent || t.World == "" }) {
		why := "The ensemble is perfect"
		if joint[0].BaselineMembers > 0 {
			why = "Each test's null hypothesis holds"
		}
		all[0].text = why + ", so every rejection is a false alarm. " + all[0].text
	}
	where := namer(joint, func(t *results.Test) settings { return settingsOf(t.Cell) })
	for _, ofTest := range seq.Groups(joint, func(t *results.Test) string { return t.Test }) {
		for _, rows := range seq.Groups(ofTest, func(t *results.Test) outcome { return outcomeOf(t, alpha) }) {
			o := outcomeOf(rows[0], alpha)
			text := places(rows, func(t *results.Test) string {
				return where(t) + bracketed(optional(t.LogPValue, pValue))
			})
			all = append(all, say(o.tone, "%s %s%s.", rows[0].Test, o.verb, after(text)))
		}
	}
	return all
}

// after joins a list of places to its sentence.
func after(places string) string {
	if places == "" || places[0] == ' ' {
		return places
	}
	return ": " + places
}

// theoryFindings speaks of histograms that have no archive.
func theoryFindings(set *results.Set) (all []finding) {
	if len(set.Histograms) == 0 || set.Histograms[0].Count != nil {
		return nil
	}
	cells := departures(histogramsOf(set))
	flat := seq.Filter(cells, func(s *strength) bool { return s.expected < 1e-6 })
	patterned := seq.Filter(cells, func(s *strength) bool { return s.expected >= 1e-6 })
	where := namer(cells, (*strength).at)
	if len(patterned) > 0 {
		slices.SortStableFunc(patterned, func(a, b *strength) int { return cmp.Compare(b.expected, a.expected) })
		all = append(all, say(chart.Doubt,
			"The bars depart from flat, by these root mean square shares of their height%s.",
			after(places(patterned, func(s *strength) string { return where(s) + bracketed(percent(s.expected)) }))))
	}
	if len(flat) > 0 {
		all = append(all, say(chart.Good, "The histograms are flat%s.", after(places(flat, where))))
	}
	return all
}
