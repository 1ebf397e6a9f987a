package vec

import "math"

// The functions of package math differ between architectures in their last
// bits, so the samplers have their own. Each reduces its argument exactly, then
// sums a series that is within 2⁻⁵³ of the result.

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd // √½
	// Adding rounder rounds to a whole number, which then stands in the lowest bits.
	rounder = 3 << 51
)

// These stand for the Taylor series of 2·atanh(s)/s, sin(a)/a and cos(a) in the argument squared, highest
// power first. Each keeps the constant term and interpolates the rest at Chebyshev's nodes, which saves terms.
var (
	logSeries = [...]float64{
		0.1461644982078247, 0.15331721589574307, 0.181828891255921, 0.22222211134790545,
		0.28571428625975515, 0.39999999999899505, 0.666666666666667, 2,
	}
	sinSeries = [...]float64{
		1.5918129294866608e-10, -2.5051131845003624e-08, 2.755731610255244e-06, -0.00019841269836758574,
		0.008333333333330948, -0.16666666666666666, 1,
	}
	cosSeries = [...]float64{
		-1.1367998654022494e-11, 2.0875886738047052e-09, -2.7557315566341895e-07, 2.480158729369346e-05,
		-0.0013888888888880775, 0.04166666666666664, -0.5, 1,
	}
)

// BoxMuller turns two rows of independent uniforms on (0, 1) into two rows of
// independent standard normals, in place.
func BoxMuller(u, v []float64) {
	n := len(u)
	for i := squaredRadiusVector(n, u); i < n; i++ {
		u[i] = -2 * Log(u[i])
	}
	for i := onCircleVector(n, u, v[:n]); i < n; i++ {
		u[i], v[i] = onCircle(math.Sqrt(u[i]), v[i])
	}
}

// Log returns the logarithm of a positive normal number x = m·2ᵏ with √½ ≤ m < √2, for which
// ln m = 2(s + s³/3 + s⁵/5 + …) with s = (m − 1)/(m + 1).
func Log(x float64) float64 {
	bits := math.Float64bits(x)
	biased := (bits + (oneBits - rootHalfBits)) >> 52
	m := math.Float64frombits(bits - biased<<52 + oneBits)
	s := (m - 1) / (m + 1)
	z := s * s
	p := math.FMA(logSeries[0], z, logSeries[1])
	p = math.FMA(p, z, logSeries[2])
	p = math.FMA(p, z, logSeries[3])
	p = math.FMA(p, z, logSeries[4])
	p = math.FMA(p, z, logSeries[5])
	p = math.FMA(p, z, logSeries[6])
	p = math.FMA(p, z, logSeries[7])
	return math.FMA(float64(int(biased)-1023), math.Ln2, s*p)
}

// onCircle maps a uniform u to a uniform point on a circle. The fraction of 4u
// gives an angle within ±π/4, and the two bits of the nearest whole number
// reflect that arc onto the other three.
func onCircle(radius, u float64) (x, y float64) {
	turns := float64(4 * u)
	rounded := turns + rounder
	quadrant := math.Float64bits(rounded)
	radius = math.Float64frombits(math.Float64bits(radius) ^ quadrant>>1<<63)
	angle := (turns - (rounded - rounder)) * (math.Pi / 2)
	z := angle * angle

	sin := math.FMA(sinSeries[0], z, sinSeries[1])
	sin = math.FMA(sin, z, sinSeries[2])
	sin = math.FMA(sin, z, sinSeries[3])
	sin = math.FMA(sin, z, sinSeries[4])
	sin = math.FMA(sin, z, sinSeries[5])
	sin = math.FMA(sin, z, sinSeries[6])

	cos := math.FMA(cosSeries[0], z, cosSeries[1])
	cos = math.FMA(cos, z, cosSeries[2])
	cos = math.FMA(cos, z, cosSeries[3])
	cos = math.FMA(cos, z, cosSeries[4])
	cos = math.FMA(cos, z, cosSeries[5])
	cos = math.FMA(cos, z, cosSeries[6])
	cos = math.FMA(cos, z, cosSeries[7])

	return swapIf(quadrant&1 == 1, cos*radius, angle*sin*radius)
}

// Exp returns eˣ, or 0 below x = −708, for x up to 709. With x = k·ln 2 + r it is 2ᵏ·eʳ.
func Exp(x float64) float64 {
	const ln2Low = math.Ln2 - 0x1.62e42fefa39efp-1 // what float64 drops of ln 2
	if x < -708 {
		return 0
	}
	k := math.FMA(x, math.Log2E, rounder) - rounder
	r := math.FMA(k, -ln2Low, math.FMA(k, -math.Ln2, x))
	p := expSeries[0]
	for _, c := range expSeries[1:] {
		p = math.FMA(p, r, c)
	}
	return p * math.Float64frombits(uint64(int(k)+1023)<<52)
}

var expSeries = [...]float64{
	1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320,
	1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
}

// SinCos returns the sine and cosine of an angle from 0 to 1, in whole turns.
func SinCos(turns float64) (sin, cos float64) {
	quadrant := math.Round(4 * turns)
	cos, sin = onCircle(1, turns-quadrant/4)
	for range int(quadrant) {
		sin, cos = cos, 0-sin
	}
	return sin, cos
}
