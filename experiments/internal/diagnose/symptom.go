package diagnose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/tests"
)

// A contrast is one of the orthogonal polynomials of the rank.
type contrast int

const (
	// slope is positive if the verification tends to lie above the members.
	slope contrast = iota
	// convexity is positive for a histogram like a U.
	convexity
	skewness
	peakedness
)

// shapeWeight multiplies the p-value of each of the two ways of finding a wrong shape alone: by the last two
// contrasts, and by another test. Each so has a hundredth of the level, and the usual flaws keep all of it.
const shapeWeight = 100

// A symptom is one contrast of one stratum, in standard errors.
type symptom struct {
	stratification
	stratum  int
	contrast contrast
	z        float64
	// logP is the logarithm of its p-value, corrected for all that was looked at.
	logP float64
}

// boundedContrasts is what the exchange test's sums offer beyond their public interface.
type boundedContrasts interface {
	BoundedContrast(stratum, contrast int) (z float64, ok bool)
}

// symptoms returns the wanted contrasts of each stratum that has cases, with their own p-values.
func (s stratification) symptoms(wanted ...contrast) (all []symptom) {
	sums, ok := s.Exchange.(boundedContrasts)
	if !ok {
		return nil
	}
	for stratum, cases := range s.Totals {
		for _, c := range wanted {
			if z, ok := sums.BoundedContrast(stratum, int(c)); ok && cases > 0 {
				all = append(all, symptom{s, stratum, c, z, tests.ChiSquare(z*z, 1).LogP})
			}
		}
	}
	return all
}

// symptoms returns all that a view is searched for, with Bonferroni's correction: the slope and convexity
// of the whole archive, those of each stratum with the strongest first, and the whole archive's finer shape.
func (v view) symptoms() (overall, local, finer []symptom) {
	overall, finer = v.whole.symptoms(slope, convexity), v.whole.symptoms(skewness, peakedness)
	for _, s := range v.along {
		local = append(local, s.symptoms(slope, convexity)...)
	}
	correct := func(family []symptom, factor int) {
		for i := range family {
			family[i].logP = min(family[i].logP+math.Log(float64(factor)), 0)
		}
	}
	correct(overall, len(overall)+len(local))
	correct(local, len(overall)+len(local))
	correct(finer, shapeWeight*len(finer))
	strongestFirst := func(a, b symptom) int { return cmp.Compare(math.Abs(b.z), math.Abs(a.z)) }
	slices.SortStableFunc(local, strongestFirst)
	slices.SortStableFunc(finer, strongestFirst)
	return overall, local, finer
}

func byP(s, t symptom) int { return cmp.Compare(s.logP, t.logP) }

func (s symptom) significant(alpha float64) bool { return s.logP <= math.Log(alpha) }

// signs sums up what a view shows at a level: the sign of each significant contrast of the whole archive,
// or 0, and then whether any stratum or the finer shape shows anything.
func (v view) signs(alpha float64) (signs []int) {
	overall, local, finer := v.symptoms()
	for _, s := range overall {
		sign := 0
		if s.significant(alpha) {
			sign = cmp.Compare(s.z, 0)
		}
		signs = append(signs, sign)
	}
	if slices.ContainsFunc(slices.Concat(local, finer), func(s symptom) bool { return s.significant(alpha) }) {
		signs = append(signs, 1)
	}
	return signs
}

// standsOut reports whether a symptom is at least twice as strong, case for case, as in another stratum of its
// criterion.
func (s symptom) standsOut(others []symptom) bool {
	strength := func(t symptom) float64 { return t.z / math.Sqrt(t.Totals[t.stratum]) }
	return slices.ContainsFunc(others, func(t symptom) bool {
		if t.Sample != s.Sample || t.contrast != s.contrast {
			return false
		}
		noise := 3 * math.Sqrt(1/t.Totals[t.stratum]+1/s.Totals[s.stratum])
		return strength(t)/strength(s) < 0.5 && math.Abs(strength(t)-strength(s)) > noise
	})
}

// A region is a set of ranks, with the words for a verification that has one of them.
type region struct {
	words string
	// has takes a rank from 0 to last.
	has func(rank, last int) bool
}

var (
	aboveMost = region{"above most members", func(rank, last int) bool { return 2*rank > last }}
	belowMost = region{"below most members", func(rank, last int) bool { return 2*rank < last }}
	outside   = region{"outside the ensemble", func(rank, last int) bool { return rank == 0 || rank == last }}
	aboveAll  = region{"above all members", func(rank, last int) bool { return rank == last }}
	belowAll  = region{"below all members", func(rank, _ int) bool { return rank == 0 }}
	middle    = region{"in the middle third of the ranks", func(rank, last int) bool { return third(rank, last) == 1 }}
	lowFlank  = region{"in the lowest third of the ranks but not outside", func(rank, last int) bool {
		return rank > 0 && third(rank, last) == 0
	}}
	highFlank = region{"in the highest third of the ranks but not outside", func(rank, last int) bool {
		return rank < last && third(rank, last) == 2
	}}
)

// third returns the third of the ranks, from 0, in which a rank's midpoint lies.
func third(rank, last int) int { return 3 * (2*rank + 1) / (2 * (last + 1)) }

// A share is how often a region's ranks came, and how often a consistent ensemble expects them.
type share struct {
	region
	seen, expected float64
}

func (s stratification) share(stratum int, r region) share {
	counts, expectations := s.Counts[stratum], s.Expected.Expected(nil, stratum)
	found := share{region: r}
	for rank := range counts {
		if r.has(rank, len(counts)-1) {
			found.seen += counts[rank]
			found.expected += expectations[rank]
		}
	}
	found.seen /= floats.Sum(counts)
	found.expected /= floats.Sum(expectations)
	return found
}

// excess is the difference of the shares, in binomial standard deviations of one case.
func (s share) excess() float64 {
	if !(s.expected > 0 && s.expected < 1) {
		return 0
	}
	return (s.seen - s.expected) / math.Sqrt(s.expected*(1-s.expected))
}

// evidence returns the share that shows a slope or a convexity, and whether it points the same way as the contrast.
func (s symptom) evidence() (found share, agrees bool) {
	switch {
	case s.contrast == convexity:
		found = s.share(s.stratum, outside)
		return found, found.excess()*s.z > 0
	case s.z > 0:
		found = s.share(s.stratum, aboveMost)
	default:
		found = s.share(s.stratum, belowMost)
	}
	return found, found.excess() > 0
}

// extremes returns the two parts of a stratum's histogram that are most over-full and most under-full, the stronger
// first.
func (s stratification) extremes(stratum int) [2]share {
	regions := []region{outside, belowAll, lowFlank, middle, highFlank, aboveAll}
	parts := seq.Map(regions, func(r region) share { return s.share(stratum, r) })
	byExcess := func(a, b share) int { return cmp.Compare(a.excess(), b.excess()) }
	full, empty := slices.MaxFunc(parts, byExcess), slices.MinFunc(parts, byExcess)
	if full.excess() < -empty.excess() {
		return [2]share{empty, full}
	}
	return [2]share{full, empty}
}
