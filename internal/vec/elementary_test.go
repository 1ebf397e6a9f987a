package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestExpAndSinCosAgreeWithPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x := (random.Float64()*2 - 1) * math.Pow(700, random.Float64())
		if got, want := Exp(x), math.Exp(x); math.Abs(got-want) > 4*0x1p-52*want {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, want)
		}
		turns := random.Float64()
		sin, cos := SinCos(turns)
		if wantSin, wantCos := math.Sincos(2 * math.Pi * turns); math.Hypot(sin-wantSin, cos-wantCos) > 2e-15 {
			t.Fatalf("SinCos(%v) = %v, %v, want %v, %v", turns, sin, cos, wantSin, wantCos)
		}
	}
	if sin, cos := SinCos(0.5); sin != 0 || cos != -1 || Exp(-1000) != Exp(-708) {
		t.Errorf("SinCos(0.5) = %v, %v and Exp(-1000) = %v", sin, cos, Exp(-1000))
	}
}
