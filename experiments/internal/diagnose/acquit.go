package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// acquit returns the one finding of a view whose contrasts show nothing. informative is the share of cases
// whose values do not all tie. Unless it is empty, caveat says how the view differs from what the tests saw.
func (a Archive) acquit(v view, informative float64, caveat string) results.Finding {
	overall, local, finer := v.symptoms()
	if len(overall) == 0 {
		return a.row(results.Untestable, "The ranks cannot be tested: too few %s are left, for this lead time and "+
			"rule for ties.", v.steps())
	}
	logP := slices.MinFunc(slices.Concat(overall, local, finer), byP).logP
	rejection, tried := a.strongestRejection()
	if rejection != nil && caveat == "" {
		if corrected := *rejection.LogPValue + math.Log(shapeWeight*float64(tried)); corrected <= math.Log(a.Alpha) {
			return withP(a.row(results.Shape, "The ensemble is wrong in a way that is neither a bias nor a wrong "+
				"spread: the test %s rejects%s. Overall, %s.",
				rejection.Test, along(rejection), v.whole.describeShape(0)), corrected)
		}
	}
	kind, text := a.describeSilence(v, len(overall)+len(local), informative)
	switch {
	case rejection == nil:
	case caveat != "":
		text += fmt.Sprintf(" The test %s rejects%s, but %s.", rejection.Test, along(rejection), caveat)
	default:
		text += fmt.Sprintf(" The test %s rejects%s (p = %.2g). That is too weak for a finding: findings allow for "+
			"all that was looked at, and a single test rejects a perfect ensemble once in %.0f times.", rejection.Test,
			along(rejection), *rejection.PValue, 1/a.Alpha)
	}
	return withP(a.row(kind, "%s", text), logP)
}

// strongestRejection returns the joint test with the least p-value among those that reject and are not known
// to be invalid, or nil. tried counts the tests that could have been it.
func (a Archive) strongestRejection() (strongest *results.Test, tried int) {
	for i, t := range a.Tests {
		if t.Stratum != 0 || t.PValue == nil || t.Valid == nil || !*t.Valid {
			continue
		}
		tried++
		if *t.PValue <= a.Alpha && (strongest == nil || *t.LogPValue < *strongest.LogPValue) {
			strongest = &a.Tests[i]
		}
	}
	return strongest, tried
}

func along(t *results.Test) string {
	if t.Unstratified() {
		return ""
	}
	return " along " + t.Criterion
}

// A gross flaw is one that any archive worth testing must show. These are the means of one case's contrast
// under such flaws, in a large normal ensemble.
const (
	// grossBias is √3·(2Φ(√2) − 1), the slope under a bias of two standard deviations.
	grossBias = 1.46
	// grossSpread is √5·(1/2 − 3·asin(0.1)/π), the size of the convexity under three times the right spread.
	grossSpread = 0.904
	// grossPooled is m/√(m² + 1/4) for m = grossBias.
	// The variance of a pooled contrast is not centred, so a flaw swells it.
	grossPooled = 0.946
)

// describeSilence says what it means that none of so many looks showed anything.
func (a Archive) describeSilence(v view, looks int, informative float64) (results.FindingKind, string) {
	d, cases := v.whole.design, v.cases()
	k := float64(d.Binning().Len() - 1)
	// A contrast's mean must clear the critical value by about its own scatter under a gross flaw, which is 1/2.
	independent := min(v.independent(), informative*float64(d.Layout.Cases)/float64(v.lead()))
	needed := (0.5 - theory.Normal{}.Quantile(a.Alpha/2/float64(looks))) / math.Sqrt(independent)
	// The square roots shrink the two means to those of K + 1 ranks.
	bias, spread := grossBias*math.Sqrt(k/(k+2)), grossSpread*math.Sqrt(k*(k-1)/((k+2)*(k+3)))
	if v.pooled() {
		bias = min(bias, grossPooled)
	}
	size := v.length()
	if v.lead() > 1 {
		size += fmt.Sprintf(" at a lead of %d", v.lead())
	}
	if informative < 0.9 {
		size += fmt.Sprintf(", in %.0f%% of which all values tie,", 100*(1-informative))
	}
	if strings.HasPrefix(size, "1 ") {
		size += " is"
	} else {
		size += " are"
	}
	world := ""
	if v.lead() > 1 {
		world = fmt.Sprintf(" --world ar1:0.9:%d --tests exchange:2", v.lead())
	}
	hiding := fmt.Sprintf("That does not prove the ensemble right: mcelab plan --solve flaw --flaw bias,spread "+
		"--members %d --cases %.0f%s says about how large a flaw could hide here.", d.Members, cases, world)
	if v.pooled() {
		hiding = a.hidingAmongSites(v)
	}
	switch {
	case !(bias >= needed):
		return results.Untestable, fmt.Sprintf("The ranks cannot be tested: %s too few to show even a bias of two "+
			"standard deviations.", size)
	case k < 2:
		return results.Nothing, "The ranks show no bias. With only two ranks, the spread cannot be tested. " + hiding
	case !(spread >= needed):
		return results.Untestable, fmt.Sprintf("The spread cannot be tested: %s too few to show even one that is "+
			"three times too large. "+
			"The ranks show no gross bias.", size)
	}
	return results.Nothing, "The ranks show neither a bias nor a wrong spread. " + hiding
}

// hidingAmongSites is the caveat on a pooled archive in which nothing was found.
func (a Archive) hidingAmongSites(v view) string {
	text := "That does not prove the ensemble right, and flaws of opposite sign at different sites can cancel"
	if v.fewTimes {
		text = fmt.Sprintf("With only %s at a lead of %d, the test is rough. ", v.length(), v.lead()) + text
	}
	if a.Resampling == "" {
		return text + "."
	}
	// That world's times are independent, so a lead's worth of the archive's count as one.
	return fmt.Sprintf("%s: mcelab plan --solve flaw --flaw bias,spread --cases %d --tests exchange:2 %s "+
		"says about how large a flaw at all sites could hide here.", text, v.whole.design.Layout.Length()/v.lead(),
		a.Resampling)
}
