package script

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

func TestADescriptionIsHeldToTheRequest(t *testing.T) {
	for words, want := range map[string]string{
		"obs=20 ens=20x3": "", "obs=20x1 ens=20x3x1 baseline=20": "", "obs=20x4 ens=20x3x4 baseline=20x7x4 column:a=20": "",
		"obs=20": "both obs and ens", "obs=19 ens=20x3": "n = 20", "obs=20 ens=3x20": "n × k = 20 × 3",
		"obs=20 ens=60": "n × k", "obs=20x4 ens=20x4x3": "20 × 3 × 4", "obs=20x0 ens=20x3x0": "its obs",
		"obs=20 ens=20x3 baseline=3x20": "its baseline", "obs=20 ens=20x3 baseline=20x0": "its baseline",
		"obs=20x4 ens=20x3x4 baseline=20x3": "its baseline", "obs=20 ens=20x3 column:a=20 baseline=20x3": "in that order",
		"obs=20 ens=20x3 column:a=2": "column a", "obs=20 ens=20x3 column:a,b=20": "letters",
		"obs=20 ens=20x3 lead=1.5": "whole number", "obs=20 ens=20x3 truth:r=NaN": "finite",
		"obs=20 ens=20x3 truth:r=1 truth:R=2": "twice", "obs=20 ens=20x3 consistent=1": "its reply has",
		"obs=20x2000000 ens=20x3x2000000": "gigabyte",
	} {
		_, err := ParseDescription(strings.Fields(words), 20, 3)
		if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got the error %v, want %q", words, err, want)
		}
	}
}

func TestAStoredDescriptionReadsBack(t *testing.T) {
	g := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		d := Description{
			Cases: 1 + g.IntN(3), Members: 1 + g.IntN(3), Sites: 1 + g.IntN(3), Lead: 1 + g.IntN(3), BaselineMembers: g.IntN(3),
			Consistent: []*bool{nil, new(true), new(false)}[g.IntN(3)], Truth: map[string]float64{},
		}
		for i := range g.IntN(3) {
			d.Columns, d.Truth[fmt.Sprint("é", i)] = append(d.Columns, fmt.Sprint("c", i)), g.NormFloat64()*1e-7
		}
		got, err := ParseDescription(strings.Fields(d.String()), 0, 0)
		if err != nil || !reflect.DeepEqual(got, d) || got.Differs(d) != "" {
			t.Fatalf("%v is read as %v, %v", d, got, err)
		}
	}
}

func TestAnswersMayDifferOnlyByRounding(t *testing.T) {
	for _, c := range []struct {
		f             Function
		first, second string
		same          bool
	}{
		{Test, "p 0.3", "p 0.30000000000000004", true}, {Test, "p 1e-20", "p 2e-20", false},
		{Test, "p NaN", "p NaN", true}, {Test, "p NaN", "p 1", false}, {Test, "p a=1 b=1", "p a=1", false},
		{Test, "error at 0x1", "error at 0x2", true}, {Test, "error no", "p 1", false},
		{Statistic, "value 1e-17", "value -1e-17", true}, {Statistic, "value 1", "value 1.000001", false},
	} {
		how := answerOf(c.f, ParseValues(c.f, c.second)).Since(answerOf(c.f, ParseValues(c.f, c.first)))
		if (how == "") != c.same {
			t.Errorf("%s and then %s: %q", c.first, c.second, how)
		}
	}
}
