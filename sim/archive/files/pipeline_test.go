package files

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

// onCores reads a file on 1, 2 and 5 cores, and fails unless all give the same.
func onCores(t *testing.T, content string, o Options) (d *Data, err error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	path, first := stored(t, content), ""
	for _, cores := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(cores)
		d, err = Read(t.Context(), path, o)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(d.Digest, d.Notes)
		}
		first = cmp.Or(first, got)
		if got != first {
			t.Errorf("on %d cores: got %s, and on one %s", cores, got, first)
		}
	}
	return d, err
}

func TestManyBatchesGiveTheSameOnAnyNumberOfCores(t *testing.T) {
	type flat struct {
		Obs float64
		M1  *float64 `parquet:"m1,dict"`
		M2  *int64
	}
	type listed struct {
		Obs float64
		Ens []float64 `parquet:"ens,list"`
	}
	random := rand.New(rand.NewPCG(13, 14))
	var flats []flat
	var lists []listed
	var want [][]float64
	csv := []byte("obs,m1,m2\n")
	for range 25_000 {
		row := []float64{random.NormFloat64(), float64(random.IntN(50)) / 10, float64(random.IntN(9))}
		f, l := flat{row[0], &row[1], new(int64(row[2]))}, listed{row[0], row[1:]}
		if random.IntN(100) == 0 {
			f.M2, l.Ens = nil, row[1:2]
			csv = fmt.Appendf(csv, "%v,%v,\n# a remark\n", row[0], row[1])
		} else {
			csv = fmt.Appendf(csv, "%v,\"%v\",%v\n", row[0], row[1], row[2])
		}
		if f.M2 != nil && row[1] != 0.7 {
			want = append(want, row)
		}
		flats, lists = append(flats, f), append(lists, l)
	}
	small := []parquet.WriterOption{parquet.PageBufferSize(3000), parquet.MaxRowsPerRowGroup(9000)}
	for name, content := range map[string]string{
		"CSV":     string(csv),
		"Parquet": written(func(w io.Writer) error { return parquet.Write(w, flats, small...) }),
		"lists":   written(func(w io.Writer) error { return parquet.Write(w, lists, small...) }),
	} {
		d := check.Must(onCores(t, content, Options{NA: []string{"0.7"}}))
		if !slices.EqualFunc(rowsOf(d.Groups[0].Complete(1, 1)), want, slices.Equal) {
			t.Errorf("%s: other numbers", name)
		}
	}
	lists[20_000].Ens, lists[24_000].Obs = []float64{1, math.Inf(1)}, math.Inf(1)
	many := strings.Repeat("1,2,3\n", 15_000)
	for want, content := range map[string]string{
		`row 20001, column "ens[2]": "+Inf" is infinite`: written(func(w io.Writer) error {
			return parquet.Write(w, lists)
		}),
		`line 15002, column "m2": "x"`: "obs,m1,m2\n" + many + "1,2,x\ny,2\n" + many + "\x00",
		`line 15002: it has 2 fields`:  "obs,m1,m2\n" + many + "1,2\n1,2,x\n" + many + "1,2,y\n",
	} {
		if _, err := onCores(t, content, Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got the error %v, want %s", err, want)
		}
	}
}

func TestQuotes(t *testing.T) {
	for text, want := range map[string]string{
		`"a, ""b""" ,1,2`:        `a, "b"`,
		"  \"a\n\nb\",1,\"2\"\r": "a  b",
		`5" gauge,1,2`:           `5" gauge`,
		`"a" b,1,2`:              "ab",
		`"",1,2`:                 "NA",
	} {
		d, err := readString(t, "s,obs,m1\n"+text+"\n", Options{By: []string{"s"}})
		if err != nil || d.Groups[0].Label != want || fmt.Sprint(rowsOf(d.Groups[0].Complete(1, 1))) != "[[1 2]]" {
			t.Errorf("%q: got %v, %v", text, d, err)
		}
	}
	holdLayouts(t, []layoutCase{
		{"never closed", "s,obs,m1\na,1,2\n\"b,1,2\nc,1,2\n", Options{}, "", "line 3: a quote is never closed"},
		{"two strays", "s,obs,m1\na,1,2\n\"b,1,2\n\"c,1,2\n", Options{}, "",
			"runs on to the middle of a field at line 4"},
	})
}

func TestAColumnWithTwoParts(t *testing.T) {
	const text = "k,obs,m1,old\n1,1,2,7\n"
	d := check.Must(readString(t, text, Options{Keep: []string{"old"}, Earlier: []string{"old"}}))
	check.Near(t, "the earlier member, to stratify along", d.Groups[0].kept[0].at(0), 7, 0)
	for _, o := range []Options{{Obs: "k", Time: "k"}, {Obs: "k", Site: "k"},
		{Obs: "k", Member: "k", Ensemble: []string{"m1"}}} {
		if _, err := readString(t, text, o); !strings.Contains(fmt.Sprint(err), "give each column one part") {
			t.Errorf("%+v: %v", o, err)
		}
	}
}

func TestTheDigestKnowsOneZero(t *testing.T) {
	a, b := check.Must(readString(t, "obs,m1\n0,1\n", Options{})),
		check.Must(readString(t, "obs,m1\n-0.0,1\n", Options{}))
	if a.Digest != b.Digest {
		t.Error("0 and −0 differ")
	}
}
