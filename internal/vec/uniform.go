package vec

import (
	"math"
	"math/bits"
)

// A State holds one xoshiro256++ generator (Blackman and Vigna 2021) for each
// lane. Word w of lane l is at w·Lanes + l.
type State [4 * Lanes]uint64

// Uniform fills m with odd multiples of 2⁻⁵³ in (0, 1). Case c comes from lane
// c mod Lanes, which fills all of a case's rows before its next case. A wider
// matrix therefore begins with the values of a narrower one.
func Uniform(m Matrix, s *State) {
	for c := uniformVector(m.cases, m.data, m.stride, m.rows, s[:]); c < m.cases; c++ {
		l := c % Lanes
		s0, s1, s2, s3 := s[l], s[Lanes+l], s[2*Lanes+l], s[3*Lanes+l]
		for r := range m.rows {
			word := bits.RotateLeft64(s0+s3, 23) + s0
			m.data[r*m.stride+c] = math.Float64frombits(word>>12|oneBits) - (1 - 0x1p-53)

			shifted := s1 << 17
			s2 ^= s0
			s3 ^= s1
			s1 ^= s2
			s0 ^= s3
			s2 ^= shifted
			s3 = bits.RotateLeft64(s3, 45)
		}
		s[l], s[Lanes+l], s[2*Lanes+l], s[3*Lanes+l] = s0, s1, s2, s3
	}
}
