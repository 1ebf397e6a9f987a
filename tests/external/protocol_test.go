package external

import (
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/script"
)

var replies = []struct {
	line, name string
	p          float64
	problem    string
}{
	{"p 0.25", "", 0.25, ""}, {"p X-squared=1e-300\r", "", 1e-300, ""}, {"p -0", "", 0, ""},
	{"p a=0.1", "a", 0.1, ""}, {"p a=0.1 b,c=0.2", "B-c", 0.2, ""}, {"p a=0.1 b=NaN", "a", 0.1, ""},
	{"p a=0.1 b=NaN", "b", 0, "NA or NaN"}, {"p a=0.1 b=0.2", "", 0, "several"}, {"p 0.1", "a", 0, "named a"},
	{"p 0.1 0.2", "", 0, "names of their own"}, {"p a=0.1 A=0.2", "a", 0, "names of their own"},
	{"p Inf", "", 0, "outside"}, {"p -1e-9", "", 0, "outside"}, {"p 0,5", "", 0, "not a p-value"},
	{"p", "", 0, "neither"}, {"", "", 0, "neither"}, {"error", "", 0, "without a message"}, {"error  no\tgood \xff", "", 0, "no good ?"},
	{"p " + strings.Repeat("a=1 ", 101), "a", 0, "at most 100"},
}

func TestReplies(t *testing.T) {
	for _, c := range replies {
		r := pValue(script.ParseValues(script.Test, c.line), c.name)
		if r.P != c.p || (r.Undefined == "") != (c.problem == "") || !strings.Contains(r.Undefined, c.problem) {
			t.Errorf("%q, %q: got %+v", c.line, c.name, r)
		}
	}
}

func FuzzReply(f *testing.F) {
	for _, c := range replies {
		f.Add(c.line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		r := script.ParseValues(script.Test, line)
		if (r.Problem == "") == (len(r.Values) == 0) || !utf8.ValidString(r.Problem) || strings.Contains(r.Problem, "\n") {
			t.Fatalf("got %+v", r)
		}
		for _, v := range r.Values {
			// A name must come back from a study file as it went in.
			name := Test{Name: "mine", Value: v.Name}.String()
			if words, err := grammar.Axis(name, func(word string) (string, error) { return word, nil }); err != nil || len(words) != 1 || words[0] != name {
				t.Errorf("%q is read as %q, %v", name, words, err)
			}
			if got := pValue(r, v.Name); got.Undefined == "" && !(got.P >= 0 && got.P <= 1 && got.Statistic >= 0) {
				t.Errorf("got %+v", got)
			}
		}
	})
}

// Each value of a statistic's reply is a finite number, or says why it is undefined.
func FuzzStatisticReply(f *testing.F) {
	for _, line := range []string{
		"value 0.3", "value r=0.3 r_low=0.1 r_high=0.5", "value r=1 R_LOW=2 r_high=NaN b=Inf", "value _low=1 _high=2",
		"value a=1 a_low=0 a_high=2 a_low_low=0 a_low_high=1", "error no", "p 1",
	} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		r := script.ParseValues(script.Statistic, line)
		for _, named := range append(withoutLimits(r), script.Value{}) {
			v := estimate(r, named.Name)
			finite := math.Abs(v.Estimate) <= math.MaxFloat64
			if v.Undefined == "" && !finite || !utf8.ValidString(v.Undefined) || strings.Contains(v.Undefined, "\n") {
				t.Errorf("%q is %+v", named.Name, v)
			}
		}
	})
}
