package sim

import (
	"math"
	"strconv"
)

// Scale returns the flaw that departs t ≥ 0 times as far from a perfect ensemble, and whether any
// part of it comes in sizes.
// Shifts are multiplied by t, and factors raised to the power t.
func Scale(flaw Flaw, t float64) (scaled Flaw, ok bool) {
	parts := Parts(flaw)
	for i, part := range parts {
		for _, sized := range withTrait[sizable](part) {
			parts[i], ok = sized.scaled(t), true
		}
	}
	if len(parts) == 1 {
		return parts[0], ok
	}
	return Combined(parts), ok
}

// departing returns perfect + departure, with the departure cut to four digits so that the name is short.
func departing(perfect, departure float64) float64 {
	round := func(x float64, digits int) float64 {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // what was just written parses
		return x
	}
	return round(perfect+round(departure, 4), 14)
}

func shifted[F ~float64](size F, t float64) F { return F(departing(0, float64(size)*t)) }

func raised[F ~float64](factor F, t float64) F {
	if factor == 0 {
		return F(departing(1, -t))
	}
	return F(departing(1, math.Pow(float64(factor), t)-1))
}
