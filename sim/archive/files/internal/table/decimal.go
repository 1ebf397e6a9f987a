package table

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// Parsing numbers is most of the time that a CSV file takes, and strconv needs a field to be cut out first and then
// takes a digit at a time. This file reads eight digits at once, and leaves every unusual or close case to strconv.

// DecimalPadding is the number of bytes that [ParseDecimal] may look at.
const DecimalPadding = 48

var powersOfTen = func() (powers [20]uint64) {
	powers[0] = 1
	for n := 1; n < len(powers); n++ {
		powers[n] = 10 * powers[n-1]
	}
	return powers
}()

// maxExponent bounds the powers of ten of the numbers that are read here.
const maxExponent = 64

// A power is mantissa × 2^exponent, with the top bit of the mantissa set.
type power struct {
	mantissa uint64
	exponent int
}

// binaryPowers has 10^e, rounded down, at e + maxExponent.
var binaryPowers = func() (powers [2*maxExponent + 1]power) {
	for i := range powers {
		x, _, _ := big.ParseFloat("1e"+strconv.Itoa(i-maxExponent), 10, 512, big.ToZero) // it is a number
		exponent := x.MantExp(x) - 64
		mantissa, _ := x.SetMantExp(x, 64).Uint64()
		powers[i] = power{mantissa, exponent}
	}
	return powers
}()

// digitsAt returns eight bytes of a text as a little-endian word in which each digit is its value,
// and a mask whose lowest set bit is in the first byte that is no digit.
func digitsAt(text *[DecimalPadding]byte, at uint) (word, others uint64) {
	word = binary.LittleEndian.Uint64(text[at:]) ^ 0x3030303030303030
	return word, (word + 0x7676767676767676 | word) & 0x8080808080808080
}

// joinDigits returns the number that the first n bytes of such a word spell.
func joinDigits(word uint64, n uint) uint64 {
	// Neighbouring digits are joined in pairs, then in fours, and then all eight.
	word = word << (64 - 8*n) * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

// ParseDecimal reads a number like -12.5 or 1.25e-03 at the start of a text, exactly as [Parse] would read it alone.
// It returns the number's length, which is 0 if it leaves the text to Parse.
func ParseDecimal(text *[DecimalPadding]byte) (x float64, kind Kind, length int) {
	var sign uint64
	if text[0] == '-' {
		sign = 1
	}
	const mostWholeDigits = 9
	at, mantissa := uint(sign), uint64(0)
	for ; text[at]-'0' <= 9 && at < mostWholeDigits; at++ {
		mantissa = 10*mantissa + uint64(text[at]-'0')
	}
	if at == uint(sign) || at == mostWholeDigits {
		return 0, Unread, 0
	}
	kind, exponent := Number, 0
	if text[at] == '.' {
		kind, at = Point, at+1
		word, others := digitsAt(text, at)
		n := uint(bits.TrailingZeros64(others)) / 8
		if others != 0 {
			mantissa = mantissa*powersOfTen[n] + joinDigits(word, n)
		} else {
			// Numbers in full have 15 to 17 digits at random, so the next two words are read without a branch.
			second, others := digitsAt(text, at+8)
			third, later := digitsAt(text, at+16)
			inSecond := uint(bits.TrailingZeros64(others)) / 8
			inThird := uint(bits.TrailingZeros64(later)) / 8 * (inSecond / 8)
			mantissa, n = mantissa*1e8+joinDigits(word, 8), inSecond+inThird
			if inThird == 8 || mantissa >= powersOfTen[19-n] {
				return 0, Unread, 0
			}
			mantissa = mantissa*powersOfTen[n] + joinDigits(second, inSecond)*powersOfTen[inThird] +
				joinDigits(third, inThird)
			n += 8
		}
		at, exponent = at+n, -int(n)
	}
	if text[at]|0x20 == 'e' {
		negative := text[at+1] == '-'
		at++
		if negative || text[at] == '+' {
			at++
		}
		word, others := digitsAt(text, at)
		n := uint(bits.TrailingZeros64(others)) / 8
		value := joinDigits(word, n)
		at, exponent = at+n, exponent+int(value)
		if negative {
			exponent -= 2 * int(value)
		}
		if n == 0 || n == 8 || exponent < -maxExponent || exponent > maxExponent {
			return 0, Unread, 0
		}
	}
	magnitude, ok := scale(mantissa, exponent)
	if !ok {
		return 0, Unread, 0
	}
	return math.Float64frombits(magnitude | sign<<63), kind, int(at)
}

// scale returns the bits of the float64 nearest to mantissa × 10^exponent, or false if it is too close to call.
// The product with the rounded-down power is short by less than one unit of its upper word, which settles the
// rounding unless that word's spare bits are at or just under a half (Lemire 2021, "Number parsing at a gigabyte
// per second").
func scale(mantissa uint64, exponent int) (float uint64, ok bool) {
	if mantissa < 1e13 && uint(-exponent) <= 18 { // both are exact, so their quotient is rightly rounded
		return math.Float64bits(float64(int64(mantissa)) / float64(int64(powersOfTen[-exponent]))), true
	} else if mantissa == 0 {
		return 0, true
	}
	p, zeros := binaryPowers[exponent+maxExponent], bits.LeadingZeros64(mantissa)
	upper, _ := bits.Mul64(mantissa<<(zeros&63), p.mantissa)
	spare := 10 + upper>>63 // the bits below the 53 that are kept
	half := uint64(1) << (spare - 1)
	if (upper+half+1)&(2*half-1) <= 1 {
		return 0, false
	}
	rounded := (upper>>(spare-1) + 1) >> 1
	// The leading bit of the rounded mantissa, and any carry out of it, add to the exponent.
	return uint64(p.exponent-zeros+64+int(spare)+52+1022)<<52 + rounded, true
}
