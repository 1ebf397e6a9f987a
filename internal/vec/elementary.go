package vec

import "math"

// The functions of package math differ between architectures in their last
// bits, so the samplers have their own. Each reduces its argument exactly, then
// sums a Taylor series until the next term is below 2⁻⁵³ of the result.

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd // √½
	// Adding rounder rounds to a whole number, which then stands in the lowest bits.
	rounder = 3 << 51
)

// BoxMuller turns two rows of independent uniforms on (0, 1) into two rows of
// independent standard normals, in place.
func BoxMuller(u, v []float64) {
	n := len(u)
	for i := boxMullerVector(n, u, v[:n]); i < n; i++ {
		u[i], v[i] = onCircle(math.Sqrt(-2*log(u[i])), v[i])
	}
}

// log takes a positive normal number x = m·2ᵏ with √½ ≤ m < √2, for which
// ln m = 2(s + s³/3 + s⁵/5 + …) with s = (m − 1)/(m + 1).
func log(x float64) float64 {
	bits := math.Float64bits(x)
	biased := (bits + (oneBits - rootHalfBits)) >> 52
	m := math.Float64frombits(bits - biased<<52 + oneBits)
	s := (m - 1) / (m + 1)
	z := s * s
	p := math.FMA(2.0/19, z, 2.0/17)
	p = math.FMA(p, z, 2.0/15)
	p = math.FMA(p, z, 2.0/13)
	p = math.FMA(p, z, 2.0/11)
	p = math.FMA(p, z, 2.0/9)
	p = math.FMA(p, z, 2.0/7)
	p = math.FMA(p, z, 2.0/5)
	p = math.FMA(p, z, 2.0/3)
	p = math.FMA(p, z, 2)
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

	sin := math.FMA(-1.0/1307674368000, z, 1.0/6227020800)
	sin = math.FMA(sin, z, -1.0/39916800)
	sin = math.FMA(sin, z, 1.0/362880)
	sin = math.FMA(sin, z, -1.0/5040)
	sin = math.FMA(sin, z, 1.0/120)
	sin = math.FMA(sin, z, -1.0/6)
	sin = math.FMA(sin, z, 1)

	cos := math.FMA(1.0/20922789888000, z, -1.0/87178291200)
	cos = math.FMA(cos, z, 1.0/479001600)
	cos = math.FMA(cos, z, -1.0/3628800)
	cos = math.FMA(cos, z, 1.0/40320)
	cos = math.FMA(cos, z, -1.0/720)
	cos = math.FMA(cos, z, 1.0/24)
	cos = math.FMA(cos, z, -1.0/2)
	cos = math.FMA(cos, z, 1)

	return swapIf(quadrant&1 == 1, cos*radius, angle*sin*radius)
}
