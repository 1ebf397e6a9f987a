package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests/tally"
)

// maxStratumFindings keeps the account short. The table tests has every stratum.
const maxStratumFindings = 4

// accuse returns what a view shows to be wrong, with the whole archive first.
func (a Archive) accuse(ctx context.Context, v view) ([]results.Finding, error) {
	overall, local, finer := v.symptoms()
	insignificant := func(s symptom) bool { return !s.significant(a.Alpha) }
	overall = slices.DeleteFunc(overall, insignificant)
	found := a.accuseWhole(v, overall)
	ofWhole, errors := len(found), map[*tally.Sample][]errorSummary{}
	for _, s := range local {
		if insignificant(s) || len(found) == ofWhole+maxStratumFindings {
			break
		}
		if s.explainedBy(overall, local) {
			continue
		}
		if errors[s.Sample] == nil {
			var err error
			if errors[s.Sample], err = a.errorsAgainstPerfect(ctx, v, s.stratification); err != nil {
				return nil, err
			}
		}
		if kind, text := s.describeStratum(errors[s.Sample][s.stratum], ofWhole > 0); text != "" {
			row := withP(a.row(kind, "%s", text), s.logP)
			row.Criterion, row.Stratum = s.design.Criterion.String(), int64(s.stratum+1)
			found = append(found, row)
		}
	}
	if len(found) == 0 && len(finer) > 0 && !insignificant(finer[0]) {
		found = append(found, withP(a.row(results.Shape,
			"Overall, the shape of the ensemble's distribution is wrong: %s. The ranks show no bias, and no spread "+
				"that is simply too large or too small.", v.whole.describeShape(0)), finer[0].logP))
	}
	return found, nil
}

func withP(f results.Finding, logP float64) results.Finding {
	f.PValue, f.LogPValue = new(math.Exp(logP)), &logP
	return f
}

// accuseWhole puts into words the significant contrasts of the whole archive.
func (a Archive) accuseWhole(v view, significant []symptom) (found []results.Finding) {
	if len(significant) == 0 {
		return nil
	}
	errors := v.whole.errors()[0]
	for _, s := range significant {
		var kind results.FindingKind
		var text string
		biasFillsOuterRank := len(found) > 0 && found[0].Finding == results.Bias && s.z > 0
		switch {
		case s.contrast == slope:
			kind, text = s.describeBias(errors)
		case biasFillsOuterRank && !errors.clearlyAbove1(v):
			found[0].Text += " The verification lies " + s.share(0, outside).String() +
				", which the bias may explain." + errors.sentence()
			continue
		default:
			kind, text = s.describeSpread(errors, biasFillsOuterRank)
		}
		found = append(found, withP(a.row(kind, "%s", text), s.logP))
	}
	return found
}

// clearlyAbove1 reports whether the error ratio is above 1.1, and three standard errors above 1.
// For normal errors the ratio has the standard error √(1/2N), and a lead of L leaves at least
// N/L independent cases or times.
func (e errorSummary) clearlyAbove1(v view) bool {
	return math.IsNaN(e.ratio) || e.ratio > 1+max(0.1, 3*math.Sqrt(1/(2*v.independent())))
}

// agrees reports whether the error ratio, as printed, is on the side of 1 that a convexity of z calls for.
// An ensemble without any spread has too little.
func (e errorSummary) agrees(z float64) bool {
	if math.IsNaN(e.ratio) {
		return z > 0
	}
	return math.Copysign(1, z)*(e.ratio-1) > 0.005
}

func (e errorSummary) sentence() string {
	if math.IsNaN(e.ratio) || math.IsInf(e.ratio, 0) {
		return ""
	}
	return fmt.Sprintf(" With its mean removed, the error is %.2f times what the spread implies.", e.ratio)
}

// String writes both shares, with enough digits to tell them apart.
func (s share) String() string {
	var seen, expected string
	for digits := 0; digits <= 2 && (seen == expected || min(s.seen, s.expected) < 0.02 && digits == 1); digits++ {
		seen, expected = fmt.Sprintf("%.*f", digits, 100*s.seen), fmt.Sprintf("%.*f", digits, 100*s.expected)
	}
	return fmt.Sprintf("%s in %s%% of cases, where %s%% is expected", s.words, seen, expected)
}

func (s symptom) fault() string {
	switch {
	case s.contrast == slope && s.z > 0:
		return "the forecasts are too low"
	case s.contrast == slope:
		return "the forecasts are too high"
	case s.z > 0:
		return "the spread is too small"
	}
	return "the spread is too large"
}

// describeShape says which parts of a stratum's histogram depart most from what is expected.
func (s stratification) describeShape(stratum int) string {
	parts := s.extremes(stratum)
	return fmt.Sprintf("the verification lies %v, and %v", parts[0], parts[1])
}

// describeBias names a bias of the whole archive only if the slope, the ranks' halves and the mean error agree.
func (s symptom) describeBias(errors errorSummary) (results.FindingKind, string) {
	evidence, agrees := s.evidence()
	switch {
	case !agrees:
		return results.Shape, fmt.Sprintf("Overall, the shape of the ensemble's distribution is wrong: %s.",
			s.describeShape(0))
	case errors.bias*s.z > 0:
		return results.Shape, fmt.Sprintf("Overall, the verification lies %v. Yet the ensemble mean is off by "+
			"%+.3g on average, the other way, which points to a wrong shape.", evidence, errors.bias)
	}
	return results.Bias, fmt.Sprintf("Overall, %s: the verification lies %v. The ensemble mean is off by "+
		"%+.3g on average.%s", s.fault(), evidence, errors.bias, errors.otherScale())
}

// describeSpread names a wrong spread of the whole archive only if the convexity, the outer ranks and the error ratio
// agree.
func (s symptom) describeSpread(errors errorSummary, biased bool) (results.FindingKind, string) {
	evidence, agrees := s.evidence()
	if !agrees || !errors.agrees(s.z) {
		return results.Shape, fmt.Sprintf("Overall, the shape of the ensemble's distribution is wrong: %s.%s "+
			"These figures do not point one way, so no change of spread alone would mend it.", s.describeShape(0),
			errors.sentence())
	}
	text := fmt.Sprintf("Overall, %s: the verification lies %v.%s", s.fault(), evidence, errors.sentence())
	if biased && errors.sentence() != "" {
		text += " That ratio is the evidence here, since the bias alone can give such a share and p-value."
	}
	if s.z > 0 {
		text += " Error in the observations (see --obs-error), or a control run among the members, can cause this too."
	}
	return results.Spread, text
}

// explainedBy reports whether a stratum's symptom only repeats a significant one of the whole archive,
// or is a convexity that the stratum's own slope can cause.
func (s symptom) explainedBy(overall, local []symptom) bool {
	if evidence, _ := s.evidence(); len(overall) > 0 && math.Abs(evidence.seen-evidence.expected) < 0.02 {
		return true
	}
	repeats := slices.ContainsFunc(overall, func(t symptom) bool { return t.contrast == s.contrast && t.z*s.z > 0 })
	sloped := slices.ContainsFunc(local, func(t symptom) bool {
		return t.Sample == s.Sample && t.stratum == s.stratum && t.contrast == slope && math.Abs(t.z) > s.z
	})
	// Along a criterion that is not flat, the same flaw is stronger in one stratum than in another.
	differs := s.design.Profile.Kind.Flat() && s.standsOut(local)
	return repeats && !differs || s.contrast == convexity && s.z > 0 && sloped
}

// describeStratum names a fault only where nothing else could cause the symptom. It returns no text
// for figures that disagree if the whole archive is flawed, since that flaw shifts the strata too.
func (s symptom) describeStratum(errors errorSummary, flawedOverall bool) (results.FindingKind, string) {
	where := fmt.Sprintf("In stratum %d of %d along %v", s.stratum+1, len(s.Totals), s.design.Criterion)
	if labels := s.design.Profile.Labels; labels != nil {
		where = fmt.Sprintf("Where %v is %s", s.design.Criterion, labels[s.stratum])
	}
	evidence, agrees := s.evidence()
	kind := results.Bias
	if s.contrast == convexity {
		kind, agrees = results.Spread, agrees && errors.agrees(s.z)
	}
	switch {
	case !agrees && flawedOverall:
		return "", ""
	case !agrees:
		return results.Shape, fmt.Sprintf("%s, the shape of the ensemble's distribution is wrong: %s.", where,
			s.describeShape(s.stratum))
	case flawedOverall && !s.design.Profile.Kind.Flat():
		return kind, fmt.Sprintf("%s, the verification lies %v.", where, evidence)
	}
	return kind, fmt.Sprintf("%s, %s: the verification lies %v.", where, s.fault(), evidence)
}
