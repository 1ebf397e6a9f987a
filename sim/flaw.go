package sim

import (
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Flaw makes the members' distribution depart from the verification's.
type Flaw interface {
	// String returns the name that the flaw has in tables.
	String() string
	// Apply changes a forecast. So that flaws combine in any order, it adds to
	// the forecast's mean and multiplies its standard deviation.
	Apply(f *Forecast)
}

// A Forecast is the distribution that the members of a block are drawn from.
// It starts as the truth. The block's values are not yet set.
type Forecast struct {
	// Block has TrueMean and TrueSD to read, and ForecastMean and ForecastSD to change.
	*archive.Block
	// Climate is the world's.
	Climate Climate
	Sampling
}

// Sampling is the part of a forecast that is the same for every case.
type Sampling struct {
	// Family is the members' law.
	Family Family
	// Correlation is that among the members' normal scores.
	Correlation float64
	// Control multiplies the first member's spread, and Range a field's correlation length.
	Control, Range float64
	// Dress and ObsError are the normal errors added to members and verification, in units of σ.
	Dress, ObsError float64
}

// None leaves the ensemble perfect.
type None struct{}

func (None) String() string { return "none" }

// Apply implements [Flaw].
func (None) Apply(*Forecast) {}

// Combined is several flaws at once.
type Combined []Flaw

func (c Combined) String() string { return strings.Join(seq.Map(c, Flaw.String), "+") }

// Apply implements [Flaw].
func (c Combined) Apply(f *Forecast) {
	for _, flaw := range c {
		flaw.Apply(f)
	}
}

// Parts returns the single flaws that make up a flaw.
func Parts(flaw Flaw) (parts []Flaw) {
	combined, ok := flaw.(Combined)
	if !ok {
		return []Flaw{flaw}
	}
	for _, part := range combined {
		parts = append(parts, Parts(part)...)
	}
	return parts
}

// Bias adds Bσ to the mean.
type Bias float64

func (b Bias) String() string        { return grammar.Name("bias", float64(b)) }
func (b Bias) scaled(t float64) Flaw { return shifted(b, t) }
func (b Bias) isHarmless() bool      { return b == 0 }

func (b Bias) inSigmas() (float64, int) { return float64(b), 1 }

// Apply implements [Flaw].
func (b Bias) Apply(f *Forecast) { vec.AddScaled(f.ForecastMean, f.ForecastMean, f.TrueSD, float64(b)) }

// Spread multiplies the standard deviation.
type Spread float64

func (s Spread) String() string        { return grammar.Name("spread", float64(s)) }
func (s Spread) scaled(t float64) Flaw { return raised(s, t) }
func (s Spread) isHarmless() bool      { return s == 1 }

// Apply implements [Flaw].
func (s Spread) Apply(f *Forecast) { vec.Affine(f.ForecastSD, f.ForecastSD, float64(s), 0) }

// Gain puts Gμ in the place of μ, measured from the climate's origin.
type Gain float64

func (g Gain) String() string        { return grammar.Name("gain", float64(g)) }
func (g Gain) scaled(t float64) Flaw { return Gain(departing(1, (float64(g)-1)*t)) }

// Apply implements [Flaw].
func (g Gain) Apply(f *Forecast) {
	vec.AddScaled(f.ForecastMean, f.ForecastMean, f.TrueMean, float64(g)-1)
	if f.Climate.Origin != 0 {
		vec.Affine(f.ForecastMean, f.ForecastMean, 1, (1-float64(g))*f.Climate.Origin)
	}
}

// Noise adds N(0, E²σ²) to the mean, anew in each case.
type Noise float64

func (e Noise) String() string        { return grammar.Name("noise", float64(e)) }
func (e Noise) scaled(t float64) Flaw { return shifted(e, t) }
func (e Noise) isHarmless() bool      { return e == 0 }

func (e Noise) inSigmas() (float64, int) { return float64(e), 2 }

// Apply implements [Flaw].
func (e Noise) Apply(f *Forecast) {
	z := normals(f.Block, "noise")
	vec.Mul(z, z, f.TrueSD)
	vec.AddScaled(f.ForecastMean, f.ForecastMean, z, float64(e))
}

// RegimeBias is a bias of +B where μ is above its median, and of −B elsewhere.
type RegimeBias float64

func (b RegimeBias) String() string        { return grammar.Name("regime-bias", float64(b)) }
func (b RegimeBias) scaled(t float64) Flaw { return shifted(b, t) }

func (b RegimeBias) inSigmas() (float64, int) { return float64(b), 1 }

// Apply implements [Flaw].
func (b RegimeBias) Apply(f *Forecast) {
	for c, mean := range f.TrueMean {
		shift := float64(float64(b) * f.TrueSD[c])
		if mean <= f.Climate.Median {
			shift = -shift
		}
		f.ForecastMean[c] += shift
	}
}

// Drift is a bias that grows evenly from −B in the first case to B in the last.
type Drift float64

func (b Drift) String() string        { return grammar.Name("drift", float64(b)) }
func (b Drift) scaled(t float64) Flaw { return shifted(b, t) }
func (b Drift) isHarmless() bool      { return b == 0 }
func (b Drift) drifts() bool          { return b != 0 }

func (b Drift) inSigmas() (float64, int) { return float64(b), 1 }

// Apply implements [Flaw].
func (b Drift) Apply(f *Forecast) {
	last := f.Layout.Length() - 1
	for c, sd := range f.TrueSD {
		time := f.First + c
		if f.Layout.Times != nil { // whole times of a real archive, which come in order
			time = f.Layout.Times.Finished(time)
		}
		along := float64(2*time-last) / float64(max(last, 1))
		f.ForecastMean[c] += float64(float64(b) * along * sd)
	}
}

// FlatSpread puts the world's root mean square σ in the place of each case's.
type FlatSpread struct{}

func (FlatSpread) String() string { return "flat-spread" }

// Apply implements [Flaw].
func (FlatSpread) Apply(f *Forecast) {
	for c, sd := range f.TrueSD {
		if sd > 0 {
			f.ForecastSD[c] = f.ForecastSD[c] / sd * f.Climate.Spread
		}
	}
}

// Shape draws the members from another family, which must be continuous.
type Shape struct{ Family Family }

func (s Shape) String() string { return "shape:" + s.Family.String() }

// Apply implements [Flaw].
func (s Shape) Apply(f *Forecast) { f.Family = s.Family }

// Correlated correlates the members by a normal copula, which leaves their margins unchanged.
type Correlated float64

func (r Correlated) String() string        { return grammar.Name("correlated", float64(r)) }
func (r Correlated) scaled(t float64) Flaw { return shifted(r, t) }

// Apply implements [Flaw].
func (r Correlated) Apply(f *Forecast) { f.Correlation = float64(r) }

// Control multiplies the first member's spread.
type Control float64

func (s Control) String() string        { return grammar.Name("control", float64(s)) }
func (s Control) scaled(t float64) Flaw { return raised(s, t) }

// Apply implements [Flaw].
func (s Control) Apply(f *Forecast) { f.Control = float64(s) }

// ObsError adds N(0, E²σ²) to the verification.
type ObsError float64

func (e ObsError) String() string        { return grammar.Name("obs-error", float64(e)) }
func (e ObsError) scaled(t float64) Flaw { return shifted(e, t) }
func (ObsError) blurs()                  {}

func (e ObsError) inSigmas() (float64, int) { return float64(e), 2 }

// Apply implements [Flaw].
func (e ObsError) Apply(f *Forecast) { f.ObsError = float64(e) }

// Dress adds N(0, E²σ²) to each member. It mends an [ObsError] of the same size.
type Dress float64

func (e Dress) String() string        { return grammar.Name("dress", float64(e)) }
func (e Dress) scaled(t float64) Flaw { return shifted(e, t) }

func (e Dress) inSigmas() (float64, int) { return float64(e), 2 }

// Apply implements [Flaw].
func (e Dress) Apply(f *Forecast) { f.Dress = float64(e) }

// Range multiplies the correlation length of the members of a [Field].
type Range float64

func (r Range) String() string        { return grammar.Name("range", float64(r)) }
func (r Range) scaled(t float64) Flaw { return raised(r, t) }

// Apply implements [Flaw].
func (r Range) Apply(f *Forecast) { f.Range = float64(r) }
