package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func rateFindings(rates []results.Rate) []finding {
	all := slices.Concat(sizeFindings(pointers(rates, isSize)),
		powerFindings(pointers(rates, isPower), oversized(rates)))
	if rows := pointers(rates, isNeither); len(rows) > 0 {
		names := seq.Keys(rows, func(r *results.Rate) string { return r.World })
		which, null := "The", "the ensemble is perfect"
		if rows[0].BaselineMembers > 0 {
			which, null = "Some", "the null hypothesis holds"
		}
		all = append(all, say(chart.Doubt,
			which+" rates in %s are neither sizes nor powers, since it is not known whether "+
				"%s there. The stored table rates has them.", list(names), null))
	}
	if rows := pointers(rates, func(r *results.Rate) bool { return r.Undefined > 0 }); len(rows) > 0 {
		share := func(r *results.Rate) float64 { return float64(r.Undefined) / float64(r.Replicates) }
		worst := slices.MaxFunc(rows, func(a, b *results.Rate) int { return cmp.Compare(share(a), share(b)) })
		all = append(all, say(chart.Doubt, "Up to %s of %s have no answer from %s, in %s of rates. Rates are over "+
			"the others, and say little where over a tenth have none.",
			count(worst.Undefined), counted(worst.Replicates, "replicate"), list(seq.Keys(rows, rateTest)),
			counted(len(rows), "row")))
	}
	return all
}

func sizeFindings(sizes []*results.Rate) (all []finding) {
	where := namer(sizes, rateAt)
	withRate := func(r *results.Rate) string {
		text := percentWithError(r.Rate, r.RateSE)
		if invalid(r.Valid) {
			text += " and not valid"
		}
		return where(r) + bracketed(text)
	}
	for _, rows := range seq.Groups(sizes, rateTest) {
		with := func(verdict results.RateVerdict) []*results.Rate {
			return seq.Filter(rows, func(r *results.Rate) bool { return r.Judge().Is(verdict) })
		}
		test, cells := rows[0].Test, counted(len(rows), "setting")
		high, low, holds := with(results.RateTooHigh), with(results.RateLow), with(results.RateHolds)
		if few := with(results.RateTooFew); len(few) > 0 {
			all = append(all, say(chart.Doubt, "%s has too few replicates to tell its size in %s of %s.", test,
				count(len(few)), cells))
		}
		if len(high) > 0 {
			worst := slices.MaxFunc(high, func(a, b *results.Rate) int {
				return cmp.Compare(*a.Rate/a.Alpha, *b.Rate/b.Alpha)
			})
			all = append(all, say(chart.Bad, "%s rejects %s too often in %s of %s. The worst%s.",
				test, nullInWords(worst.Cell), count(len(high)), cells, after(withRate(worst))))
		}
		if len(low) > 0 {
			all = append(all, say(chart.Doubt, "%s is conservative in %s of %s%s.", test, count(len(low)), cells,
				after(places(low, withRate))))
		}
		if len(holds) == len(rows) && len(rows) == 1 {
			all = append(all, say(chart.Good, "%s holds its size%s.", test, after(withRate(rows[0]))))
		} else if len(holds) == len(rows) {
			all = append(all, say(chart.Good, "%s holds its size in all %s, as far as %s can tell.", test, cells,
				counted(rows[0].Replicates, "replicate")))
		}
	}
	return all
}

// nullInWords names what a test of the right size seldom rejects. Beside a baseline that may be equal skill.
func nullInWords(cell results.Cell) string {
	if cell.BaselineMembers > 0 {
		return "a true null hypothesis"
	}
	return "a perfect ensemble"
}

// flawInWords names what a test has power against. A user's own world may have a flaw built in.
func flawInWords(flaw string, cell results.Cell) string {
	switch {
	case flaw == "none" && cell.BaselineMembers > 0:
		return "the difference from the baseline"
	case flaw == "none" && cell.Family == ownFamily:
		return "the world's own flaw"
	}
	return flaw
}

// powerFindings ranks the sound tests against each kind of flaw, by their mean power over the settings that all of them
// have.
func powerFindings(rows []*results.Rate, tooHigh func(*results.Rate) bool) (all []finding) {
	for _, ofFlaw := range seq.Groups(rows, func(r *results.Rate) string { return flawName(r.Flaw) }) {
		name := ofFlaw[0].Flaw
		if varies(ofFlaw, func(r *results.Rate) string { return r.Flaw }) {
			name = flawName(name)
		}
		name = flawInWords(name, ofFlaw[0].Cell)
		sound := slices.DeleteFunc(ofFlaw, func(r *results.Rate) bool {
			return invalid(r.Valid) || !r.Answered() || r.AdjustedRate == nil && tooHigh(r)
		})
		tests := seq.Keys(sound, rateTest)
		cells := seq.Filter(seq.Groups(sound, rateAt), func(c []*results.Rate) bool { return len(c) >= len(tests) })
		if len(cells) == 0 {
			all = append(all, say(chart.Doubt,
				"Against %s, no setting has tests that are all valid and answer, so none are ranked.", name))
			continue
		}
		type mean struct {
			test     string
			rate, se float64
		}
		var means []*mean
		what := "size-adjusted power"
		for _, ofTest := range seq.Groups(slices.Concat(cells...), rateTest) {
			m := &mean{test: ofTest[0].Test}
			for _, r := range ofTest {
				rate, se := r.AdjustedRate, r.AdjustedSE
				if rate == nil {
					rate, se = r.Rate, r.RateSE
					what = "power"
				}
				// The settings share their draws, so the mean of the errors bounds the error of the mean.
				m.rate, m.se = m.rate+*rate/float64(len(ofTest)), m.se+value(se)/float64(len(ofTest))
			}
			means = append(means, m)
		}
		slices.SortStableFunc(means, func(a, b *mean) int { return cmp.Compare(b.rate, a.rate) })
		if len(cells) > 1 {
			what = "mean " + what + " over " + counted(len(cells), "setting")
		}
		lead := ""
		if len(means) > 1 && means[0].rate-means[1].rate > z95*math.Hypot(means[0].se, means[1].se) {
			lead = means[0].test + " is the most powerful of the tests that are not known to fail. "
		} else if len(means) > 1 {
			lead = "No test is clearly the most powerful. "
		}
		f := say(chart.Neutral, "%sThe %s is %s.", lead, what, places(means, func(m *mean) string {
			return percentWithError(&m.rate, &m.se) + " for " + m.test
		}))
		f.about = "Against " + name
		all = append(all, f)
	}
	return all
}

// planFindings names the best test for each question.
func planFindings(plans []results.Plan, step string) (all []finding) {
	rows, forFlaw := pointers(plans, nil), solvedForFlaw(plans)
	where := namer(rows, func(p *results.Plan) settings { return question(forFlaw)(p).withFlaw("") })
	for _, asked := range seq.Groups(rows, question(forFlaw)) {
		answered := seq.Filter(asked, func(p *results.Plan) bool { return p.Reachable })
		var f finding
		switch {
		case len(answered) == 0:
			f = say(chart.Bad, "No test has an answer: %s.",
				places(asked, func(p *results.Plan) string { return p.Test + bracketed(p.Note) }))
		case forFlaw:
			f = say(chart.Neutral, "With %s power, the smallest flaw detected is %s.", percent(asked[0].Target),
				places(answered, func(p *results.Plan) string {
					return p.Flaw + " by " + p.Test + bracketed(scoreChange(p))
				}))
		default:
			slices.SortStableFunc(answered, func(a, b *results.Plan) int { return cmp.Compare(a.Cases, b.Cases) })
			best := answered[0]
			f = say(chart.Neutral, "%s reaches %s power with %s%s%s.", best.Test, percent(best.Target),
				counted(best.Cases, step),
				bracketed(casesInterval(best)), optional(best.Years, func(y float64) string {
					return ", or " + digits(y, 3) + " years"
				}))
			if len(answered) > 1 {
				f.text += " The others need " + places(answered[1:], func(p *results.Plan) string {
					return count(p.Cases) + bracketed(p.Test)
				}) + "."
			}
		}
		for _, p := range answered {
			if value(p.Size)-3*value(p.SizeSE) > p.Alpha {
				f.tone, f.text = chart.Doubt, f.text+" There "+p.Test+" rejects "+nullInWords(p.Cell)+" too often"+
					bracketed(percentWithError(p.Size, p.SizeSE))+"."
			} else if invalid(p.Valid) {
				f.tone, f.text = chart.Doubt,
					f.text+" There "+p.Test+" is not valid, as the archive is too short for it."
			}
		}
		byLaw := seq.Filter(answered, func(p *results.Plan) bool { return p.Engine == results.Asymptotic })
		if len(byLaw) > 0 {
			f.text += " The large-sample law, and no simulation of the test, gave the answer for " +
				places(byLaw, planTest) + "."
		}
		f.about = "Against " + flawInWords(question(forFlaw)(asked[0]).Flaw, asked[0].Cell) + bracketed(where(asked[0]))
		all = append(all, f)
	}
	return all
}

// scoreChange gives the difference of two systems at a plan's answer, or "".
func scoreChange(p *results.Plan) string {
	return optional(p.DifferencePercent, func(x float64) string {
		return "a change of " + digits(x, 2) + "% from the baseline's score"
	})
}

func casesInterval(p *results.Plan) string {
	if p.CasesLow == nil || p.CasesHigh == nil {
		return ""
	}
	return "95% interval " + count(*p.CasesLow) + " to " + count(*p.CasesHigh)
}
