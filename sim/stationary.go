package sim

import (
	"math"
	"slices"
)

// A remembering world has cases that resemble those before them, over about so many cases.
type remembering interface{ correlationTime() float64 }

func (w AR1) correlationTime() float64 { return 1 / (1 - math.Abs(w.A)) }

func (w SerialField) correlationTime() float64 { return w.Series.correlationTime() }

// Stationary reports whether every long stretch of an archive is known to be like every other, apart from
// the seasons. That is not so under a drift, nor known of a user's world or flaw.
// The world forgets its past over about memory cases, which is 1 if they are independent.
func (s *Sampler) Stationary() (memory float64, ok bool) {
	foreign := func(part Flaw) bool { return !builtIn(part) }
	_, own := s.model.World.(Own)
	if own || !builtIn(s.model.World) || s.Drifts() || slices.ContainsFunc(Parts(s.model.Flaw), foreign) {
		return 0, false
	}
	if w, remembers := s.model.World.(remembering); remembers {
		return w.correlationTime(), true
	}
	return 1, true
}
