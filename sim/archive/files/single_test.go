package files

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

func TestShortestDecimalsAreThoseOfStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for i := range 300_000 {
		f := math.Float32frombits(random.Uint32())
		switch i % 4 {
		case 1: // few digits
			f = float32(float64(random.IntN(1e5)) / math.Pow10(random.IntN(12)))
		case 2: // few bits, and the neighbours of powers of two
			f = math.Float32frombits(math.Float32bits(f)&^(1<<random.IntN(24)-1) + uint32(random.IntN(3)) - 1)
		}
		want := check.Must(strconv.ParseFloat(fmt.Sprint(f), 64))
		if got := shortestDecimal(float64(f)); got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
			t.Fatalf("%v: got %v", f, got)
		}
	}
}

func TestSinglePrecisionReadsAsItsCSV(t *testing.T) {
	type mixed struct {
		Obs       float64
		M1, M2, S float32
	}
	type listed struct {
		Obs, S float32
		Ens    []float32 `parquet:"ens,list"`
	}
	type long struct {
		Case, Member  int32
		Obs, Value, S float32
	}
	o := Options{Keep: []string{"s"}, NA: []string{"-0.7"}}
	widened := float64(float32(0.1))
	for name, write := range map[string]func(io.Writer) error{
		"beside double": func(w io.Writer) error {
			return parquet.Write(w, []mixed{{0.1, 0.1, 0.3, 0.2}, {1, 1, -0.7, 1}})
		},
		"widened": func(w io.Writer) error { return parquet.Write(w, []mixed{{widened, 0.1, 0.3, 0.2}}) },
		"listed": func(w io.Writer) error {
			return parquet.Write(w, []listed{{0.1, 0.2, []float32{0.1, 0.3}}})
		},
		"long": func(w io.Writer) error {
			return parquet.Write(w, []long{{1, 1, 0.1, 0.1, 0.2}, {1, 2, 0.1, 0.3, 0.2}})
		},
	} {
		g := check.Must(readString(t, written(write), o)).Groups[0]
		if got := fmt.Sprint(rowsOf(g.Complete(1, 1)), g.kept[0].at(0)); got != "[[0.1 0.1 0.3]] 0.2" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

// Stored folders are known by the digest, which has always been of the values in full.
func TestTheDigestOfSinglePrecisionIsOfTheStoredValues(t *testing.T) {
	content := written(func(w io.Writer) error { return parquet.Write(w, []struct{ Obs, M1 float32 }{{0.1, 0.3}}) })
	bytes := []byte("\"\" 1 0 0 1 0\n")
	for _, x := range []float32{0.1, 0.3} {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(float64(x)))
	}
	if got, want := check.Must(readString(t, content, Options{})).Digest,
		fmt.Sprintf("%x", sha256.Sum256(bytes)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCodesInSinglePrecisionAreTheValuesOfTheirCases(t *testing.T) {
	rows := []struct{ Obs, M1, S float32 }{{1, 2, 0.1}, {3, 4, 0.1}}
	content := written(func(w io.Writer) error { return parquet.Write(w, rows) })
	g := check.Must(readString(t, content, Options{Keep: []string{"s"}})).Groups[0]
	if got := fmt.Sprint(g.Complete(1, 1).Layout().Codes); got != "[[0.1]]" {
		t.Error(got)
	}
}
