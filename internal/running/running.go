// Package running keeps the mean and the sum of squares of values that come one at a time.
package running

// Moments use Welford's update, which stays precise when the mean is far larger than the spread.
// The zero value is empty.
type Moments struct {
	// N counts the values, and Squares adds up their squared differences from the Mean.
	N, Mean, Squares float64
}

// Add takes one more value.
func (m *Moments) Add(x float64) {
	m.N++
	step := x - m.Mean
	m.Mean += step / m.N
	m.Squares += step * (x - m.Mean)
}
