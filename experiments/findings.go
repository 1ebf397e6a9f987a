package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
)

// shapes is the test whose two contrasts, the slope and the convexity, are put into words.
var shapes = tests.Exchange{Contrasts: 2}

// A symptom is one contrast of one stratum, in standard errors.
type symptom struct {
	observation
	stratum, contrast int
	z                 float64
}

func symptoms(observations ...observation) (all []symptom) {
	for _, o := range observations {
		for g, cases := range o.Totals {
			for contrast := 0; o.Exchange != nil && cases > 0 && contrast < shapes.Contrasts; contrast++ {
				if z, ok := o.Exchange.Contrast(g, contrast); ok {
					all = append(all, symptom{o, g, contrast, z})
				}
			}
		}
	}
	return all
}

// maxStratumFindings keeps the account short. The table tests has every stratum.
const maxStratumFindings = 4

// findings puts into words what is wrong with an archive. Its p-values have Bonferroni's
// correction for every contrast of every stratum that it looks at.
func (r *Run) findings(whole observation, along []observation, scores []results.Score) (found []results.Finding) {
	along = slices.DeleteFunc(slices.Clone(along), func(o observation) bool { return o.cell.Unstratified() })
	overall, local := symptoms(whole), symptoms(along...)
	looks, alpha := float64(len(overall)+len(local)), r.study.Alpha[0]
	slices.SortStableFunc(local, func(a, b symptom) int { return cmp.Compare(math.Abs(b.z), math.Abs(a.z)) })
	// shown has what the whole archive shows, which a stratum need not repeat.
	shown := map[int]float64{}
	for i, s := range append(overall, local...) {
		p := tests.LogPValue(0, tests.ChiSquare(s.z*s.z, 1).LogP+math.Log(looks))
		isWhole := i < len(overall)
		if p.P > alpha || !isWhole && (shown[s.contrast]*s.z > 0 && !s.standsOut(local) || len(found) >= len(shown)+maxStratumFindings) {
			continue
		}
		// Beside a gross flaw, a stratum's own figures may show nothing.
		if seen, expected := s.shares(); !isWhole && len(shown) > 0 && math.Abs(seen-expected) < 0.02 {
			continue
		}
		row := results.Finding{Cell: s.cell, Finding: results.Bias, PValue: &p.P, LogPValue: &p.LogP}
		if s.contrast == 1 {
			row.Finding = results.Spread
		}
		if isWhole {
			row.Text, shown[s.contrast] = s.describeWhole(scores, shown[0] != 0), s.z
		} else {
			row.Stratum, row.Text = int64(s.stratum+1), s.describeStratum(len(shown) > 0)
		}
		found = append(found, row)
	}
	note := func(kind results.FindingKind, format string, args ...any) {
		found = append(found, results.Finding{Cell: whole.cell, Finding: kind, Text: fmt.Sprintf(format, args...)})
	}
	switch cases := floats.Sum(whole.Totals); {
	case len(overall) == 0:
		note(results.Nothing, "The ranks cannot be tested: too few cases are left, for this lead time and rule for ties.")
	case len(found) == 0:
		world := ""
		if lead := whole.design.Layout.Lead; lead > 1 {
			world = fmt.Sprintf(" --world ar1:0.9:%d --tests exchange:2", lead)
		}
		note(results.Nothing, "The ranks show neither a bias nor a wrong spread. That does not prove the ensemble right: "+
			"mcelab plan --solve flaw --flaw bias,spread --members %d --cases %.0f%s says about how large a flaw could hide here.", whole.design.Members, cases, world)
	case cases < 20*float64(whole.design.Layout.Lead):
		note(results.Caution, "With only %.0f cases these p-values are rough.", cases)
	}
	if correlation, lead := tests.Dependence(whole.Sample); r.study.Lead == 0 && lead > 1 {
		note(results.Dependence, "The ranks of consecutive cases are correlated (%.2f), so the p-values may be too small. "+
			"Give --lead, the lead time counted in cases. The correlation lasts as long as at a lead of %d or more; a lasting flaw causes it too.", correlation, lead)
	}
	return found
}

// standsOut reports whether a symptom is at least twice as strong, case for case, as in another stratum of its criterion.
func (s symptom) standsOut(others []symptom) bool {
	strength := func(t symptom) float64 { return t.z / math.Sqrt(t.Totals[t.stratum]) }
	return slices.ContainsFunc(others, func(t symptom) bool {
		noise := 3 * math.Sqrt(1/t.Totals[t.stratum]+1/s.Totals[s.stratum])
		return t.Sample == s.Sample && t.contrast == s.contrast && strength(t)/strength(s) < 0.5 && math.Abs(strength(t)-strength(s)) > noise
	})
}

// shares returns how often the ranks that show a symptom came, and how often a consistent ensemble expects them.
func (s symptom) shares() (seen, expected float64) {
	counts, expectations := s.Counts[s.stratum], s.Expected.Expected(nil, s.stratum)
	weights, last := make([]float64, len(counts)), len(counts)-1
	weights[0], weights[last] = 1, 1
	for rank := 0; s.contrast == 0 && rank <= last; rank++ {
		weights[rank] = float64(max(cmp.Compare(s.z*float64(2*rank-last), 0), 0))
	}
	return floats.Dot(counts, weights) / floats.Sum(counts), floats.Dot(expectations, weights) / floats.Sum(expectations)
}

func (s symptom) evidence() string {
	where := "outside the ensemble"
	if s.contrast == 0 {
		if where = "above most members"; s.z < 0 {
			where = "below most members"
		}
	}
	seen, expected := s.shares()
	return fmt.Sprintf("the verification lies %s in %.0f%% of cases, where %.0f%% is expected", where, 100*seen, 100*expected)
}

func (s symptom) fault() string {
	faults := [2][2]string{{"the forecasts are too high", "the forecasts are too low"}, {"the spread is too large", "the spread is too small"}}
	if s.z > 0 {
		return faults[s.contrast][1]
	}
	return faults[s.contrast][0]
}

// describeStratum names a fault only where nothing else could cause the symptom. A flaw of the whole
// archive shifts the strata of a criterion that is not flat, and a bias alone piles cases into an outer rank.
func (s symptom) describeStratum(flawedOverall bool) string {
	where := fmt.Sprintf("In stratum %d of %d along %v, ", s.stratum+1, len(s.Totals), s.design.Criterion)
	if labels := s.design.Profile.Labels; labels != nil {
		where = fmt.Sprintf("Where %v is %s, ", s.design.Criterion, labels[s.stratum])
	}
	if slope, _ := s.Exchange.Contrast(s.stratum, 0); flawedOverall && !s.design.Profile.Kind.Flat() || s.contrast == 1 && s.z > 0 && math.Abs(slope) > s.z {
		return where + s.evidence() + "."
	}
	return where + s.fault() + ": " + s.evidence() + "."
}

func (s symptom) describeWhole(scores []results.Score, biased bool) string {
	value := func(name string) float64 {
		if i := slices.IndexFunc(scores, func(row results.Score) bool { return row.Score == name }); i >= 0 && scores[i].Value != nil {
			return *scores[i].Value
		}
		return math.NaN()
	}
	text, bias, k := "Overall, "+s.fault()+": "+s.evidence()+".", value("bias"), float64(s.design.Members)
	if s.contrast == 0 && bias*s.z > 0 {
		return "Overall, " + s.evidence() + fmt.Sprintf(". Yet the ensemble mean is off by %+.3g on average, the other way, which points to a wrong shape.", bias)
	}
	if s.contrast == 0 {
		return text + fmt.Sprintf(" The ensemble mean is off by %+.3g on average.", bias)
	}
	// A perfect ensemble's squared error is (K + 1)/K times its variance.
	ratio := math.Sqrt(max(value("rmse")*value("rmse")-bias*bias, 0)/((k+1)/k)) / value("spread")
	if math.IsNaN(ratio) || math.IsInf(ratio, 0) {
		return text
	}
	if s.z > 0 && biased && ratio < 1.1 {
		text = "Overall, " + s.evidence() + ", which the bias may explain."
	}
	return text + fmt.Sprintf(" With its mean removed, the error is %.2f times what the spread implies.", ratio)
}
