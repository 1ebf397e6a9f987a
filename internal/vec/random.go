package vec

import (
	"math"
	"math/bits"
)

// A State seeds one xoshiro256+ generator (Blackman and Vigna 2021) for each lane. Word w of lane l is at w·Lanes + l.
// Drawing does not advance it. The lowest bits of that generator are weak, and the lowest ten are never used.
//
// Case c of a matrix comes from lane c mod Lanes, which fills all of a case's rows
// before its next case. A wider matrix therefore begins with the values of a narrower one.
type State [4 * Lanes]uint64

type generator struct{ s0, s1, s2, s3 uint64 }

func (s *State) lane(l int) generator { return generator{s[l], s[Lanes+l], s[2*Lanes+l], s[3*Lanes+l]} }

func (g generator) next() (generator, uint64) {
	a, b := g.s2^g.s0, g.s3^g.s1
	return generator{g.s0 ^ b, g.s1 ^ a, a ^ g.s1<<17, bits.RotateLeft64(b, 45)}, g.s0 + g.s3
}

// fraction puts a word's top 52 bits after the point of a number from 1 to 2.
func fraction(word uint64) float64 { return math.Float64frombits(word>>12 | oneBits) }

// UniformOf turns a random word into an odd multiple of 2⁻⁵³ in (0, 1).
func UniformOf(word uint64) float64 { return fraction(word) - (1 - 0x1p-53) }

// Uniform fills m with uniforms on (0, 1).
func Uniform(m Matrix, s *State) {
	if n := m.width(); m.rows == 0 || n%Lanes == 0 && uniformVector(n, m.data, m.stride, m.rows, s[:]) > 0 {
		return
	}
	for l := range Lanes {
		g, word := s.lane(l), uint64(0)
		for c := l; c < m.cases; c += Lanes {
			for r := range m.rows {
				g, word = g.next()
				m.data[r*m.stride+c] = UniformOf(word)
			}
		}
	}
}

// Normal fills m with standard normals, two rows at a time, by the Box–Muller transform.
func Normal(m Matrix, s *State) {
	if n := m.width(); m.rows == 0 || n%Lanes == 0 && normalVector(n, m.data, m.stride, m.rows, s[:]) > 0 {
		return
	}
	var b pairs
	for l := range Lanes {
		g := s.lane(l)
		for c := l; c < m.cases; c += Lanes {
			for r := 0; r < m.rows; r += 2 {
				p := &b.all[b.n]
				g, p.first = g.next()
				g, p.second = g.next()
				// A last odd row takes both, and keeps the first.
				p.x, p.y = r*m.stride+c, min(r+1, m.rows-1)*m.stride+c
				if b.n++; b.n == len(b.all) {
					b.flush(m.data)
				}
			}
		}
	}
	b.flush(m.data)
}

// pairs holds random words, and where their normals go.
type pairs struct {
	n   int
	all [64]struct {
		first, second          uint64
		x, y                   int
		s, k, log, t, sin, cos float64
	}
}

// flush is [Log] and [NormalOf] in short loops, which overlap in the processor where one long one would wait on itself.
func (b *pairs) flush(data []float64) {
	all := b.all[:b.n]
	for i := range all {
		p := &all[i]
		p.s, p.k = logArgument(UniformOf(p.first))
		p.t = angle(p.second)
	}
	for i := range all {
		p := &all[i]
		p.log = logSum(p.s, p.k)
	}
	for i := range all {
		p := &all[i]
		p.cos, p.sin = cosSeries(p.t*p.t), sinSeries(p.t*p.t)*p.t
	}
	for i := range all {
		p := &all[i]
		radius := signed(math.Sqrt(-2*p.log), p.second)
		x, y := swapIf(p.second&swapBit != 0, p.cos*radius, p.sin*radius)
		data[p.y], data[p.x] = y, x
	}
	b.n = 0
}

// NormalOf turns the logarithm of a uniform, and a random word, into a standard normal.
func NormalOf(logU float64, word uint64) float64 {
	x, _ := onCircle(math.Sqrt(-2*logU), word)
	return x
}

// onCircle maps a random word to a uniform point on a circle. Its top 52 bits give
// an angle within ±π/4, and the next two reflect that arc onto the other three.
func onCircle(radius float64, word uint64) (x, y float64) {
	t, radius := angle(word), signed(radius, word)
	return swapIf(word&swapBit != 0, cosSeries(t*t)*radius, sinSeries(t*t)*t*radius)
}

const swapBit = 1 << 10

// angle is in quarter turns.
func angle(word uint64) float64 { return fraction(word) - 1.5 }

func signed(radius float64, word uint64) float64 {
	return math.Float64frombits(math.Float64bits(radius) ^ word>>11<<63)
}

// ProposeGamma makes Marsaglia and Tsang's (2000) proposals, in place. A standard normal x becomes d·v with
// v = (1 + cx)³, and the logarithm of a uniform u becomes x²/2 + d(1 − v + ln v) − ln u, which is positive if d·v is accepted.
func ProposeGamma(x, logU []float64, d, c float64) {
	n := len(x)
	for i := proposeGammaVector(n, x, logU[:n], d, c); i < n; i++ {
		// A root that is not positive becomes one that is sure to be rejected.
		root := max(math.FMA(x[i], c, 1), 1e-100)
		v := float64(root * root * root)
		x[i], logU[i] = v*d, math.FMA(Log(v)+(1-v), d, x[i]*x[i]*0.5)-logU[i]
	}
}
