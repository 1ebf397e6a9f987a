package vec

import "math"

// The functions of package math differ between architectures in their last
// bits, so the samplers have their own. Each reduces its argument exactly, then
// sums a series of gen/series.go that is within 2⁻⁵³ of the result.

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd // √½
	mantissaBits = 1<<52 - 1
	// Adding rounder rounds to a whole number, which then stands in the lowest bits.
	rounder = 3 << 51
)

// Log returns the logarithm of a positive normal number x = m·2ᵏ with √½ ≤ m < √2, for which
// ln m = 2(s + s³/3 + s⁵/5 + …) with s = (m − 1)/(m + 1).
func Log(x float64) float64 { return logSum(logArgument(x)) }

func logArgument(x float64) (s, k float64) {
	raised := math.Float64bits(x) + (oneBits - rootHalfBits)
	m := math.Float64frombits(raised&mantissaBits + rootHalfBits)
	return (m - 1) / (m + 1), float64(int(raised>>52) - 1023)
}

func logSum(s, k float64) float64 { return math.FMA(k, math.Ln2, logSeries(s*s)*s) }

// Exp returns eˣ for x up to 709, and e⁻⁷⁰⁸ for all x below that power. With x = k·ln 2 + r it is 2ᵏ·eʳ.
func Exp(x float64) float64 {
	const ln2Low = math.Ln2 - 0x1.62e42fefa39efp-1 // what float64 drops of ln 2
	if !(x > -708) {
		x = -708
	}
	rounded := math.FMA(x, math.Log2E, rounder)
	k := rounded - rounder
	r := math.FMA(k, -ln2Low, math.FMA(k, -math.Ln2, x))
	return float64(expSeries(r) * math.Float64frombits(math.Float64bits(rounded)<<52+oneBits))
}

// SinCos returns the sine and cosine of an angle from 0 to 1, in whole turns.
func SinCos(turns float64) (sin, cos float64) {
	quadrant := math.Round(4 * turns)
	t := float64(4*turns) - quadrant
	sin, cos = float64(sinSeries(t*t)*t), cosSeries(t*t)
	for range int(quadrant) {
		sin, cos = cos, 0-sin
	}
	return sin, cos
}
