package vec

import "math"

// The first slice sets the length. The others must be as long, and may be the first itself.

// Fill sets dst = a.
func Fill(dst []float64, a float64) {
	if len(dst) == 0 {
		return
	}
	dst[0] = a
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

// Sub sets dst = x − y.
func Sub(dst, x, y []float64) {
	n := len(dst)
	for i := subVector(n, dst, x[:n], y[:n]); i < n; i++ {
		dst[i] = x[i] - y[i]
	}
}

// Mul sets dst = x·y.
func Mul(dst, x, y []float64) {
	n := len(dst)
	for i := mulVector(n, dst, x[:n], y[:n]); i < n; i++ {
		dst[i] = x[i] * y[i]
	}
}

// Div sets dst = x/y.
func Div(dst, x, y []float64) {
	n := len(dst)
	for i := divVector(n, dst, x[:n], y[:n]); i < n; i++ {
		dst[i] = x[i] / y[i]
	}
}

// Max sets dst to the greater of x and y.
func Max(dst, x, y []float64) {
	n := len(dst)
	for i := maxVector(n, dst, x[:n], y[:n]); i < n; i++ {
		_, dst[i] = swapIf(x[i] > y[i], x[i], y[i])
	}
}

// Affine sets dst = a·x + b.
func Affine(dst, x []float64, a, b float64) {
	n := len(dst)
	for i := affineVector(n, dst, x[:n], a, b); i < n; i++ {
		dst[i] = math.FMA(x[i], a, b)
	}
}

// AddScaled sets dst = x + a·y.
func AddScaled(dst, x, y []float64, a float64) {
	n := len(dst)
	for i := addScaledVector(n, dst, x[:n], y[:n], a); i < n; i++ {
		dst[i] = math.FMA(y[i], a, x[i])
	}
}

// AddDiff adds a·(x − y) to dst.
func AddDiff(dst, x, y []float64, a float64) {
	n := len(dst)
	for i := addDiffVector(n, dst, x[:n], y[:n], a); i < n; i++ {
		dst[i] = math.FMA(x[i]-y[i], a, dst[i])
	}
}

// Logs sets dst = ln x, as [Log] does.
func Logs(dst, x []float64) {
	n := len(dst)
	for i := logsVector(n, dst, x[:n]); i < n; i++ {
		dst[i] = Log(x[i])
	}
}

// Exps sets dst = eˣ, as [Exp] does.
func Exps(dst, x []float64) {
	n := len(dst)
	for i := expsVector(n, dst, x[:n]); i < n; i++ {
		dst[i] = Exp(x[i])
	}
}

// Root sets dst = √x, or 0 where rounding has left x negative.
func Root(dst, x []float64) {
	n := len(dst)
	for i := rootVector(n, dst, x[:n]); i < n; i++ {
		dst[i] = root(x[i])
	}
}

func root(x float64) float64 {
	_, positive := swapIf(x > 0, x, 0)
	return math.Sqrt(positive)
}

// CountAbove adds one to dst wherever x exceeds cut.
func CountAbove(dst []int, x []float64, cut float64) {
	n := len(dst)
	for i := countAboveVector(n, dst, x[:n], cut); i < n; i++ {
		dst[i] += indicator(x[i] > cut)
	}
}

// Sum adds up x, lane by lane and then across the lanes.
func Sum(x []float64) float64 {
	var s [Lanes]float64
	for i := sumVector(len(x), x, s[:]); i < len(x); i++ {
		s[i%Lanes] += x[i]
	}
	return across(&s)
}

func across(s *[Lanes]float64) float64 {
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// swapIf works on the bits because the compiler then uses conditional moves.
func swapIf(swap bool, a, b float64) (float64, float64) {
	x, y := math.Float64bits(a), math.Float64bits(b)
	if swap {
		x, y = y, x
	}
	return math.Float64frombits(x), math.Float64frombits(y)
}

func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}
