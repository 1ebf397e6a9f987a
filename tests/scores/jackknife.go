package scores

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/seq"
)

const maxBatches = 40

func (v *verifier) lead() int { return max(1, v.layout.Lead) }

// batchCount makes batches of at least √N/2 cases, since scores can be dependent
// even at lead 1, and of five lead times, which loses about 3% of the error at their ends.
func batchCount(cases, lead int) int {
	length := int(math.Ceil(math.Sqrt(float64(cases)) / 2))
	if lead > 1 {
		length = max(length, 5*min(lead, cases))
	}
	return min(max(cases/length, 1), maxBatches)
}

// jackknife returns the standard error from the values with each batch left out, or NaN.
func jackknife(values []float64) float64 {
	b := float64(len(values))
	if b < 2 {
		return math.NaN()
	}
	return math.Sqrt(max(0, stat.Variance(values, nil))/b) * (b - 1)
}

// critical is the half-width of a 95% interval, in standard errors.
func (v *verifier) critical() float64 { return criticalValues()[len(v.without)] }

// criticalValues has the 97.5% point of Student's t for each number of batches, or NaN if that is too few.
var criticalValues = sync.OnceValue(func() []float64 {
	values := []float64{math.NaN(), math.NaN()}
	for batches := 2; batches <= maxBatches; batches++ {
		values = append(values, distuv.StudentsT{Sigma: 1, Nu: float64(batches - 1)}.Quantile(0.975))
	}
	return values
})

// An estimate is a measure of one tally. Its value is NaN where it does not exist.
type estimate struct {
	name  string
	value float64
	// reason says why the value can be NaN or infinite, and note what holds of it otherwise.
	reason, note string
	// floor is the standard error for independent cases, or 0. With alone set, the jackknife only checks it.
	floor float64
	alone bool
	// leftOut has the value with each batch left out, if the tally is that of all cases.
	leftOut []float64
}

// bias is the jackknife's estimate of a bias that falls as 1/N.
func (e estimate) bias() float64 {
	return float64(len(e.leftOut)-1) * (stat.Mean(e.leftOut, nil) - e.value)
}

// find returns the place of the estimate of a name, or −1.
func find(estimates []estimate, name string) int {
	return slices.IndexFunc(estimates, func(e estimate) bool { return e.name == name })
}

// score reports every measure with its error.
func (v *verifier) score(ctx context.Context) error {
	estimates, err := v.measureAll(ctx)
	if err != nil {
		return err
	}
	for _, e := range estimates {
		v.report.Scores = append(v.report.Scores, v.withError(e))
	}
	if v.wanted.parts.has(eventPart) {
		v.noteFewEvents()
	}
	return v.scoreDifferences(ctx, estimates)
}

// measureAll returns the measures of all cases, with their values when each batch is left out.
func (v *verifier) measureAll(ctx context.Context) ([]estimate, error) {
	estimates := v.measure(nil, v.all)
	for i := range estimates {
		estimates[i].leftOut = make([]float64, len(v.without))
	}
	return estimates, v.each(ctx, len(v.without), func(batch int) {
		for i, e := range v.measure(nil, v.without[batch]) {
			estimates[i].leftOut[batch] = e.value
		}
	})
}

// withError gives an estimate its standard error.
func (v *verifier) withError(e estimate) Score {
	se := jackknife(e.leftOut)
	s := Score{Name: e.name, Value: number(e.value), Note: e.note}
	switch {
	case math.IsInf(e.value, 1) && strings.HasPrefix(e.name, "ignorance"):
		s.Value, s.Note = &e.value,
			join(e.note, "infinite, with no standard error: a category that was given no chance came true")
	case s.Value == nil && e.reason != "":
		s.Note = e.reason
	case s.Value == nil:
		s.Note = "the values are too large for floating point; rescale them"
	case e.alone && finite(e.floor):
		s.SE, s.Note = &e.floor, join(e.note, "the standard error is DeLong's, for independent cases")
		if se > 1.3*e.floor {
			s.Note += fmt.Sprintf("; batches of consecutive cases give %.2g", se)
		}
	case len(e.leftOut) < 2:
		s.Note = join(e.note, fmt.Sprintf("too few %s for a standard error at lead %d", v.steps(), v.lead()))
	case !finite(se):
		s.Note = join(e.note, "no standard error: the value, or its square, is not finite once some batch of "+
			"cases is left out")
	default:
		if finite(e.floor) {
			se = max(se, e.floor)
		}
		s.SE = &se
		if bias := e.bias(); math.Abs(bias) > se && math.Abs(bias) > 1e-9*math.Abs(e.value) {
			s.Note = join(s.Note, fmt.Sprintf("its bias, roughly %+.1g, exceeds its standard error, which does "+
				"not allow for it", bias))
		}
	}
	return s
}

func join(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + "; " + b
}

// withErrors returns some values of all cases, and the jackknife's standard error of each.
func (v *verifier) withErrors(of func(*tally) []float64) (values, se []float64) {
	values, leftOut := of(v.all), seq.Map(v.without, of)
	for i := range values {
		se = append(se, jackknife(seq.Map(leftOut, func(others []float64) float64 { return others[i] })))
	}
	return values, se
}
