package grammar

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestAxis(t *testing.T) {
	for text, want := range map[string]string{
		"none, bias:0..0.3/0.1":    "none bias:0 bias:0.1 bias:0.2 bias:0.3",
		"1..3":                     "1 2 3",
		"-1..1/1,1e3..2e3/1e3":     "-1 0 1 1000 2000",
		"gap:1..2:8..9":            "gap:1:8 gap:1:9 gap:2:8 gap:2:9",
		"bias:0..1/0.7+spread:0.9": "bias:0+spread:0.9 bias:0.7+spread:0.9",
		"1,,2":                     "error: empty value",
		"3..1":                     "error: does not rise",
		"1..2/0":                   "error: does not rise",
		"0..0.5":                   "error: no step",
		"1...3":                    "error: no step",
		"a..b":                     "error: not a range",
		"1..1e9":                   "error: more than 10000",
		"1..200:1..200":            "error: more than 10000",
	} {
		words, err := Axis(text, func(word string) (string, error) { return word, nil })
		if problem, fails := strings.CutPrefix(want, "error: "); fails {
			if err == nil || !strings.Contains(err.Error(), problem) {
				t.Errorf("%q gave the error %v, want %q", text, err, problem)
			}
		} else if got := strings.Join(words, " "); got != want {
			t.Errorf("%q gave %q, %v, want %q", text, got, err, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	for _, text := range []string{"", "nan", "Inf", "0x10", "1_000", "1e999", "1,5", "--1"} {
		if x, err := Number(text); err == nil {
			t.Errorf("%q was read as %v", text, x)
		}
	}
	if x, _ := Number("-0"); Format(x) != "0" {
		t.Errorf("-0 is named %s", Format(x))
	}
	if n, err := Count("2.5e5"); n != 250_000 || err != nil {
		t.Errorf("2.5e5 was read as %d, %v", n, err)
	}
	for _, text := range []string{"1.5", "1e30", "99999999999999999999"} {
		if n, err := Count(text); err == nil {
			t.Errorf("%q was read as %d", text, n)
		}
	}
	random := rand.New(rand.NewPCG(1, 0))
	for range 1000 {
		x := random.NormFloat64() * math.Pow(10, 20*random.NormFloat64())
		if back, err := Number(Format(x)); back != x || err != nil {
			t.Fatalf("%v came back as %v, %v", x, back, err)
		}
	}
}

func TestPartsKeepSignsAndExponents(t *testing.T) {
	if got := strings.Join(Parts("bias:+1e+2+spread:.5"), " "); got != "bias:+1e+2 spread:.5" {
		t.Errorf("got %q", got)
	}
}

func TestNearest(t *testing.T) {
	names := []string{"mean", "median", "sd", "exchange"}
	for text, want := range map[string]string{"medain": "median", "maen": "mean", "exch": "exchange", "x": "", "banana": ""} {
		if got := Nearest(text, names); got != want {
			t.Errorf("nearest to %q is %q, want %q", text, got, want)
		}
	}
}
