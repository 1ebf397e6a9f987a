package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/prerank"
)

// Reduced describes an archive whose values are the pre-ranks of fields.
type Reduced struct {
	Prerank prerank.Prerank
	// Tried is the number of pre-ranks by which the check looks at the same fields. The findings allow for them all.
	Tried int
	// Fields has the values themselves, and Pooled has them with a case for each site.
	Fields, Pooled archive.Source
}

// values returns the archive of the values as they were measured and forecast.
func (a Archive) values() archive.Source {
	if a.Reduced != nil {
		return a.Reduced.Pooled
	}
	return a.Source
}

// treatedAlike is [alike] for the archive that is tested. Fields are treated before they are reduced.
func (a Archive) treatedAlike(differences []difference) archive.Source {
	if r := a.Reduced; r != nil {
		return r.Prerank.Apply(alike(r.Fields, differences))
	}
	return alike(a.Source, differences)
}

// judgePrerank returns the one finding of a pre-rank. A slope or a U may come from the sites' own distributions
// or from their dependence, so it is described as seen, and is never called a bias or a wrong spread.
func (a Archive) judgePrerank(v view, caveat string) results.Finding {
	p, logTried := a.Reduced.Prerank, math.Log(float64(a.Reduced.Tried))
	overall, local, finer := v.symptoms()
	informative := sampleValues(v.source).informative
	silence, _ := a.describeSilence(v, a.Reduced.Tried*max(len(overall)+len(local), 1), informative)
	tooFew := fmt.Sprintf("The pre-rank %v cannot be tested: %.0f times at a lead of %d are too few to show even "+
		"a gross flaw.",
		p, v.cases(), v.lead())
	if informative < 0.9 {
		tooFew += fmt.Sprintf(" It gives all fields the same number at %.0f%% of them.", 100*(1-informative))
	}
	if len(overall) == 0 {
		return a.row(results.Untestable, "%s", tooFew)
	}
	strongest := slices.MinFunc(slices.Concat(overall, local, finer), byP)
	// What holds of the whole archive is the plainer account.
	if whole := slices.MinFunc(overall, byP); whole.logP+logTried <= math.Log(a.Alpha) {
		strongest = whole
	}
	logP := min(strongest.logP+logTried, 0)
	if logP <= math.Log(a.Alpha) {
		row := withP(a.row(results.Shape, "By the pre-rank %v, %s.", p, strongest.describePrerank(p)), logP)
		if strongest.Sample != v.whole.Sample {
			row.Criterion, row.Stratum = strongest.design.Criterion.String(), int64(strongest.stratum+1)
		}
		return row
	}
	text := fmt.Sprintf("The pre-rank %v shows no flaw. That does not prove the fields right.", p)
	if silence == results.Untestable {
		text = tooFew
	}
	switch rejection, tried := a.strongestRejection(); {
	case rejection == nil:
	case caveat != "":
		text += fmt.Sprintf(" The test %s rejects%s, but %s.", rejection.Test, along(rejection), caveat)
	case *rejection.LogPValue+logTried+math.Log(shapeWeight*float64(tried)) <= math.Log(a.Alpha):
		return withP(a.row(results.Shape, "By the pre-rank %v, the test %s rejects%s.", p, rejection.Test,
			along(rejection)),
			*rejection.LogPValue+logTried+math.Log(shapeWeight*float64(tried)))
	default:
		text += fmt.Sprintf(" The test %s rejects%s (p = %.2g), which is too weak for a finding that allows for "+
			"all that was looked at.",
			rejection.Test, along(rejection), *rejection.PValue)
	}
	return withP(a.row(silence, "%s", text), logP)
}

func (s symptom) describePrerank(p prerank.Prerank) (text string) {
	low, high := p.Reading()
	switch {
	case s.contrast == slope && s.z > 0:
		text = "the verification is too often " + high
	case s.contrast == slope:
		text = "the verification is too often " + low
	case s.contrast == convexity && s.z > 0:
		text = "the verification ranks too often near either end, so the members' numbers vary too little"
	case s.contrast == convexity:
		text = "the verification ranks too seldom near either end, so the members' numbers vary too much"
	default:
		text = "the ranks are not those of a perfect ensemble, though they have no clear slope, U or dome"
	}
	if len(s.Totals) > 1 {
		text = fmt.Sprintf("in stratum %d along %v, %s", s.stratum+1, s.design.Criterion, text)
	}
	return text
}
