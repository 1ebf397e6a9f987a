package diagnose

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
)

// This file notices observations and members that are reported differently: one side rounded more
// coarsely, or one side with a threshold for traces. Either makes a perfect ensemble's ranks uneven.

const (
	sampledBlocks  = 40
	sampledMembers = 4
)

// A valueSample has cases from all through an archive, with a few members of each.
type valueSample struct {
	// members has as many values for each case as for any other, case after case.
	obs, members []float64
	// informative is the share of the cases whose values do not all tie.
	informative float64
}

func sampleValues(source archive.Source) (s valueSample) {
	var b archive.Block
	l := source.Layout()
	blocks, members := min(l.Blocks(), sampledBlocks), min(l.Members, sampledMembers)
	for i := range blocks {
		source.Fill(&b, i*l.Blocks()/blocks)
		s.obs = append(s.obs, b.Obs()...)
		for c, tied := range b.Ranks().Tied {
			for m := range members {
				s.members = append(s.members, b.Members().At((c+m)%l.Members, c))
			}
			if tied < l.Members {
				s.informative++
			}
		}
	}
	s.informative /= float64(len(s.obs))
	return s
}

// A difference is a treatment that one side has had, and the other has not.
type difference struct {
	Treatment
	origin float64
	// had and lacks name the two sides.
	had, lacks string
	// mostly says that some of the values were spared the treatment.
	mostly bool
	// newTies is the share of members that tie with their observation only once both are treated.
	newTies float64
}

// differences returns those that tie at least one member in 500, and that go beyond what was already done.
func (s valueSample) differences(done Treatment) (found []difference) {
	type side struct {
		name   string
		sorted []float64
	}
	obs, members := side{"observations", slices.Sorted(slices.Values(s.obs))},
		side{"members", slices.Sorted(slices.Values(s.members))}
	for _, sides := range [][2]side{{obs, members}, {members, obs}} {
		one, other := sides[0], sides[1]
		step, origin, all := resolution(one.sorted)
		otherStep, _, _ := resolution(other.sorted)
		if step > 1.5*max(otherStep, done.Step) {
			found = append(found, difference{
				Treatment: Treatment{Step: step}, origin: origin, had: one.name, lacks: other.name, mostly: !all,
			})
		}
		if floor, ok := traceThreshold(one.sorted, other.sorted); ok && done.Floor == nil {
			found = append(found, difference{Treatment: Treatment{Floor: &floor}, had: one.name, lacks: other.name})
		}
	}
	perCase := len(s.members) / len(s.obs)
	for i := range found {
		d := &found[i]
		for m, x := range s.members {
			if y := s.obs[m/perCase]; x != y && d.value(x, d.origin) == d.value(y, d.origin) {
				d.newTies += 1 / float64(len(s.members))
			}
		}
	}
	return slices.DeleteFunc(found, func(d difference) bool { return d.newTies < 0.002 })
}

// matter reports whether differences are large enough to warn of even if they change no finding.
func matter(differences []difference) bool {
	return slices.ContainsFunc(differences, func(d difference) bool { return d.newTies >= 0.05 })
}

// alike returns an archive in which both sides have had every one of some differences' treatments.
func alike(source archive.Source, differences []difference) archive.Source {
	var all difference
	for _, d := range differences {
		if d.Step > 0 {
			all.Step, all.origin = d.Step, d.origin
		} else if all.Floor == nil || *d.Floor > *all.Floor {
			all.Floor = d.Floor
		}
	}
	return all.Apply(source, all.origin)
}

func (d difference) warning() results.Note {
	const effect = "which can make a perfect ensemble seem flawed. The findings treat both alike; %s does that for " +
		"the tests and scores too"
	if d.Step > 0 {
		step, come := grammar.Format(d.Step), "come"
		if d.mostly {
			come = "mostly come"
		}
		return notes.Warning(notes.Resolution, "", "the %s %s in steps of %s and the %s do not, "+effect,
			d.had, come, step, d.lacks, "--resolution "+step)
	}
	floor := grammar.Format(*d.Floor)
	return notes.Warning(notes.Censoring, "",
		"below %s the %s have only one value, as with a threshold for traces, and the %s have others, "+effect,
		floor, d.had, d.lacks, fmt.Sprint("--censor ", floor))
}

func distinct(values []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// phase returns the origin of the grid of a step that fits some distinct values, and whether they lie on it.
// The fit is the length of the mean of exp(2πi·x/step), which allows for a second, finer rounding after a change of
// units.
func phase(values []float64, step float64) (origin float64, fits bool) {
	var sum complex128
	for _, x := range values {
		sum += cmplx.Rect(1, 2*math.Pi*x/step)
	}
	if !(cmplx.Abs(sum) >= 0.9*float64(len(values))) {
		return 0, false
	}
	// To a hundredth of the step's decade, which removes the noise of floating point.
	scale := math.Pow(10, 2-math.Floor(math.Log10(step)))
	return math.Round(cmplx.Phase(sum)/(2*math.Pi)*step*scale)/scale + 0, true
}

// resolution returns the grid on which all of some sorted values lie, or on which most of them heap.
// The step is 0 if there is none.
func resolution(sorted []float64) (step, origin float64, all bool) {
	values := slices.Compact(slices.Clone(sorted))
	if len(values) < 3 {
		return 0, 0, false
	}
	// The least and greatest values may be point masses, such as no rain, which say nothing of rounding.
	first, _ := slices.BinarySearch(sorted, values[1])
	last, _ := slices.BinarySearch(sorted, values[len(values)-1])
	inner := sorted[first:last]
	// A few distinct values fit some grid by chance, unless they recur.
	if len(values) >= 12 || len(inner) >= 3*len(values) {
		step = usualGap(values)
		var fits bool
		if origin, fits = phase(values, step); !fits {
			step = 0
		}
	}
	if heap := heapingStep(inner, step); heap > 0 {
		return heap, 0, false
	}
	return step, origin, true
}

// usualGap estimates the step of distinct sorted values that lie on a grid, to four digits.
func usualGap(values []float64) float64 {
	gaps := make([]float64, len(values)-1)
	for i := range gaps {
		gaps[i] = values[i+1] - values[i]
	}
	slices.Sort(gaps)
	// Each gap is a whole number of steps. The short gaps settle the step before the long ones are counted.
	length, steps := gaps[0], 1.0
	for _, gap := range gaps[1:] {
		steps += math.Round(gap * steps / length)
		length += gap
	}
	return significant(length/steps, 4, math.Round)
}

// heapingStep returns the coarsest of 10, 5, 1, 0.5 and so on at whose multiples most sorted values lie, as when some
// observers round and others do not, or 0. The values' own step is fine, which puts the share fine/step there by
// chance.
func heapingStep(sorted []float64, fine float64) float64 {
	n := float64(len(sorted))
	for _, step := range []float64{100, 50, 10, 5, 1, 0.5, 0.1, 0.05, 0.01} {
		multiples := seq.Filter(sorted, func(x float64) bool { return math.Abs(math.Remainder(x, step)) <= 1e-6*step })
		share, chance := float64(len(multiples))/n, max(fine/step, 0.1)
		if chance <= 0.25 && share >= 0.5 && share-chance > 5*math.Sqrt(chance*(1-chance)/n) &&
			len(slices.Compact(multiples)) >= 4 {
			return step
		}
	}
	return 0
}

// traceThreshold looks for a point mass at the least of one side's sorted values, and then a gap in which
// the other side has values. It returns the roundest number that can be the top of that gap.
func traceThreshold(one, other []float64) (threshold float64, found bool) {
	least := one[0]
	mass := slices.IndexFunc(one, func(x float64) bool { return x > least })
	if mass < 3 || float64(mass) < 0.02*float64(len(one)) {
		return 0, false
	}
	// A trace is small beside the values that are reported.
	next := one[mass]
	if next-least > (one[len(one)-1]-next)/2 {
		return 0, false
	}
	// expected is how many values the one side would have from low up to its next, if it were like the other.
	expected := func(low float64) (count int, inOne float64) {
		for _, x := range other {
			if low <= x && x < next && x != least {
				count++
			}
		}
		return count, float64(count) * float64(len(one)) / float64(len(other))
	}
	if count, inOne := expected(math.Inf(-1)); count < 5 || inOne < 5 {
		return 0, false
	}
	for digits := 1; digits <= 6; digits++ {
		round := significant(next, digits, func(x float64) float64 { return math.Floor(x + 1e-9) })
		if _, missed := expected(round); round > least && missed < 3 {
			return round, true
		}
	}
	return next, true
}

// significant cuts x to so many significant digits with a rounding function.
func significant(x float64, digits int, round func(float64) float64) float64 {
	if x == 0 {
		return 0
	}
	exponent := int(math.Floor(math.Log10(math.Abs(x)))) - digits + 1
	// Parsing gives the float64 nearest to the decimal, which a product with a power of ten may miss.
	cut, _ := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", round(x/math.Pow10(exponent)), exponent), 64)
	return cut
}
