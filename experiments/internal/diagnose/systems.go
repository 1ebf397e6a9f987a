package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/paired"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/tests"
)

// Systems is one group of a file that has a baseline.
type Systems struct {
	// Cell is the group's cell, without a criterion, and Source has its whole cases.
	Cell   results.Cell
	Source archive.Source
	// Tests are the study's. Those that rank the systems by a score say which scores are compared.
	Tests []tests.Test
	// Notes are those on the file.
	Notes []results.Note
}

// repeatsTimes reports whether some rows share a time without being pooled as its sites, as those of several leads do.
func (s Systems) repeatsTimes() bool {
	return s.Source.Layout().Times == nil && slices.ContainsFunc(s.Notes, func(n results.Note) bool {
		return files.NoteKind(n.Kind) == files.RepeatedTimes && (n.Group == "" || n.Group == s.Cell.Group)
	})
}

// scores returns the tests of the scores to compare. Without any that was asked for, that is
// the fair CRPS, or the plain one if a system has a single member.
func (s Systems) scores() (all []tests.DieboldMariano) {
	single := min(s.Source.Layout().Members, s.Source.Layout().BaselineMembers) == 1
	for _, t := range s.Tests {
		dm, is := t.(tests.DieboldMariano)
		skill := tests.TraitsOf(t).Skill
		again := func(other tests.DieboldMariano) bool { return tests.TraitsOf(other).Skill == skill }
		if is && skill.Reads != trait.Property && (!single || !skill.Fair) && !slices.ContainsFunc(all, again) {
			all = append(all, dm)
		}
	}
	switch {
	case all != nil:
		return all
	case single:
		return []tests.DieboldMariano{{Score: "crps"}}
	}
	return []tests.DieboldMariano{{}}
}

// Compare returns a group's rows of the table comparisons, which [Judge] completes, and any warnings.
func Compare(ctx context.Context, s Systems) (rows []results.Comparison, said []results.Note, err error) {
	l := s.Source.Layout()
	for _, dm := range s.scores() {
		skill := tests.TraitsOf(dm).Skill
		row := results.Comparison{Cell: s.Cell, Score: skill.Score, Verdict: results.Undecided}
		row.Criterion = "none"
		switch {
		case s.repeatsTimes():
			row.Note = "several rows have the same time, and would count as independent; split them with --by"
		case Suspect(s.Notes, s.Cell.Group):
			row.Note = "some of the values may not be forecasts or observations"
		case l.Cases == 0:
			row.Note = "no case is whole in both"
		case skill.Reads == trait.Fields && archive.FieldsOf(s.Source) == nil:
			row.Note = "there are no whole fields"
		default:
			found, err := dm.Compare(ctx, s.Source)
			if err != nil {
				return nil, nil, err
			}
			fill(&row, found, l.Lead)
			if found.Persists {
				said = append(said, notes.New(notes.PersistentDifferences, dm.String(),
					"the differences in %s persist beyond the lead, as with a seasonal advantage, so the p-value of "+
						"%v may be too small", row.Measure(), dm))
			}
		}
		if row.PValue != nil && !skill.Fair && l.Members != l.BaselineMembers {
			row.Note = notes.Join(row.Note, "this score is not fair, so the ensembles' different sizes count too")
		}
		rows = append(rows, row)
	}
	return rows, said, nil
}

// fill gives a row its figures, and a note on any that it lacks or that need care.
func fill(row *results.Comparison, found paired.Comparison, lead int) {
	difference, baseline := found.InUnits(found.Value)
	if row.Times = int64(found.Times); !math.IsNaN(difference+baseline) && !math.IsInf(difference+baseline, 0) {
		row.System, row.Baseline, row.Difference = new(baseline+difference), &baseline, &difference
		if baseline > 0 {
			row.Percent = new(100 * difference / baseline)
		}
	}
	mean := found.Mean
	switch {
	case found.Short:
		row.Note = fmt.Sprintf("at a lead of %d it takes %d times to tell, and the archive has %d",
			lead, paired.TimesNeeded(lead), found.Times)
		return
	case found.Undefined != "":
		row.Note = found.Undefined
		return
	case found.Persists:
		mean, row.Note = found.Lasting, fmt.Sprintf("the differences persist beyond the lead, so the interval and "+
			"the p-value come from %d long stretches of the archive, and not from the test dm", paired.Batches)
	}
	if found.Skewed() {
		row.Note = notes.Join(row.Note, "a few cases carry much of the difference, so the p-value is rough")
	} else if found.TooFew(lead, 1) {
		row.Note = notes.Join(row.Note, "the archive is barely long enough for its lead, so the p-value is rough")
	}
	low, _ := found.InUnits(mean.Value - mean.HalfWidth())
	high, _ := found.InUnits(mean.Value + mean.HalfWidth())
	logP := paired.LogP(mean.T(), mean.DOF)
	row.Low, row.High, row.PValue, row.LogPValue = &low, &high, new(math.Exp(logP)), &logP
}

// Judge gives all the comparisons of a check their verdicts, with the false discovery rate
// held to a level if there are several. It returns their findings, which for several groups end with a summary.
func Judge(rows []results.Comparison, alpha float64) (found []results.Finding) {
	all := make([]*group, len(rows))
	for i, row := range rows {
		all[i] = &group{logP: *cmp.Or(row.LogPValue, new(math.NaN())), logQ: math.NaN()}
	}
	setQValues(all)
	for i := range rows {
		row := &rows[i]
		if row.PValue != nil && len(rows) > 1 {
			row.QValue = new(math.Exp(all[i].logQ))
		}
		if all[i].logQ <= math.Log(alpha) {
			row.Verdict = results.Worse
			if *row.Difference < 0 {
				row.Verdict = results.Better
			}
		}
		found = append(found, results.Finding{
			Cell: row.Cell, Finding: row.Verdict, Text: describeComparison(*row, alpha, len(rows)),
			PValue: row.PValue, LogPValue: row.LogPValue, QValue: row.QValue,
		})
	}
	if slices.ContainsFunc(rows, func(row results.Comparison) bool { return row.Group != rows[0].Group }) {
		found = append(found, summariseComparisons(rows, alpha))
	}
	return found
}

func describeComparison(row results.Comparison, alpha float64, among int) string {
	if row.PValue == nil {
		return fmt.Sprintf("The system and the baseline cannot be compared by %s: %s.", row.Measure(), row.Note)
	}
	// The amount is a percentage unless the baseline's score is 0, or below it as some rules' can be.
	amount := func(difference float64) string {
		if row.Percent == nil {
			return fmt.Sprintf("%.3g", math.Abs(difference))
		}
		return percentage(math.Abs(100 * difference / *row.Baseline))
	}
	signed := func(difference float64) string {
		if difference < 0 {
			return amount(difference) + " lower"
		}
		return amount(difference) + " higher"
	}
	interval := signed(*row.Low) + " to " + signed(*row.High)
	if *row.Low > 0 {
		interval = amount(*row.Low) + " to " + amount(*row.High)
	} else if *row.High < 0 {
		interval = amount(*row.High) + " to " + amount(*row.Low)
	}
	p := fmt.Sprintf("p = %.2g", *row.PValue)
	if *row.PValue < 1e-15 {
		p = "p < 1e-15"
	}
	figures := fmt.Sprintf("%s is %s (%.4g against %.4g), with a 95%% interval of %s, and %s.",
		row.Measure(), signed(*row.Difference), *row.System, *row.Baseline, interval, p)
	text := fmt.Sprintf("The system is %s than the baseline: its %s", row.Verdict, figures)
	if row.Verdict == results.Undecided {
		text = "The archive does not show which system is better: the system's " + figures
		if *row.PValue <= alpha {
			text += fmt.Sprintf(" Among %d comparisons, chance alone gives as much.", among)
		}
	}
	if row.Note != "" {
		text += " " + strings.ToUpper(row.Note[:1]) + row.Note[1:] + "."
	}
	return text
}

func percentage(x float64) string {
	if x >= 10 {
		return fmt.Sprintf("%.0f%%", x)
	}
	return fmt.Sprintf("%.2g%%", x)
}

func summariseComparisons(rows []results.Comparison, alpha float64) results.Finding {
	groups := seq.Unique(rows, func(row results.Comparison) string { return row.Group })
	cell := rows[0].Cell
	cell.Group, cell.Prerank = "", ""
	cell.Cases = seq.Sum(groups, func(row results.Comparison) int64 { return row.Cases })
	text := fmt.Sprintf("The false discovery rate over all %d comparisons is held to %.6g%%.", len(rows), 100*alpha)
	for _, ofScore := range seq.Groups(rows, results.Comparison.Measure) {
		text += " " + tallyComparisons(ofScore)
	}
	return results.Finding{Cell: cell, Finding: results.Scorecard, Text: text}
}

// tallyComparisons sums up the groups' comparisons by one score.
func tallyComparisons(rows []results.Comparison) string {
	side := func(verdict results.FindingKind) (int, string) {
		shown := seq.Filter(rows, func(row results.Comparison) bool { return row.Verdict == verdict })
		if shown == nil || slices.ContainsFunc(shown, func(row results.Comparison) bool { return row.Percent == nil }) {
			return len(shown), ""
		}
		sizes := seq.Map(shown, func(row results.Comparison) float64 { return math.Abs(*row.Percent) })
		ends := slices.Compact([]string{percentage(slices.Min(sizes)), percentage(slices.Max(sizes))})
		return len(shown), " (by " + strings.Join(ends, " to ") + ")"
	}
	better, gain := side(results.Better)
	worse, loss := side(results.Worse)
	untested := len(seq.Filter(rows, func(row results.Comparison) bool { return row.PValue == nil }))
	var rest []string
	if open := len(rows) - better - worse - untested; open > 0 {
		rest = append(rest, fmt.Sprintf("; in %d the archive does not show which is better", open))
	}
	if untested > 0 {
		rest = append(rest, fmt.Sprintf("; in %d the two cannot be compared", untested))
	}
	count := func(n int) string { return cmp.Or(strings.TrimLeft(fmt.Sprint(n), "0"), "none") }
	if better+worse == 0 {
		return fmt.Sprintf("By %s, no difference shows in any of the %d groups%s.", rows[0].Measure(), len(rows),
			strings.Join(rest[len(rest)-min(untested, 1):], ""))
	}
	return fmt.Sprintf("By %s, the system is better than the baseline in %s of the %d groups%s, and worse in %s%s%s.",
		rows[0].Measure(), count(better), len(rows), gain, count(worse), loss, strings.Join(rest, ""))
}
