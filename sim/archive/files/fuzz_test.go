package files

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/mcelab/mcelab/sim/archive"
	parquettable "github.com/mcelab/mcelab/sim/archive/files/internal/parquet"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
	"github.com/mcelab/mcelab/sim/archive/files/internal/text"
)

func fuzzed(t *testing.T) *reading {
	return newReading(t.Context(), "the file", Options{Missing: Available}, table.UsualLimits)
}

// collect takes the results of a format's Open.
func (r *reading) collect(t table.Table, err error) (*Data, error) {
	if err != nil {
		return nil, err
	}
	defer t.Close()
	if err := r.pour(t); err != nil {
		return nil, err
	}
	return r.into.finish()
}

func readText(t *testing.T, content string) (*Data, error) {
	r := fuzzed(t)
	return r.collect(text.Open(r.File, []byte(content), strings.NewReader(content)))
}

// holdSound wants one line of error, or else finite numbers that read back the same from the project's own CSV.
func holdSound(t *testing.T, d *Data, err error) {
	if err != nil {
		if strings.ContainsAny(err.Error(), "\n\r") {
			t.Fatalf("got the error %q", err)
		}
		return
	}
	source := d.Groups[0].Complete(1, 1)
	rows := rowsOf(source)
	if slices.ContainsFunc(slices.Concat(rows...), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		t.Fatalf("got %v", rows)
	}
	if len(rows) == 0 {
		return
	}
	again, err := readText(t, written(func(w io.Writer) error { return archive.WriteCSV(t.Context(), w, source) }))
	if err != nil || !slices.EqualFunc(rowsOf(again.Groups[0].Complete(1, 1)), rows, slices.Equal) {
		t.Fatalf("%v came back as %v, %v", rows, again, err)
	}
}

func FuzzText(f *testing.F) {
	for _, text := range []string{
		clean, "sep=;\r\nid;OBS;M1;M2\r\n\xe4;2,5;1;2\r\n;;;\r\n", "Title\n# obs m1 m2\ndate obs  m1\n2020-01-01 12:00 2.5   −1\n",
		"obs\tm1\tm2\n\"1\"\t2.5\t1\t2\n\"2\"\t3.5\tNA\t5\n", "id,member,obs,value\na,2,2.5,2\n\"b\nb\",2,3.5,5\na,1,2.5,1\n", "\xff\xfeo\x00b\x00s\x00|\x00m\x001\x00\n\x001\x00|\x002\x00",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := readText(t, text)
		holdSound(t, d, err)
	})
}

func FuzzParquet(f *testing.F) {
	type row struct {
		Date string `parquet:"date,dict"`
		Obs  *float32
		Ens  []int32 `parquet:"ens,list"`
	}
	for i, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Zstd, &parquet.Gzip} {
		f.Add(written(func(w io.Writer) error {
			return parquet.Write(w, []row{{"a", new(float32(1)), []int32{1, 2}}, {"b", nil, []int32{3, 4}}}, parquet.Compression(codec), parquet.DataPageVersion(1+i%2))
		}))
	}
	f.Fuzz(func(t *testing.T, content string) {
		r := fuzzed(t)
		d, err := r.collect(parquettable.Open(r.File, io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))))
		holdSound(t, d, err)
	})
}
