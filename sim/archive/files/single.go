package files

import (
	"math"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// In single precision, 0.1 is stored as 0.100000001490116…, which ties with no observation of 0.1 and exceeds a
// threshold of 0.1. So such a value is read as the shortest decimal that stands for it, as a CSV file would have it.

// roundSingles replaces the values that were stored in single precision by their decimals.
func (c *collector) roundSingles() {
	isSingle := func(c *column) bool { return c.single }
	singles := seq.Filter(c.keptColumns(), isSingle)
	values := slices.Concat([]*column{&c.obs}, c.members, c.earlier, c.baseline)
	if slices.ContainsFunc(values, isSingle) {
		// A column that was widened from single precision ties with the others as it is, and must go on doing so.
		singles = append(singles, seq.Filter(values, func(c *column) bool { return c.single || c.fitsSingle() })...)
	}
	if len(singles) == 0 {
		return
	}
	table.Parallel(len(singles), func(i int) {
		for _, chunk := range singles[i].chunks {
			for j := 0; chunk != nil && j < chunkSize; j++ {
				chunk[j] = shortestDecimal(chunk[j])
			}
		}
	})
	c.notef(encodingNote, "read each single-precision value as its shortest decimal, so that 0.1 ties with 0.1")
}

func (c *column) fitsSingle() bool {
	isDouble := func(x float64) bool { return float64(float32(x)) != x && !math.IsNaN(x) }
	return !slices.ContainsFunc(c.chunks, func(chunk *[chunkSize]float64) bool {
		return chunk != nil && slices.ContainsFunc(chunk[:], isDouble)
	})
}

// A binade has what shortestDecimal needs for the single-precision numbers with one exponent.
type binade struct {
	// scales are two powers of ten. Multiples of 1/scales[0] lie further apart than the numbers do, and multiples of
	// 1/scales[1] closer together. Both are 0 if a float64 does not hold them exactly.
	scales [2]float64
	// reach is half the numbers' spacing, times scales[0].
	reach float64
	// first is the decimal of the power of two that begins the binade.
	first float64
}

var binades = func() (all [255]binade) {
	for exponent := range all {
		b, spacing := &all[exponent], math.Ldexp(1, exponent-150)
		b.first = decimalByText(float64(math.Float32frombits(uint32(exponent) << 23)))
		for n := 1; n <= 22 && spacing < 1 && b.reach == 0; n++ {
			if spacing*math.Pow10(n) > 1 {
				b.scales, b.reach = [2]float64{math.Pow10(n - 1), math.Pow10(n)}, spacing/2*math.Pow10(n-1)
			}
		}
	}
	return all
}()

// shortestDecimal returns the float64 nearest to the shortest decimal that rounds to x in single precision.
// The interval that rounds to x holds at most one multiple of the coarser step, which is then the shortest, and at
// least one of the finer, of which the nearest is taken (Giulietti 2020, "The Schubfach way to render doubles").
func shortestDecimal(x float64) float64 {
	// Adding and subtracting whole rounds to a whole number. tooClose is far above the rounding of the products.
	const whole, tooClose = 3 << 51, 1e-6
	bits := math.Float32bits(float32(x))
	exponent := int(bits >> 23 & 0xff)
	if exponent >= len(binades) {
		return x // missing
	}
	b := &binades[exponent]
	if bits<<9 == 0 { // 0, or a power of two, whose interval is lopsided
		return math.Copysign(b.first, x)
	}
	coarse := float64(x * b.scales[0])
	room := b.reach - math.Abs(coarse-(coarse+whole-whole))
	// Which step serves is as good as random, so the sign picks it without a branch.
	scale := b.scales[math.Float64bits(room)>>63]
	scaled := float64(x * scale)
	nearest := scaled + whole - whole
	if math.Abs(room) < tooClose || math.Abs(scaled-nearest) > 0.5-tooClose {
		return decimalByText(x)
	}
	return nearest / scale
}

func decimalByText(x float64) float64 {
	var spare [32]byte
	decimal, _ := strconv.ParseFloat(table.View(strconv.AppendFloat(spare[:0], x, 'e', -1, 32)), 64) // it is a number
	return decimal
}
