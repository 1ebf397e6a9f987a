package files

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// drawn returns a table of 100 cases, whose values come from a function of the row and the column.
func drawn(header string, value func(row, column int) float64) string {
	text := []byte(header)
	for row := range 100 {
		for column := range strings.Count(header, ",") + 1 {
			text = fmt.Append(append(text, "\n,"[min(column, 1)]), value(row, column))
		}
	}
	return string(text)
}

func TestFillValuesAreSuspected(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, fill := range []string{"-888888", "1e15", "1e20", "9.97e36", "-9999", "-99", "999.9", "0", "-777.7",
		"-1.2345e30"} {
		for where := range 2 {
			x, _ := table.Parse([]byte(fill))
			text := drawn("obs,m1,m2", func(row, column int) float64 {
				if column == where && row < 3 {
					return x
				}
				return 280 + 5*random.NormFloat64()
			})
			if got := said(check.Must(readString(t, text, Options{})), SuspectValues); !strings.HasSuffix(got,
				"--na "+fill) {
				t.Errorf("%s in column %d: %q", fill, where, got)
			}
			d := check.Must(readString(t, text, Options{NA: []string{fill}}))
			if len(d.Groups[0].complete) != 97 || said(d, SuspectValues) != "" {
				t.Errorf("--na %s: %q", fill, d.Notes)
			}
		}
	}
	text := "s,obs,m1\na,1,2\na,-999,9999\na,-9999,3\nb,1,2\n"
	got := said(check.Must(readString(t, text, Options{By: []string{"s"}})), SuspectValues)
	if strings.Count(got, "a: ") != 3 || strings.Contains(got, "b: ") {
		t.Errorf("three codes in one group: %q", got)
	}
}

func TestSoundDataAreNotDoubted(t *testing.T) {
	var random *rand.Rand
	cauchy := func() float64 { return math.Tan(math.Pi * (random.Float64() - 0.5)) }
	for name, draw := range map[string]func() float64{
		"rain":          func() float64 { return math.Round(max(0, 100*random.ExpFloat64()-200)) / 10 },
		"desert rain":   func() float64 { return math.Round(max(0, 100*random.ExpFloat64()-500)) / 10 },
		"Cauchy":        cauchy,
		"lognormal":     func() float64 { return math.Exp(4 * random.NormFloat64()) },
		"pascals":       func() float64 { return math.Round(1e5 + 5*random.NormFloat64()) },
		"visibility":    func() float64 { return min(9999, math.Round(8000*random.ExpFloat64())) },
		"molecules":     func() float64 { return 1e19 * (3 + random.Float64()) },
		"events":        func() float64 { return float64(random.IntN(2)) },
		"soil moisture": func() float64 { return 0.25 + 0.001*random.NormFloat64() },
	} {
		random = rand.New(rand.NewPCG(5, 6))
		for range 20 {
			text := drawn("obs,q1,q2,q3,q4", func(int, int) float64 { return draw() })
			d := check.Must(readString(t, text, Options{Ensemble: []string{"q*"}}))
			if got := said(d, SuspectValues) + said(d, NotMembers); got != "" {
				t.Fatalf("%s: %s", name, got)
			}
		}
	}
}

func TestAFewWetDaysInOrderAreNotQuantiles(t *testing.T) {
	text := drawn("obs,q1,q2,q3,q4", func(row, column int) float64 {
		if row < 5 && column == 4 {
			return 0.5 + float64(row)
		}
		return 0
	})
	if got := said(check.Must(readString(t, text, Options{Ensemble: []string{"q*"}})), NotMembers); got != "" {
		t.Error(got)
	}
}

func TestProbabilitiesAndQuantilesAreNotMembers(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	shares := func(total float64) func(int, int) float64 {
		return func(row, column int) float64 {
			return total * []float64{1, 0.2, 0.33, 0.46, 0.2}[column+min(column, 1)*(row%2)]
		}
	}
	rising := func(row, column int) float64 { return float64(row+column) + random.Float64() }
	for _, c := range []struct {
		header string
		value  func(row, column int) float64
		want   string
	}{
		{"obs,p1,p2,p3", shares(1), "probabilities"},
		{"obs,m1,m2,m3", shares(100), "probabilities"},
		{"obs,prob_1,prob_5", func(int, int) float64 { return random.Float64() }, "probabilities"},
		{"obs,q10,q50,q90", rising, "quantiles"},
		{"obs,p10,p50,p90", rising, "quantiles"},
		{"obs,q0.05,q0.25,q0.5", rising, "quantiles"},
		{"obs,5%,50%,95%", rising, "quantiles"},
		{"obs,m1,m2,m3", rising, ""},
		{"obs,p1,p2,p3", rising, ""},
	} {
		members := slices.Delete(strings.Split(c.header, ","), 0, 1)
		got := said(check.Must(readString(t, drawn(c.header, c.value), Options{Ensemble: members})), NotMembers)
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", c.header, got, c.want)
		}
	}
}
