// Package estimates finds the sampling distributions of statistics over many replicates,
// with their bias, error and coverage.
package estimates

import (
	"errors"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/tests/statistic"
)

// Sums is the accumulator of one scenario. The names of its exported fields, and of theirs, are stored.
type Sums struct {
	Replicates int64
	// Notes say which cuts are estimates.
	Notes []string
	// Summaries and Truths have one for each of the scenario's measures, once there is a replicate.
	Summaries []Summary
	Truths    []Truth
	// Undrawn counts the replicates for which the world had no archive. They are in no summary.
	Undrawn scripts.Undrawn

	measures int
	keep     bool
}

// NewSums returns an empty accumulator, which may keep every replicate.
func NewSums(sc *grid.Scenario, keep bool) *Sums {
	return &Sums{measures: len(sc.Measures), keep: keep}
}

// Add implements [checkpoint.Accumulator]. The receiver may be empty.
func (s *Sums) Add(other checkpoint.Accumulator) {
	more := other.(*Sums)
	if more.Replicates == 0 {
		return
	}
	if s.Replicates == 0 {
		s.Notes, s.Summaries, s.Truths = more.Notes, make([]Summary, s.measures), slices.Clone(more.Truths)
	}
	s.Replicates += more.Replicates
	s.Undrawn.Add(more.Undrawn)
	for i := range s.Summaries {
		s.Summaries[i].merge(&more.Summaries[i])
		s.Truths[i] = s.Truths[i].agreed(more.Truths[i])
	}
}

// Restore implements [checkpoint.Accumulator].
func (s *Sums) Restore(replicates int) error {
	fits := s.Replicates == int64(replicates) && len(s.Summaries) == s.measures && len(s.Truths) == s.measures
	fits = fits && s.Undrawn.Count >= 0
	for i := 0; fits && i < s.measures; i++ {
		fits = s.Summaries[i].possible(s.Replicates-s.Undrawn.Count, s.keep) &&
			finite(s.Truths[i].Value) && finite(s.Truths[i].SE)
	}
	if !fits {
		return errors.New("the sums do not add up")
	}
	return nil
}

// A Summary has what one measure's replicates gave.
// But for Kept, its size has a bound that does not depend on their number.
type Summary struct {
	// Moments and Sketch have the values that are defined.
	Moments PowerSums
	Sketch  Sketch
	// Undefined counts the others, of which the earliest, FirstUndefined, has the Reason.
	// A replicate is in neither if its statistic gave nothing for any stratum.
	Undefined      int64
	FirstUndefined int
	Reason         string
	// Intervals counts the values that have one. Covering counts those that hold
	// the truth less its standard error, the truth itself, and the truth plus its standard error.
	Intervals int64
	Covering  [3]int64
	// Kept has every replicate, in no order, if the study asks for that.
	Kept []kept
}

type kept struct {
	Replicate           int
	Estimate, Low, High float64
	HasInterval         bool
	Undefined           string
}

func (s *Summary) add(replicate int, v *statistic.Value, truth *Truth, keep bool) {
	if keep {
		// Adding 0 drops the sign of a zero, as saving does.
		s.Kept = append(s.Kept, kept{replicate, v.Estimate + 0, v.Low + 0, v.High + 0, v.HasInterval, v.Undefined})
	}
	if v.Undefined != "" {
		s.addUndefined(1, replicate, v.Undefined)
		return
	}
	s.Moments.add(v.Estimate)
	s.Sketch.add(v.Estimate)
	if !v.HasInterval {
		return
	}
	s.Intervals++
	for i, t := range [3]float64{truth.Value - truth.SE, truth.Value, truth.Value + truth.SE} {
		if truth.From != "" && v.Low <= t && t <= v.High {
			s.Covering[i]++
		}
	}
}

func (s *Summary) addUndefined(count int64, first int, reason string) {
	if count > 0 && (s.Undefined == 0 || first < s.FirstUndefined) {
		s.FirstUndefined, s.Reason = first, reason
	}
	s.Undefined += count
}

func (s *Summary) merge(other *Summary) {
	s.Moments.merge(&other.Moments)
	s.Sketch.merge(&other.Sketch)
	s.addUndefined(other.Undefined, other.FirstUndefined, other.Reason)
	s.Intervals += other.Intervals
	for i, n := range other.Covering {
		s.Covering[i] += n
	}
	s.Kept = append(s.Kept, other.Kept...)
}

// reset empties the summary, and keeps its storage.
func (s *Summary) reset() {
	s.Moments.reset()
	*s = Summary{Moments: s.Moments, Sketch: Sketch{Bins: s.Sketch.Bins[:0]}, Kept: s.Kept[:0]}
}

// possible reports whether a saved summary could be that of so many replicates.
func (s *Summary) possible(replicates int64, keep bool) bool {
	defined, kept := s.Moments.Count, int64(len(s.Kept))
	return s.Moments.possible() && s.Sketch.possible(defined) && s.Undefined >= 0 &&
		defined+s.Undefined <= replicates &&
		slices.Min(s.Covering[:]) >= 0 && slices.Max(s.Covering[:]) <= s.Intervals && s.Intervals <= defined &&
		(keep && kept == defined+s.Undefined || !keep && kept == 0)
}

// Bytes returns the most memory that a scenario's summaries take, with so many replicates, on their way to
// the tables. A bin takes 24 bytes and about as much again while it is saved, and a row of a table about 900.
func Bytes(sc *grid.Scenario, replicates int, keep bool) float64 {
	each := 4000 + 45*900 + 60*float64(min(replicates, heldBins))
	if keep {
		each += 600 * float64(replicates)
	}
	return each * float64(len(sc.Measures))
}
