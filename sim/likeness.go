package sim

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
)

// EqualSkill reports whether the system and its baseline have the same expected score, and whether that is known.
// A test of equal skill has a size only where the scores are the same.
//
// It compares the laws of the two ensembles, case by case. Laws that differ in what a score reads are taken to give
// different scores, though their sizes can be tuned to cancel. An [Own] world must state the true SCORE_difference.
//
// Deprecated: It serves mcelab's own packages.
func (s *Sampler) EqualSkill(skill trait.Skill) (equal, known bool) {
	if s.reduction != nil {
		// A pre-rank may read anything of a field. Of the scores of its numbers, the CRPS sees any change in their law.
		equal, known = s.fields.EqualSkill(trait.Skill{Reads: trait.Fields, Fair: skill.Fair})
		return equal, known && (equal || skill.Reads == trait.Distances)
	}
	if s.facts != nil {
		return s.statedSkill(skill)
	}
	if s.baseline == nil {
		return false, false
	}
	a, b := s.memberLaw(), s.baseline.memberLaw()
	sameSize := s.model.Members == s.layout.BaselineMembers || skill.Fair && a.Control == 1
	alike := a.sameShape(b) && near(a.shift, b.shift)
	equallyFar := near(seq.Map(a.shift, math.Abs), seq.Map(b.shift, math.Abs))
	mirrored := a.sameShape(b) && equallyFar
	// Ties and a real archive's values are beyond the formulas for the ensemble mean.
	plain := s.plainWorld()
	switch {
	case alike && (a.foreign || b.foreign) && s.model.Flaw.String() != s.baseline.model.Flaw.String():
		return false, false // a user's flaw may act on cases that the probe did not meet
	case skill.Reads == trait.Fields:
		// Such a score may be blind to a flaw at the sites, as the variogram score is to a bias.
		return alike && sameSize && a.Range == b.Range, alike && sameSize
	case skill.Reads == trait.Unstated:
		equal = alike && sameSize && a.Range == b.Range
		return equal, equal || !mirrored
	case alike && sameSize:
		return true, true
	case skill.Reads == trait.Property || !s.fairWorld:
		return false, false
	case skill.Reads == trait.SquaredError && plain:
		return near(a.squaredError(), b.squaredError()), true
	case skill.Reads == trait.Correlation && s.climate.Signal == 0:
		return true, true
	case skill.Reads == trait.Correlation && plain && near(a.meanVariance, b.meanVariance) &&
		near(centred(a.shift), centred(b.shift)):
		return true, true
	case skill.Reads == trait.Distances && mirrored && sameSize && plain:
		// The errors change sign with the shift if both laws are symmetric, or are the same but for it.
		equal = symmetric(s.model.Family) && symmetric(a.Family) || a.shapedAsTruth && a.Control == 1
		return equal, equal
	case skill.Fair && (a.Control != 1 || b.Control != 1):
		// A fair score has no term in which one member meets itself. Among perfect members a control cancels out.
		a.Control, b.Control = 1, 1
		if a.sameShape(b) && equallyFar {
			equal = plain && a.shapedAsTruth && a.Correlation == 0 && a.noise == 0 && a.ObsError == 0 &&
				near(a.shift, make([]float64, len(a.shift)))
			return equal, equal
		}
	case skill.AtMedian && s.climate.Signal == 0 && equallyFar && !alike:
		return false, false // without a signal, any spread puts half the members above the median
	}
	return false, !mirrored || alike
}

// statedSkill is [Sampler.EqualSkill] for an own world.
func (s *Sampler) statedSkill(skill trait.Skill) (equal, known bool) {
	w, second := s.model.World.(Own), s.baselineModel()
	intact, _ := w.checkFlaw(s.model) // the sampler has passed both checks
	baselineIntact, _ := w.checkFlaw(second)
	if skill.Reads == trait.Unstated {
		// The world's word on its null hypothesis holds for the baseline as the world drew it.
		return s.consistent, baselineIntact && second.Members == s.facts.BaselineMembers
	}
	difference, stated := s.facts.Truth[skill.Score+"_difference"]
	switch {
	case !stated || second.Members != s.facts.BaselineMembers && !skill.Fair:
		return false, false
	case intact && baselineIntact:
		return difference == 0, true
	}
	// One flaw on one of two equal systems parts them. Of anything else the world has not spoken.
	ranks := skill.Reads != trait.Property && skill.Reads != trait.Correlation && skill.Reads != trait.Fields
	return false, difference == 0 && intact != baselineIntact && ranks
}

// NormalCases reports whether the verification and the ensemble means are normal about the true mean, with the same
// variance in every case, and whether that is known.
//
// Deprecated: It serves mcelab's own packages.
func (s *Sampler) NormalCases() (normal, known bool) {
	if s.facts != nil || s.resampled() || s.reduction != nil || !builtIn(s.model.World) {
		return false, false
	}
	return s.model.Family == Normal{} && s.climate.Steady, true
}

// A memberLaw is the law of an ensemble in each case of a block of the world.
type memberLaw struct {
	Sampling
	// shift is the members' mean less μ, but for the noise, and sd their standard deviation.
	shift, sd []float64
	// meanVariance is the variance of the ensemble mean about μ + shift.
	meanVariance []float64
	noise        float64
	// shapedAsTruth says that the members have the verification's family and spread, and foreign that a flaw is a
	// user's.
	shapedAsTruth, foreign bool
}

func (s *Sampler) memberLaw() (law memberLaw) {
	steady := *s
	parts := slices.DeleteFunc(Parts(s.model.Flaw), func(part Flaw) bool { return withTrait[Noise](part) != nil })
	steady.model.Flaw = Combined(parts)
	b := s.trialBlock(rng.NewKey("probe")) // a fixed key gives both systems the same cases
	law.Sampling = steady.forecast(b)
	law.noise, law.sd = noiseOf(s.model.Flaw), slices.Clone(b.ForecastSD)
	law.foreign = !builtInFlaw(s.model.Flaw)
	k := float64(s.model.Members)
	sum, squares := law.Control+k-1, law.Control*law.Control+k-1
	sampling := (squares + law.Correlation*(sum*sum-squares)) / (k * k)
	for c, sigma := range b.TrueSD {
		law.shift = append(law.shift, b.ForecastMean[c]-b.TrueMean[c])
		added := law.Dress*law.Dress/k + law.noise*law.noise
		law.meanVariance = append(law.meanVariance, law.sd[c]*law.sd[c]*sampling+sigma*sigma*added)
	}
	if normal(law.Family) && law.Control == 1 && law.Correlation == 0 {
		// Independent normal errors add their variances.
		for c, sigma := range b.TrueSD {
			law.sd[c] = math.Hypot(law.sd[c], law.Dress*sigma)
		}
		law.Dress = 0
	}
	law.shapedAsTruth = !s.reshaped && law.Dress == 0 && near(law.sd, b.TrueSD)
	return law
}

// sameShape reports whether two laws at one site differ at most in their shifts.
func (a memberLaw) sameShape(b memberLaw) bool {
	sameFamily := a.Family.String() == b.Family.String() || normal(a.Family) && normal(b.Family)
	return sameFamily && a.Correlation == b.Correlation && a.Control == b.Control && a.Dress == b.Dress &&
		near(append([]float64{a.noise}, a.sd...), append([]float64{b.noise}, b.sd...))
}

func (a memberLaw) squaredError() (each []float64) {
	for c, shift := range a.shift {
		each = append(each, shift*shift+a.meanVariance[c])
	}
	return each
}

func symmetric(f Family) bool {
	switch f.(type) {
	case Normal, StudentT, Logistic, Uniform:
		return true
	}
	return false
}

// near reports whether two series are equal but for rounding.
func near(x, y []float64) bool {
	return slices.EqualFunc(x, y, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*max(1, math.Abs(a)) })
}

// centred returns a series less its first value.
func centred(x []float64) []float64 {
	return seq.Map(x, func(value float64) float64 { return value - x[0] })
}
