package papers

import (
	"iter"

	"github.com/mcelab/mcelab/theory"
)

// normalNodes yields points and weights for a mean over the standard normal law. It is the
// trapezoid rule, whose error falls exponentially once the step resolves a smooth integrand.
func normalNodes(step float64) iter.Seq2[float64, float64] {
	return func(yield func(z, weight float64) bool) {
		reach := int(8 / step)
		for i := -reach; i <= reach; i++ {
			if z := float64(i) * step; !yield(z, step*theory.Normal{}.Density(z)) {
				return
			}
		}
	}
}

// oneIf is the indicator of an event.
func oneIf(event bool) float64 {
	if event {
		return 1
	}
	return 0
}
