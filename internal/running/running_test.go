package running

import "testing"

// The numbers 1 to 5 have the mean 3 and the sum of squares 10. Squaring them with this offset would lose the 10.
func TestMomentsSurviveALargeOffset(t *testing.T) {
	const offset = 1e12
	var m Moments
	for x := range 5 {
		m.Add(offset + float64(x+1))
	}
	if want := (Moments{N: 5, Mean: offset + 3, Squares: 10}); m != want {
		t.Errorf("got %+v, want %+v", m, want)
	}
}
