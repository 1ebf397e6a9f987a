package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

// agrees fails if ParseDecimal reads the start of a text otherwise than strconv, and reports whether it read it all.
func agrees(t *testing.T, text string) bool {
	var padded [DecimalPadding]byte
	copy(padded[:], text+"\n")
	x, kind, n := ParseDecimal(&padded)
	if n == 0 {
		return false
	}
	want, err := strconv.ParseFloat(text[:n], 64)
	if _, wantKind := Parse([]byte(text[:n])); err != nil || math.Float64bits(x) != math.Float64bits(want) ||
		kind != wantKind {
		t.Fatalf("%q: got %v of kind %d from %d bytes, want %v of kind %d (%v)", text, x, kind, n, want, wantKind, err)
	}
	return n == len(text)
}

func TestDecimalsAreThoseOfStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const draws = 40_000
	for _, format := range []string{"%v", "%.2f", "%.17g", "%.18e", "%.0f", "%.7E"} {
		read := 0
		for range draws {
			if agrees(t, fmt.Sprintf(format, random.NormFloat64()*math.Pow10(random.IntN(12)-6))) {
				read++
			}
		}
		// Two of every 1024 or 2048 patterns of spare bits are too close to call.
		if read < draws*0.99 {
			t.Errorf("%s: only %d of %d took the fast way", format, read, draws)
		}
	}
	// These lie at or next to the midpoint of two float64s.
	for range draws {
		midpoint := (1<<53 | random.Uint64()>>11 | 1) << random.IntN(10)
		digits := fmt.Sprint(midpoint + uint64(random.IntN(3)) - 1)
		agrees(t, fmt.Sprintf("%s.%se%d", digits[:1], digits[1:], len(digits)-1))
	}
}

func FuzzDecimal(f *testing.F) {
	for _, text := range []string{
		"0", "-0.0", "1.", ".5", "-", "1e", "1e+", "1e64", "1e-64", "1e65", "1e99999999", "0.99999999999999999",
		"12345678",
		"1.8446744073709551616", "9.007199254740993e15", "0.000000000000000000000000000000000000000000000001", "1,5",
		"1.2.3",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { agrees(t, text) })
}
