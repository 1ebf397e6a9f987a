package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// count writes 200,000.
func count[N int | int64](n N) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func counted[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return count(n) + " " + noun
}

func digits(x float64, n int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', n, 64), 64) // FormatFloat wrote it
	format := byte('g')
	if math.Abs(x) >= 1000 && math.Abs(x) < 1e9 {
		rounded, format = math.Round(x), 'f'
	}
	return strings.NewReplacer("+Inf", "∞", "-Inf", "−∞", "-", "−").Replace(strconv.FormatFloat(rounded+0, format, -1, 64))
}

func number(x float64) string  { return digits(x, 4) }
func percent(x float64) string { return digits(100*x, 3) + "%" }

// value is NaN for a null, which charts leave out.
func value[N int64 | float64](x *N) float64 {
	if x == nil {
		return math.NaN()
	}
	return float64(*x)
}

// optional writes a value that may be null.
func optional(x *float64, write func(float64) string) string {
	if x == nil {
		return ""
	}
	return write(*x)
}

// percentWithError writes 80.1% ± 1.2.
func percentWithError(x, se *float64) string {
	return optional(x, func(x float64) string {
		return fmt.Sprintf("%.1f%%", 100*x) + optional(se, func(se float64) string { return fmt.Sprintf("\u00a0±\u00a0%.1f", 100*se) })
	})
}

// pValue takes the logarithm, which is there where p underflows.
func pValue(log float64) string {
	if log > -9 || math.IsInf(log, 0) {
		return "p\u00a0=\u00a0" + digits(math.Exp(log), 2)
	}
	power := math.Floor(log / math.Ln10)
	mantissa := math.Round(10*math.Exp(log-power*math.Ln10)) / 10
	if mantissa >= 10 {
		mantissa, power = 1, power+1
	}
	return fmt.Sprintf("p\u00a0=\u00a0%.1fe−%.0f", mantissa, -power)
}

// list writes "a, b and c". Items that have commas are parted by semicolons, and those beyond the sixth are counted.
func list(items []string) string {
	const most = 6
	separator := ", "
	if slices.ContainsFunc(items, func(item string) bool { return strings.Contains(item, ", ") }) {
		separator = "; "
	}
	if len(items) > most+1 {
		items = append(items[:most:most], count(len(items)-most)+" more")
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], separator) + strings.TrimPrefix(separator, ",") + "and " + items[len(items)-1]
}

func sentences(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), " ")
}

// bracketed writes " (text)", or nothing.
func bracketed(text string) string {
	if text == "" {
		return ""
	}
	return " (" + text + ")"
}
