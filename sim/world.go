package sim

import (
	"math"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A World gives each case a true mean μ and standard deviation σ. The verification is μ + σz.
//
// A world that leaves z alone is consistent: without a flaw, its members and verification are exchangeable.
// One that replaces z, or lets μ or σ depend on it, must say whether it is, by a further method
//
//	Consistent() bool
//
// If it does not, its rejection rates are called neither sizes nor powers, and no test is called valid in it.
// [NewSampler] tells the two kinds apart by drawing 32 blocks from across the archive, so a world that
// touches z in fewer than 1 case of 1000 may go unnoticed unless it has the method.
type World interface {
	// String returns the world's name, which is part of the address of its random streams.
	String() string
	// Climate sums up the world over all its cases.
	Climate() Climate
	// Draw sets b.TrueMean and b.TrueSD. It finds z in b.Obs(), and may replace it.
	// The key of block i is series.Sub(i).
	Draw(b *archive.Block, series archive.Key)
}

// A Climate sums up a world. Fields that do not apply are 0.
type Climate struct {
	// Mean, Median and Signal are the mean, median and standard deviation of μ.
	Mean, Median, Signal float64
	// Origin is the value from which a gain scales μ.
	Origin float64
	// Spread is the root mean square of σ, and Steady says that σ never changes.
	Spread float64
	Steady bool
	// Lead is the lead time and Period the length of the year, in cases.
	Lead, Period int
	// Dims is the number of components of a field, and Range their correlation length.
	Dims  int
	Range float64
}

// Varying has μ ~ U[−A, A] and σ ~ U[Low, High].
type Varying struct{ A, Low, High float64 }

// Siegert returns the world of Siegert, Bröcker and Kantz (2012), section 4.
func Siegert() Varying { return Varying{1, 1, 2} }

func (w Varying) String() string {
	if w == Siegert() {
		return "varying"
	}
	return grammar.Name("varying", w.A, w.Low, w.High)
}

// Climate implements [World].
func (w Varying) Climate() Climate {
	c := Climate{Signal: w.A / math.Sqrt(3), Spread: w.Low, Steady: w.Low == w.High}
	if !c.Steady {
		c.Spread = math.Sqrt((float64(w.Low*w.Low) + float64(w.Low*w.High) + float64(w.High*w.High)) / 3)
	}
	return c
}

// Draw implements [World].
func (w Varying) Draw(b *archive.Block, _ archive.Key) {
	u := b.Scratch(2)
	b.Key.For("world").Uniform(u)
	vec.Affine(b.TrueMean, u.Row(0), 2*w.A, -w.A)
	vec.Affine(b.TrueSD, u.Row(1), w.High-w.Low, w.Low)
}

// Fixed has μ = 0 and σ = 1: no signal.
type Fixed struct{}

func (Fixed) String() string { return "fixed" }

// Climate implements [World].
func (Fixed) Climate() Climate { return Climate{Spread: 1, Steady: true} }

// Draw implements [World].
func (Fixed) Draw(b *archive.Block, _ archive.Key) {
	clear(b.TrueMean)
	vec.Fill(b.TrueSD, 1)
}

// Regimes has μ = 0 or M ≥ 0 with equal chance, and σ = 1.
type Regimes struct{ M float64 }

func (w Regimes) String() string { return grammar.Name("regimes", w.M) }

// Climate implements [World].
func (w Regimes) Climate() Climate {
	return Climate{Mean: w.M / 2, Median: w.M / 2, Signal: w.M / 2, Spread: 1, Steady: true}
}

// Draw implements [World].
func (w Regimes) Draw(b *archive.Block, _ archive.Key) {
	for c, u := range b.Uniforms("world") {
		b.TrueMean[c] = w.M * float64(archive.Pick(u, 2))
	}
	vec.Fill(b.TrueSD, 1)
}

// Signal has μ ~ N(0, R²) and σ² = 1 − R², so that R is the correlation of μ with the verification.
type Signal struct{ R float64 }

func (w Signal) String() string { return grammar.Name("signal", w.R) }

// Climate implements [World].
func (w Signal) Climate() Climate {
	return Climate{Signal: w.R, Spread: complement(w.R), Steady: true}
}

// Draw implements [World].
func (w Signal) Draw(b *archive.Block, _ archive.Key) {
	vec.Affine(b.TrueMean, normals(b, "world"), w.R, 0)
	vec.Fill(b.TrueSD, complement(w.R))
}

// Seasonal has μ = A·sin φ and σ = 1.5 + 0.5·cos φ, with φ = 2π(n − 1)/Period in case n.
type Seasonal struct {
	A      float64
	Period int
}

func (w Seasonal) String() string { return grammar.Name("seasonal", w.A, float64(w.Period)) }

// Climate implements [World]. It is that of a whole year, of three cases or more.
func (w Seasonal) Climate() Climate {
	return Climate{Signal: w.A / math.Sqrt2, Spread: math.Sqrt(2.375), Period: w.Period}
}

// At returns μ and σ of a case, counted from 0.
func (w Seasonal) At(n int) (mean, sd float64) {
	sin, cos := vec.SinCos(float64(n%w.Period) / float64(w.Period))
	return w.A * sin, math.FMA(cos, 0.5, 1.5)
}

// Draw implements [World].
func (w Seasonal) Draw(b *archive.Block, _ archive.Key) {
	for c := range b.Len() {
		b.TrueMean[c], b.TrueSD[c] = w.At(b.First + c)
	}
}

// AR1 forecasts a unit-variance series x[n] = A·x[n−1] + noise, Lead steps ahead:
// μ = A^Lead·x[n−Lead] and σ² = 1 − A^(2·Lead). Its family must be normal, or censored normal.
type AR1 struct {
	A    float64
	Lead int
}

func (w AR1) String() string { return grammar.Name("ar1", w.A, float64(w.Lead)) }

func (w AR1) correlationTime() float64 { return 1 / (1 - math.Abs(w.A)) }

func (w AR1) memory() float64 {
	power := 1.0
	for range w.Lead {
		power *= w.A
	}
	return power
}

// Climate implements [World].
func (w AR1) Climate() Climate {
	r := w.memory()
	return Climate{Signal: math.Abs(r), Spread: complement(r), Steady: true, Lead: w.Lead}
}

// Draw implements [World].
func (w AR1) Draw(b *archive.Block, series archive.Key) {
	w.draw(b.TrueMean, b.Obs(), b.First, series)
	vec.Fill(b.TrueSD, complement(w.memory()))
}

// draw sets μ and z of the block that begins at a case. So that any block can be drawn
// alone, it runs the series up from far enough back that the start weighs less than e⁻⁴⁰.
func (w AR1) draw(mean, z []float64, first int, series archive.Key) {
	const size = archive.BlockSize
	back := (w.Lead + int(40/(1-math.Abs(w.A))) + size) / size
	r, step := w.memory(), complement(w.A)
	var buffer [size]float64
	x, noise := 0.0, vec.Over(buffer[:], 1)
	for i := -back; i <= 0; i++ {
		series.Sub(first/size + i).For("world").Normal(noise)
		for j, e := range buffer {
			x = math.FMA(x, w.A, e*step)
			c := i*size + j
			if ahead := c + w.Lead; 0 <= ahead && ahead < len(z) {
				mean[ahead] = r * x
			}
			if 0 <= c && c < len(z) {
				z[c] = (x - mean[c]) / complement(r)
			}
		}
	}
}

// complement returns √(1 − r²).
func complement(r float64) float64 { return math.Sqrt(math.FMA(-r, r, 1)) }

func normals(b *archive.Block, purpose string) []float64 {
	z := b.Scratch(1)
	b.Key.For(purpose).Normal(z)
	return z.Row(0)
}
