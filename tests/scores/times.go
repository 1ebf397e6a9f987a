package scores

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/sim/archive"
)

// This file has what a pooled archive needs. The sites of one time may depend on each
// other in any way, so every piece and batch of its cases is made of whole times.

// inTimeOrder returns an archive with the cases of each time before those of the next.
func inTimeOrder(source archive.Source) (archive.Source, error) {
	if source == nil || source.Layout().Times == nil || source.Layout().Times.InOrder() {
		return source, nil
	}
	if fields := archive.FieldsOf(source); fields != nil {
		return archive.PoolSites(fields), nil
	}
	return nil, errors.New("the pooled cases are not in the order of time; take Available of a file's group, " +
		"or archive.PoolSites of a field")
}

// timeOf returns the time of a case.
func (v *verifier) timeOf(c int) int {
	if v.layout.Times == nil {
		return c
	}
	return v.layout.Times.Finished(c)
}

// timeStart returns the number of cases before a time.
func (v *verifier) timeStart(time int) int {
	if v.layout.Times == nil {
		return time
	}
	return v.layout.Times.Start(time)
}

// steps names what the lead and the batches are counted in.
func (v *verifier) steps() string {
	if v.layout.Times == nil {
		return "cases"
	}
	return "times"
}

// pooledPersistence is that of the mean verification of each time. Where sites come and go,
// their climates would hide it, and the sites' own series stand in.
func (v *verifier) pooledPersistence() (p persistence) {
	if v.layout.Times.Sites() == 0 && v.sites != nil {
		for _, s := range v.sites {
			p.merge(s.persistence)
		}
		p.cases = float64(v.layout.Length())
		return p
	}
	means := make([]float64, len(v.timeSums))
	for time, sum := range v.timeSums {
		means[time] = sum / float64(v.timeStart(time+1)-v.timeStart(time))
	}
	return persistenceOf(means, slices.Sorted(slices.Values(means)))
}

// mostDependent returns the most cases that can move as one: those of as many times as the lead.
func (v *verifier) mostDependent() int {
	if v.layout.Times == nil {
		return v.lead()
	}
	return v.lead() * int(math.Ceil(float64(v.layout.Cases)/v.layout.Times.Effective()))
}

// dependentEvents returns how many cases to count as one in the bands of the event's diagrams.
//
// If m of a case's K + 1 values exceed the threshold, a perfect ensemble's event has the chance m/(K + 1).
// In a pooled archive the answer is the variance, between pieces, of the events less those chances,
// over that of independent cases. A single point of a diagram has fewer cases of each time, and depends less.
func (v *verifier) dependentEvents() int {
	if v.layout.Times == nil || len(v.pieces) < 2*fewestBatches {
		return v.mostDependent()
	}
	ranks, independent := float64(v.layout.Members+1), 0.0
	surplus := make([]float64, len(v.pieces))
	for i, b := range v.pieces {
		for j, no := range b.sums[quiet] {
			yes, without, with := b.sums[events][j], float64(j)/ranks, float64(j+1)/ranks
			surplus[i] += yes*(1-with) - no*without
			independent += yes*with*(1-with) + no*without*(1-without)
		}
	}
	ratio := float64(len(surplus)) * stat.Variance(surplus, nil) / independent
	if !finite(ratio) {
		return v.mostDependent()
	}
	return min(max(int(math.Ceil(ratio)), v.lead()), v.mostDependent())
}
