package power

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/internal/paired"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

// origin returns the system's flaw under the null hypothesis: the baseline's for a test of two systems, or none.
func (q *question) origin() sim.Flaw {
	m, second := q.scenario.Sampler.Model(), q.scenario.Sampler.Baseline().Flaw
	if second == nil || !tests.TraitsOf(q.test).Skill.Compares() {
		return sim.None{}
	}
	// An error of observation belongs to the verification, and so to both systems.
	shared := seq.Filter(sim.Parts(m.Flaw), seq.Is[sim.ObsError])
	if len(shared) == 0 {
		return second
	}
	return append(sim.Combined(shared), slices.DeleteFunc(sim.Parts(second), seq.Is[sim.None])...)
}

// A sizedPart is one kind of flaw, with its size in the baseline, in the system as given, and in a perfect ensemble.
type sizedPart struct {
	name              string
	from, to, perfect float64
}

// A route leads from the baseline's flaw through the system's, along a straight line in the sizes of their parts.
type route struct {
	sized []sizedPart
	fixed []sim.Flaw
}

func sizeOf(part sim.Flaw) (name string, size float64) {
	name, text, _ := strings.Cut(part.String(), ":")
	size, _ = strconv.ParseFloat(text, 64) // a flaw that comes in sizes is named with one number
	return name, size
}

// newRoute returns the route between two flaws, or why there is none.
func newRoute(from, to sim.Flaw) (*route, string) {
	r, unsized := new(route), [2][]string{}
	for end, flaw := range []sim.Flaw{from, to} {
		var met []string
		for _, part := range slices.DeleteFunc(sim.Parts(flaw), seq.Is[sim.None]) {
			harmless, sized := sim.Scale(part, 0)
			if !sized {
				if unsized[end] = append(unsized[end], part.String()); end == 1 {
					r.fixed = append(r.fixed, part)
				}
				continue
			}
			name, size := sizeOf(part)
			if slices.Contains(met, name) {
				return nil, fmt.Sprintf("the flaw %v has %s twice; give it once", flaw, name)
			}
			met = append(met, name)
			i := slices.IndexFunc(r.sized, func(p sizedPart) bool { return p.name == name })
			if i < 0 {
				_, perfect := sizeOf(harmless)
				i, r.sized = len(r.sized), append(r.sized, sizedPart{name, perfect, perfect, perfect})
			}
			if end == 0 {
				r.sized[i].from = size
			} else {
				r.sized[i].to = size
			}
		}
		slices.Sort(unsized[end])
	}
	switch {
	case !slices.Equal(unsized[0], unsized[1]):
		return nil, "the systems differ in a flaw that has no size; give that to both, or to neither"
	case !slices.ContainsFunc(r.sized, func(p sizedPart) bool { return p.from != p.to }):
		return nil, "the system's flaw is the baseline's; give it a size on the side to be searched"
	}
	return r, ""
}

// end returns where the first part that shrinks has gone. Beyond that the system would get worse again.
func (r *route) end() float64 {
	end := math.Inf(1)
	for _, p := range r.sized {
		if u := (p.perfect - p.from) / (p.to - p.from); u > 0 {
			end = min(end, u)
		}
	}
	return end
}

// at returns the baseline's flaw at 0 and the system's at 1, or nil if a size is out of its range.
// Each departure from the baseline is cut to four digits, so that the name is short.
func (r *route) at(u float64) sim.Flaw {
	round := func(x float64, digits int) string { return strconv.FormatFloat(x, 'g', digits, 64) }
	var parts sim.Combined
	for _, p := range r.sized {
		departure, _ := strconv.ParseFloat(round(u*(p.to-p.from), 4), 64) // what was just written parses
		size := p.from + departure
		if (size-p.perfect)*(p.from-p.perfect) < 0 {
			size = p.perfect
		}
		part, err := sim.ParseFlaw(p.name + ":" + strings.Replace(round(size, 14), "+", "", 1))
		if err != nil {
			return nil
		}
		parts = append(parts, part)
	}
	if parts = append(parts, r.fixed...); len(parts) == 1 {
		return parts[0]
	}
	return parts
}

// findRoute sets the route of a search for the flaw, if that does not start from a perfect ensemble. It says why
// there can be no search, or returns "".
func (q *question) findRoute() (blocked string) {
	if !q.SolveFlaw || !tests.TraitsOf(q.test).Skill.Compares() {
		return ""
	}
	m, origin := q.scenario.Sampler.Model(), q.origin()
	if !seq.Is[sim.None](origin) {
		if q.route, blocked = newRoute(origin, m.Flaw); blocked != "" {
			return blocked
		}
	}
	m.Flaw = origin
	if null, err := q.scenario.With(m, q.Reporter.Seed); err == nil {
		if holds, known := null.Null(q.test); known && !holds {
			return "the systems' scores differ even with the same flaw; use a fair score, or the same number of members"
		}
	}
	return ""
}

// mostGauged is the most archives from which the difference at a plan's answer is measured. At 80% power one
// archive knows it to 36%, so these know it to 1%.
const mostGauged = 1300

// gauge gives a row the expected difference of the scores at its answer, if its test has a score.
func (q *question) gauge(ctx context.Context, row *results.Plan, m sim.Model) error {
	dm, is := q.test.(tests.DieboldMariano)
	if !is {
		return nil
	}
	sampler, err := q.scenario.Sampler.With(m, q.Reporter.Seed)
	if err != nil {
		return err
	}
	found := make([]*paired.Comparison, min(q.Replicates, mostGauged))
	err = replicate.ForEach(ctx, len(found), q.Workers, func(ctx context.Context, i int) error {
		source, err := sampler.Draw(ctx, q.used+1+i)
		if _, undrawn := errors.AsType[*sim.DrawError](err); undrawn {
			return nil // the confirmation has counted such replicates
		} else if err != nil {
			return err
		}
		one, err := dm.Compare(ctx, source)
		found[i] = &one
		return err
	})
	q.used += len(found)
	var differences, baselines []float64
	var all paired.Comparison
	for _, one := range found {
		if one != nil {
			differences, baselines, all = append(differences, one.Value), append(baselines, one.Baseline), *one
		}
	}
	mean, sd := stat.MeanStdDev(differences, nil)
	if err != nil || math.IsNaN(sd) || math.IsInf(sd, 0) {
		return err
	}
	all.Baseline = stat.Mean(baselines, nil)
	difference, baseline := all.InUnits(mean)
	further, _ := all.InUnits(mean + sd/math.Sqrt(float64(len(differences))))
	row.Difference, row.DifferenceSE = &difference, new(further-difference)
	if baseline > 0 && tests.TraitsOf(dm).Skill.Reads != trait.Property {
		row.DifferencePercent = new(100 * difference / baseline)
	}
	return nil
}
