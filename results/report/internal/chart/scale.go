package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/results"
)

// maxLogit ends a logit axis a little beyond 10⁻⁹, so that one wild value does not crush the band.
const maxLogit = 22

type tick struct {
	value float64
	label string
}

// A scale maps values to the share of an axis. Its ends are logarithms on a logarithmic axis.
type scale struct {
	kind      results.Scale
	low, high float64
	ticks     []tick
}

func (s scale) transform(v float64) float64 {
	if s.kind == results.Log {
		return math.Log10(max(v, 0))
	}
	return v
}

func (s scale) unclamped(v float64) float64 { return (s.transform(v) - s.low) / (s.high - s.low) }
func (s scale) share(v float64) float64     { return min(max(s.unclamped(v), 0), 1) }

// beyond is −1 or 1 for a value off the low or the high end, and else 0.
func (s scale) beyond(v float64) float64 {
	if u := s.unclamped(v); u < -1e-9 || u > 1+1e-9 {
		return math.Copysign(1, u)
	}
	return 0
}

// An extent is what an axis must hold.
type extent struct {
	values []float64
	// edges are held too, but say nothing about where ticks belong.
	edges []float64
	names []tick
	zero  bool
}

func newScale(kind results.Scale, e extent, ticks int) scale {
	s := scale{kind: kind, low: math.Inf(1), high: math.Inf(-1)}
	whole := true
	for i, v := range slices.Concat(e.values, e.edges) {
		if t := s.transform(v); math.Abs(t) < 1e300 {
			s.low, s.high = min(s.low, t), max(s.high, t)
			whole = whole && (i >= len(e.values) || v == math.Trunc(v))
		}
	}
	if s.low > s.high {
		s.low, s.high = 0, 1
	}
	switch kind {
	case results.Unit, results.Simplex:
		s.low, s.high = -0.025, 1.025
		s.ticks = linearTicks(0, 1, 5, false)
	case results.Named:
		s.low, s.high = math.Round(s.low)-0.5, math.Round(s.high)+0.5
		slices.SortStableFunc(e.names, func(a, b tick) int { return cmp.Compare(a.value, b.value) })
		s.ticks = slices.CompactFunc(e.names, func(a, b tick) bool { return a.value == b.value })
	case results.Logit:
		s.low, s.high = max(min(s.low, -2.5)*1.1, -maxLogit), min(max(s.high, 2.5)*1.1, maxLogit)
		s.ticks = logitTicks(s.low, s.high)
	case results.Log:
		s.pad(0.3, false)
		s.ticks = logTicks(s.low, s.high, e.values, whole)
	default:
		if e.zero {
			s.low, s.high = min(s.low, 0), max(s.high, 0)
		}
		s.pad(cmp.Or(math.Abs(s.low)/2, 1), e.zero)
		s.ticks = linearTicks(s.low, s.high, ticks, whole && len(e.values) > 0)
		if len(e.edges) > 0 && len(e.values) > 0 && whole && slices.Min(e.values) == 1 {
			// Ranks count from 1, and none lies beyond the last bar.
			s.ticks = slices.DeleteFunc(s.ticks, func(t tick) bool { return t.value <= 1 || t.value > slices.Max(e.values) })
			if len(s.ticks) > 1 && s.ticks[0].value == 2 && s.ticks[1].value == 4 {
				break // and 1 would crowd 2
			}
			s.ticks = slices.Insert(s.ticks, 0, tick{1, "1"})
		}
	}
	return s
}

// pad leaves a margin, or the given one about a single value. With keepZero, an end at 0 stays there.
func (s *scale) pad(single float64, keepZero bool) {
	margin := 0.05 * (s.high - s.low)
	if margin <= 1e-13*math.Abs(s.low) || margin < 1e-300 {
		margin = max(single, 1e-290)
	}
	low, high := s.low-margin, s.high+margin
	if keepZero && s.low == 0 {
		low = 0
	} else if keepZero && s.high == 0 {
		high = 0
	}
	s.low, s.high = low, high
}

// linearTicks are about so many multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64, about int, whole bool) (ticks []tick) {
	rough := (high - low) / float64(about)
	power := int(math.Floor(math.Log10(rough)))
	multiple := 10.0
	for _, m := range []float64{5, 2, 1} {
		if rough <= 1.45*m*math.Pow10(power) {
			multiple = m
		}
	}
	if multiple == 10 {
		multiple, power = 1, power+1
	}
	if whole && power < 0 {
		multiple, power = 1, 0
	}
	step, largest := multiple*math.Pow10(power), max(-low, high)
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9 && len(ticks) < 4*about; i++ {
		v := i*step + 0 // not −0
		label := strconv.FormatFloat(v, 'f', max(-power, 0), 64)
		if v == 0 {
			label = "0"
		} else if largest >= 1e6 || largest < 1e-3 {
			label = scientific(v, int(math.Log10(largest))-power+2)
		}
		ticks = append(ticks, tick{v, strings.Replace(label, "-", "−", 1)})
	}
	return ticks
}

// scientific writes 2.5×10⁻⁶, or 10⁻⁶.
func scientific(v float64, digits int) string {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(digits, 1), 64), "e")
	power, _ := strconv.Atoi(exponent) // FormatFloat wrote it
	ten := "10" + translate(strings.Replace(strconv.Itoa(power), "-", "−", 1), plainFigures, raisedFigures)
	if mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), "."); mantissa == "1" {
		return ten
	}
	return mantissa + "×" + ten
}

func plainOrScientific(v float64) string {
	if v >= 1e-3 && v < 1e5 {
		return strconv.FormatFloat(v, 'g', 6, 64)
	}
	return scientific(v, 5)
}

// logTicks stand at the values themselves if those are a few whole numbers, as the sizes of a study are.
func logTicks(low, high float64, values []float64, whole bool) (ticks []tick) {
	add := func(v float64) {
		if at := math.Log10(v); at >= low && at <= high && !math.IsInf(v, 0) {
			ticks = append(ticks, tick{v, plainOrScientific(v)})
		}
	}
	if few := slices.Compact(slices.Sorted(slices.Values(values))); whole && len(few) > 0 && len(few) <= 7 {
		for _, v := range few {
			add(v)
		}
		return ticks
	}
	every := int(math.Ceil((high - low) / 6))
	for power := int(math.Floor(low)); power <= int(math.Ceil(high)); power++ {
		if power%every == 0 {
			add(math.Pow10(power))
		}
		if high-low < 2.2 {
			add(2 * math.Pow10(power))
			add(5 * math.Pow10(power))
		}
	}
	if len(ticks) < 3 && high-low < 2.2 && low > -290 && high < 300 {
		return linearTicks(math.Pow(10, low), math.Pow(10, high), 4, false)
	}
	return ticks
}

func logitTicks(low, high float64) []tick {
	ticks := []tick{{0, "0.5"}}
	every := int(math.Ceil((high - low) / math.Ln10 / 7.5))
	for power := every; power <= 9; power += every {
		p := math.Pow10(-power)
		small, large := plainOrScientific(p), "1−"+plainOrScientific(p)
		if power <= 3 {
			large = strconv.FormatFloat(1-p, 'f', power, 64)
		}
		logit := math.Log((1 - p) / p)
		if -logit >= low {
			ticks = slices.Insert(ticks, 0, tick{-logit, small})
		}
		if logit <= high {
			ticks = append(ticks, tick{logit, large})
		}
	}
	return ticks
}

// edges returns the two ends of the slot of point i: half-way to its neighbours.
func edges(points []Point, i int, kind results.Scale) (left, right float64) {
	x := points[i].X
	if len(points) == 1 && kind == results.Log {
		return x / 1.5, x * 1.5
	} else if len(points) == 1 || kind == results.Named {
		return x - 0.5, x + 0.5
	}
	towards := func(j, other int) float64 {
		way := 0.5
		if j < 0 || j >= len(points) {
			j, way = other, -0.5
		}
		edge := x + way*(points[j].X-x)
		if kind == results.Log {
			edge = x * math.Pow(points[j].X/x, way)
		}
		if math.IsNaN(edge) {
			return x
		}
		return edge
	}
	return towards(i-1, i+1), towards(i+1, i-1)
}
