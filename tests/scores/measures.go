package scores

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/theory/scoring"
)

var categoryRules = [...]struct {
	name string
	scoring.Rule
}{
	{"rps", scoring.RankedProbability{}},
	{"brier_multi", scoring.Brier{}},
	{"ignorance", scoring.Ignorance{}},
	{"pseudo_spherical", scoring.PseudoSpherical{Alpha: 2}},
	{"proper_linear", scoring.ProperLinear{}},
}

const (
	needsTwo      = "needs at least 2 members"
	needsComplete = "no case has all its members"
	needsBoth     = "the event happens in every case or in none; choose another threshold"
)

// A sheet collects the measures of a tally: the same names in the same order for any tally.
type sheet struct {
	*tally
	wanted    *wanted
	estimates []estimate
	// subset names the complete cases, unless those are all.
	subset string
}

// measure appends the measures of a tally that are wanted, with some that come at no further cost.
func (v *verifier) measure(dst []estimate, t *tally) []estimate {
	s, parts := &sheet{tally: t, wanted: &v.wanted, estimates: dst}, v.wanted.parts
	if t.completeCases < t.cases {
		s.subset = fmt.Sprintf("of the complete cases only (%.0f)", t.completeCases)
	}
	if parts.has(crpsPart) {
		s.mean("crps", crps, "")
		s.mean("crps_fair", crpsFair, needsTwo)
	}
	if parts.has(gapsPart) {
		s.crpsTerms()
	}
	if parts.has(eventPart) {
		s.binary(v.mostDependent() == 1 && v.persistence.correlation() == 0)
	}
	if parts.has(categoriesPart) {
		s.categorical(&v.cells)
	}
	if parts.has(spreadPart) {
		s.spreadAndError()
	}
	if parts.has(patternsPart) && v.layout.Dims > 1 {
		s.patterns(v.layout.Members > v.layout.Dims)
	}
	if parts.has(weightedPart) {
		s.mean("twcrps", weightedCRPS, "")
		s.mean("twcrps_fair", weightedCRPSFair, needsTwo)
	}
	if parts.has(signalPart) {
		s.signal(v.layout.Members)
	}
	if v.layout.Dims > 1 {
		v.wholeFields(s)
	}
	return s.estimates
}

// mean adds the mean of a quantity, and returns it for amendment until the next addition.
func (s *sheet) mean(name string, q quantity, reason string) *estimate {
	m := s.means[q]
	e := estimate{name: name, value: m.value(), floor: m.independentError()}
	if m.n == 0 {
		e.reason = reason
	} else if m.n < s.cases {
		e.note = fmt.Sprintf("of %.0f cases only: it %s", m.n, reason)
	}
	return s.add(e)
}

func (s *sheet) add(e estimate) *estimate {
	s.estimates = append(s.estimates, e)
	return &s.estimates[len(s.estimates)-1]
}

// ofComplete adds a measure of the complete cases.
func (s *sheet) ofComplete(name string, value float64, reason string) *estimate {
	if s.completeCases == 0 {
		value, reason = math.NaN(), needsComplete
	}
	return s.add(estimate{name: name, value: value, reason: reason, note: s.subset})
}

func (s *sheet) crpsTerms() {
	var reliability, potential float64
	width, frequency := s.hersbach()
	for i, g := range width {
		if g != 0 {
			o := frequency[i]
			miss := o - float64(i)/float64(len(width)-1)
			reliability += g * miss * miss
			potential += g * o * (1 - o)
		}
	}
	s.ofComplete("crps_reliability", reliability, "")
	s.ofComplete("crps_potential", potential, "")
	reason := ""
	if math.IsNaN(s.uncertainty) {
		reason = fmt.Sprintf("needs the verifications in memory, and there are more than %d", maxHeld)
	}
	s.ofComplete("crps_uncertainty", s.uncertainty, reason)
	s.ofComplete("crps_resolution", s.uncertainty-potential, reason)
}

// hersbach returns g and o of Hersbach (2000): each gap's mean width, and how often the verification lies below it.
func (t *tally) hersbach() (width, frequency []float64) {
	n, k := t.completeCases, len(t.sums[under])-1
	width, frequency = make([]float64, k+1), make([]float64, k+1)
	for i := 1; i < k; i++ {
		sum := t.sums[under][i] + t.sums[over][i]
		width[i], frequency[i] = sum/n, t.sums[over][i]/sum
	}
	low, high := t.sums[outliers][0], t.sums[outliers][1]
	width[0], frequency[0] = t.sums[over][0]/max(low, 1), low/n
	width[k], frequency[k] = t.sums[under][k]/max(high, 1), 1-high/n
	return width, frequency
}

func (s *sheet) binary(independent bool) {
	score := s.mean("brier", brier, "").value
	s.mean("brier_fair", brierFair, needsTwo)
	var cells []scoring.Cell
	for j, no := range s.sums[quiet] {
		if yes := s.sums[events][j]; no+yes > 0 && s.wanted.hasTermOf("brier") {
			p := float64(j) / float64(len(s.sums[quiet])-1)
			cells = append(cells, scoring.Cell{Forecast: []float64{1 - p, p}, Outcomes: []float64{no, yes}})
		}
	}
	d := s.decompose("brier", scoring.Brier{}, cells, "")
	rate := s.sums[byEvent][1] / s.means[brier].n
	s.add(estimate{name: "brier_skill", value: 1 - score/(rate*(1-rate)), reason: needsBoth})
	s.ofComplete("brier_skill_reliability", (d.Score-d.Recalibrated)/d.Uncertainty, needsBoth)
	s.ofComplete("brier_skill_resolution", d.Recalibrated/d.Uncertainty, needsBoth)
	if s.wanted.has("brier_recalibrated") {
		s.ofComplete("brier_recalibrated", s.relabelled(), "too few cases to set some aside")
	}
	if s.wanted.has("roc_area") {
		area, se := s.rocArea()
		e := s.ofComplete("roc_area", area, needsBoth)
		e.floor, e.alone = se, independent
	}
}

// relabelled is the Brier score when each piece's member counts are replaced by
// the event's frequencies in the other pieces, or for a new count by their base rate.
func (t *tally) relabelled() float64 {
	n, happened, sum := t.completeCases, floats.Sum(t.sums[events]), 0.0
	for _, b := range t.parts {
		base := (happened - floats.Sum(b.sums[events])) / (n - b.completeCases)
		for j, no := range b.sums[quiet] {
			yes := b.sums[events][j]
			if no+yes == 0 {
				continue
			}
			p, seen := base, t.sums[events][j]-yes
			if cases := seen + t.sums[quiet][j] - no; cases > 0 {
				p = seen / cases
			}
			sum += no*p*p + yes*(1-p)*(1-p)
		}
	}
	return sum / n
}

// rocArea returns the trapezoid area, with the standard error of DeLong et al. (1988).
func (t *tally) rocArea() (area, se float64) {
	no, yes := t.sums[quiet], t.sums[events]
	n0, n1 := floats.Sum(no), floats.Sum(yes)
	// The share of the other kind of case that a case with j members ranks rightly against.
	forEvent, forQuiet := make([]float64, len(no)), make([]float64, len(no))
	lower, higher := 0.0, n1
	for j := range no {
		forEvent[j], forQuiet[j] = (lower+no[j]/2)/n0, (higher-yes[j]/2)/n1
		lower, higher = lower+no[j], higher-yes[j]
	}
	area = floats.Dot(yes, forEvent) / n1
	var v0, v1 float64
	for j := range no {
		v0 += no[j] * (forQuiet[j] - area) * (forQuiet[j] - area)
		v1 += yes[j] * (forEvent[j] - area) * (forEvent[j] - area)
	}
	return area, math.Sqrt(v0/(n0*(n0-1)) + v1/(n1*(n1-1)))
}

func (s *sheet) categorical(index *cellIndex) {
	cuts := float64(len(s.sums[byCategory]) - 1)
	cells, reason := index.cells(s.tally)
	for i, r := range categoryRules {
		e := *s.mean(r.name, firstRule+quantity(i), "")
		if r.name == "rps" {
			s.add(estimate{name: "rps_normalised", value: e.value / cuts, floor: e.floor / cuts})
			s.mean("rps_fair", rpsFair, needsTwo)
			s.add(estimate{name: "rps_skill", value: 1 - e.value/s.climateRPS(),
				reason: "every verification is in one category; choose other thresholds"})
		}
		s.decompose(r.name, r.Rule, cells, reason)
	}
	s.mean("information_content", information, "")
}

// climateRPS is Σ F(1 − F). Summing counts makes it exactly 0 for a single category.
func (t *tally) climateRPS() (sum float64) {
	n, below := t.cases, 0.0
	for _, count := range t.sums[byCategory] {
		below += count
		sum += below * (n - below) / (n * n)
	}
	return sum
}

// decompose adds a rule's terms, plug-in and leave-one-out, and returns the former. A reason says why there are no
// cells.
func (s *sheet) decompose(name string, r scoring.Rule, cells []scoring.Cell, reason string) scoring.Decomposition {
	if !s.wanted.hasTermOf(name) {
		return scoring.Decomposition{}
	}
	terms := func(suffix string, d scoring.Decomposition, err error) {
		why := "a case is the only one of its category after its forecast, so the recalibrated score is " +
			"infinite without it"
		uncertainty := d.Uncertainty
		resolution, ok := d.Resolution()
		reliability, _ := d.Reliability()
		if err != nil {
			uncertainty, why = math.NaN(), cmp.Or(reason, err.Error())
		}
		if err != nil || !ok {
			resolution, reliability = math.NaN(), math.NaN()
		} else if suffix == "" {
			// Plug-in terms are negative only through rounding.
			resolution, reliability = max(resolution, 0), max(reliability, 0)
		}
		s.ofComplete(name+"_uncertainty"+suffix, uncertainty, why)
		s.ofComplete(name+"_resolution"+suffix, resolution, why)
		e := s.ofComplete(name+"_reliability"+suffix, reliability, why)
		if s.subset != "" {
			e.note += fmt.Sprintf(", whose score is %.6g", d.Score)
		}
		if suffix == "" && s.completeCases < 10*float64(len(cells)) {
			for i := range 2 {
				e := &s.estimates[len(s.estimates)-1-i]
				e.note = join(e.note, "overstated, with under 10 cases for each distinct forecast: compare "+
					"the _loo form")
			}
		}
	}
	plugIn, err := scoring.Decompose(r, cells)
	terms("", plugIn, err)
	loo, err := scoring.LeaveOneOut(r, cells)
	terms("_loo", loo, err)
	return plugIn
}

func (s *sheet) spreadAndError() {
	root := func(e *estimate) {
		e.value = math.Sqrt(e.value)
		e.floor /= 2 * e.value
	}
	root(s.mean("spread", variance, needsTwo))
	s.mean("mean_sd", deviation, needsTwo)
	root(s.mean("rmse", squaredError, ""))
	s.mean("bias", meanError, "")
	e, squared := s.mean("spread_error_ratio", predictedError, needsTwo), s.means[pairedError].value()
	e.value, e.floor = math.Sqrt(e.value/squared), 0
	if squared == 0 {
		e.reason = "the ensemble mean has no error"
	} else if !finite(squared) {
		e.value = math.NaN()
	}
}

func (s *sheet) patterns(spans bool) {
	for i, name := range []string{"pattern_explained", "pattern_explained_perfect", "pattern_best_member",
		"pattern_best_member_perfect"} {
		e := s.mean(name, pattern+quantity(i), "needs at least 2 members, no missing value and an error that is not 0")
		if spans && i < 2 {
			e.note = join(e.note, "with more members than components, the perturbations can span any pattern")
		}
	}
}
