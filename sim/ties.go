package sim

import (
	"math"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A censor is a normal family whose finished values, members and verification alike, are coarsened.
type censor interface {
	coarsen(values archive.Matrix, c Climate)
	// cell returns the interval of values that are recorded as y.
	cell(y float64, c Climate) (low, high float64)
}

// Rain is normal, with every value below a fixed point raised to it. The point
// leaves a share P dry if the climate is normal, and about that otherwise.
// Draw, CDF and Quantile are the normal's, since the sampler censors last.
type Rain struct {
	Normal
	P float64
}

func (f Rain) String() string { return grammar.Name("rain", f.P) }

// dry rounds the quantile to float32, since its last bits differ between architectures.
func (f Rain) dry(c Climate) float64 {
	sd := math.Sqrt(math.FMA(c.Signal, c.Signal, c.Spread*c.Spread))
	return math.FMA(sd, float64(float32(f.Quantile(f.P))), c.Mean)
}

func (f Rain) coarsen(values archive.Matrix, c Climate) {
	var dry [archive.BlockSize]float64
	vec.Fill(dry[:], f.dry(c))
	for r := range values.Rows() {
		vec.Max(values.Row(r), values.Row(r), dry[:])
	}
}

func (f Rain) cell(y float64, c Climate) (low, high float64) {
	if y <= f.dry(c) {
		return math.Inf(-1), y
	}
	return y, y
}

// Rounded is normal, with every value rounded to a multiple of Step.
// Draw, CDF and Quantile are the normal's, since the sampler rounds last.
type Rounded struct {
	Normal
	Step float64
}

func (f Rounded) String() string { return grammar.Name("rounded", f.Step) }

func (f Rounded) coarsen(values archive.Matrix, _ Climate) {
	transform(values, func(x float64) float64 { return roundTo(x, f.Step) })
}

// Dividing by the steps in a unit gives 0.3 where 3 × 0.1 would not. Adding 0 removes −0.
func roundTo(x, step float64) float64 {
	perUnit := 1 / step
	return math.RoundToEven(x*perUnit)/perUnit + 0
}

func (f Rounded) cell(y float64, _ Climate) (low, high float64) { return y - f.Step/2, y + f.Step/2 }

// Tied reports whether a family makes ties.
func Tied(f Family) bool {
	_, tied := f.(censor)
	return tied
}

// normal reports whether z is standard normal.
func normal(f Family) bool { return f == Normal{} || Tied(f) }
