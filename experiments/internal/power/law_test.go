package power

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	pooled "github.com/mcelab/mcelab/internal/times"
	"github.com/mcelab/mcelab/sim/archive"
)

// The sum d of N terms of variance 1 is drawn here, and divided by a variance to which each
// uncentred product adds d²/N. Those are the products of different cases within the lead, or of any two times in it.
func TestTheLawAllowsForUncentredProducts(t *testing.T) {
	const cases, mean, critical, draws = 40, 0.4, 3.84, 200_000
	random := rand.New(rand.NewPCG(1, 0))
	for _, layout := range []archive.Layout{{Lead: 1}, {Lead: 3}, {Lead: 3, Times: pooled.Cycle(cases, 2)}} {
		var products, power float64
		for lag := 1 - layout.Lead; lag < layout.Lead; lag++ {
			if lag != 0 || layout.Times != nil {
				products++
			}
		}
		for range draws {
			if d := cases*mean + math.Sqrt(cases)*random.NormFloat64(); d*d/(cases+products*d*d/cases) > critical {
				power += 1.0 / draws
			}
		}
		form := normalForm{[]float64{1}, []float64{mean * mean}}
		l := law{normalForm: form, critical: critical, lags: uncentredLags(layout)}
		check.Near(t, fmt.Sprint("the power with ", products, " products"), l.power(cases), power,
			check.Sigmas(3)*check.ShareError(power, draws))
	}
}
