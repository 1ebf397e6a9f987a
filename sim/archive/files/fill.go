package files

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// usualFills are numbers that archives commonly use for a missing value.
var usualFills = []float32{
	-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -8888, -32767, -32768,
	999, 999.9, 9999, 9999.9, 99999, 999999, 32767, 65535,
}

// fillSieve is true at the hash of each usual fill, and spares nearly all other values the search of the list.
var fillSieve = func() (sieve [1 << 12]bool) {
	for _, x := range usualFills {
		sieve[fillHash(x)] = true
	}
	return sieve
}()

func fillHash(x float32) uint32 { return math.Float32bits(x) * 0x9e3779b1 >> 20 }

func isUsualFill(x float64) bool {
	return fillSieve[fillHash(float32(x))] && slices.Contains(usualFills, float32(x))
}

// tailLength is the number of distinct values kept from each end, and mostFills how many of them may be fills.
const tailLength, mostFills = 16, 3

type tailValue struct {
	x                float64
	count, inMembers int
}

// A tail has the smallest distinct values so far, in order.
type tail []tailValue

// add counts x, and returns the bound above which no value need be added.
func (t *tail) add(x float64, isMember bool) (bound float64) {
	i := 0
	for i < len(*t) && (*t)[i].x < x {
		i++
	}
	if i == len(*t) || (*t)[i].x != x {
		*t = slices.Insert((*t)[:min(len(*t), tailLength-1)], i, tailValue{x: x})
	}
	(*t)[i].count++
	if isMember {
		(*t)[i].inMembers++
	}
	return t.bound()
}

func (t *tail) bound() float64 {
	if len(*t) < tailLength {
		return math.Inf(1)
	}
	return (*t)[tailLength-1].x
}

// A fillSearch looks among a group's values for codes that mean missing.
type fillSearch struct {
	low, high tail // high has the values negated
	usual     map[float64]int
}

func (s *fillSearch) add(values []float64, areMembers bool) {
	low, high := s.low.bound(), -s.high.bound()
	// Between these, a value is neither extreme nor a usual fill.
	least, most := max(low, -98), min(high, 998)
	for _, x := range values {
		if x > least && x < most {
			continue
		}
		if x <= low {
			low = s.low.add(x, areMembers)
		}
		if x >= high {
			high = -s.high.add(-x, areMembers)
		}
		if fillSieve[fillHash(float32(x))] && isUsualFill(x) {
			s.usual[x]++
		}
	}
}

// outliers returns the largest set of extreme values that each look like a fill beside all the others.
func (s *fillSearch) outliers() (found []tailValue) {
	if len(s.low) == 1 && isUsualFill(s.low[0].x) {
		return s.low
	}
	for below := 0; below <= mostFills; below++ {
		for above := 0; above <= mostFills && below+above < len(s.low); above++ {
			outer := slices.Clone(s.low[:below])
			for _, v := range slices.Backward(s.high[:above]) {
				outer = append(outer, tailValue{-v.x, v.count, v.inMembers})
			}
			least, most, varied := s.low[below].x, -s.high[above].x, len(s.low)-below-above >= 10
			isData := func(v tailValue) bool { return !v.isFill(least, most, varied) }
			if len(outer) > len(found) && !slices.ContainsFunc(outer, isData) {
				found = outer
			}
		}
	}
	return found
}

// isFill judges a value outside the range of the rest, which are varied if they have ten distinct values.
// A heavy tail puts values far out too, but they do not recur, except as one observation of several forecasts.
func (v tailValue) isFill(least, most float64, varied bool) bool {
	nearest := min(max(v.x, least), most)
	gap, width := math.Abs(v.x-nearest), most-least
	switch {
	case isUsualFill(v.x):
		return gap > math.Abs(v.x)/2 || varied && gap > width
	case v.count == 1:
		return math.Abs(v.x) >= 1e19 && gap > 1e6*max(width, math.Abs(nearest))
	case width > 0 && gap > 1e4*max(width, math.Abs(nearest)):
		return true
	case !varied:
		return false
	case isRound(v.x):
		return gap > 5*width
	}
	return gap > 1000*width || v.inMembers > 1 && gap > 10*width
}

// isRound reports whether x is 0, a power of ten, or one digit three times or more, like -888.8.
func isRound(x float64) bool {
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 32), "e")
	mantissa = strings.Replace(mantissa, ".", "", 1)
	return mantissa == "0" || mantissa == "1" || len(mantissa) >= 3 && strings.Trim(mantissa, mantissa[:1]) == ""
}

// fillText writes a value as --na should have it.
func fillText(x float64) string {
	bits := 64
	if float64(float32(x)) == x {
		bits = 32
	}
	if math.Abs(x) < 1<<24 {
		return strconv.FormatFloat(x+0, 'f', -1, bits)
	}
	return strings.Replace(strconv.FormatFloat(x, 'g', -1, bits), "e+", "e", 1)
}

// noteFills warns of the values of a group that are likely to mean missing.
func (n *notes) noteFills(g *Group) {
	s := fillSearch{usual: map[float64]int{}}
	for i, c := range slices.Concat([]*column{g.obs}, g.members, g.earlier, g.baseline) {
		for values := range c.runs(g.available) {
			s.add(values, i > 0)
		}
	}
	for _, v := range s.outliers() {
		n.warnGroupf(g.Label, SuspectValues, "%s occurs %s, far from all other values, and was read as a number; "+
			"if it means missing, give --na %[1]s", fillText(v.x), table.Count(v.count, "time"))
		delete(s.usual, v.x)
	}
	// 999 is a fair pressure, and shows itself as a code only by being the largest value.
	maps.DeleteFunc(s.usual, func(x float64, _ int) bool { return x > 0 && x < 9999 && x != -s.high[0].x })
	for _, c := range g.kept {
		for values := range c.runs(g.available) {
			for _, x := range values {
				if isUsualFill(x) && (x < 0 || x >= 9999) {
					s.usual[x]++
				}
			}
		}
	}
	// A usual code among values of its own size may well be data, so it does not stop a diagnosis.
	for _, x := range slices.Sorted(maps.Keys(s.usual)) {
		n.warnGroupf(g.Label, possibleFillNote,
			"%s occurs %s and was read as a number; if it means missing, give --na %[1]s",
			fillText(x), table.Count(s.usual[x], "time"))
	}
}
