package files

import (
	"archive/zip"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

func gzipped(text string) string {
	return written(func(w io.Writer) error {
		z := check.Must(gzip.NewWriterLevel(w, gzip.BestSpeed))
		check.Must(io.WriteString(z, text))
		return z.Close()
	})
}

func zipped(name, text string) string {
	return written(func(w io.Writer) error {
		z := zip.NewWriter(w)
		check.Must(io.WriteString(check.Must(z.Create(name)), text))
		return z.Close()
	})
}

// numbered repeats a format with the numbers from 1 to n.
func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i+1)
	}
	return text.String()
}

func TestEachLimitIsReachedAndNotPassed(t *testing.T) {
	type wide struct{ Obs, M1 float64 }
	type listed struct {
		Obs float64
		Ens []float64 `parquet:"ens,list"`
	}
	const head = "obs,m1\n"
	small := table.Limits{Numbers: 2000, Text: 8000, Whole: 4000}
	for _, c := range []struct {
		name    string
		most    int
		content func(n int) string
		options Options
		limits  table.Limits
		want    string
	}{
		{"members", 10_000, func(n int) string { return "obs" + numbered(",m%d", n) + "\n0" + strings.Repeat(",1", n) }, Options{}, table.UsualLimits, "the most is 10000"},
		{"members, long", 10_000, func(n int) string { return "id,obs,value,member\n" + numbered("a,0,1,%d\n", n) }, Options{}, table.UsualLimits, "more than 10000 members"},
		{"members, listed", 10_000, func(n int) string {
			return written(func(w io.Writer) error { return parquet.Write(w, []listed{{0, make([]float64, n)}}) })
		}, Options{}, table.UsualLimits, "the most is 10000"},
		{"columns", 25_000, func(n int) string { return "obs,m1" + strings.Repeat(",z", n-2) + "\n0" + strings.Repeat(",1", n-1) }, Options{}, table.UsualLimits, "more than 25000 columns"},
		{"groups", 100_000, func(n int) string { return "obs,m1,s\n" + numbered("0,1,%d\n", n) }, Options{By: []string{"s"}}, table.UsualLimits, "more than 100000 groups"},
		{"texts", 100_000, func(n int) string { return "obs,m1,s\n" + numbered("0,1,t%d\n", n) }, Options{Keep: []string{"s"}}, table.UsualLimits, "more than 100000 different texts"},
		{"line", 1 << 20, func(n int) string { return head + "0,1\n0," + strings.Repeat(" ", n-4) + "1\n" }, Options{}, table.UsualLimits, "line 3: the line is longer than 1048576"},
		{"text of a row", 1 << 20, func(n int) string {
			return written(func(w io.Writer) error {
				return parquet.Write(w, []struct{ Obs, M1 string }{{"0", strings.Repeat("0", n)}})
			})
		}, Options{}, table.UsualLimits, "row 1, column \"M1\": its text is longer than 1048576"},
		{"blank lines", 1 << 21, func(n int) string { return head + strings.Repeat("0,1\n", 1000) + strings.Repeat("\n", n) }, Options{}, table.UsualLimits, "lines in a row have no data"},
		{"numbers", 1000, func(n int) string { return head + strings.Repeat("0,1\n", n) }, Options{}, small, "line 1002: there are more than 2000 numbers"},
		{"numbers, with the gaps of a long file", 44, func(n int) string {
			return "id,member,obs,value\n" + numbered("%[1]d,%[1]d,0,1\n", n) + strings.TrimPrefix(numbered("1,%d,0,1\n", n), "1,1,0,1\n")
		}, Options{}, small, "more than 2000 numbers"},
		{"numbers, Parquet", 1000, func(n int) string {
			return written(func(w io.Writer) error { return parquet.Write(w, make([]wide, n)) })
		}, Options{}, small, "more than 2000 numbers"},
		{"text", 8000, func(n int) string { return gzipped(head + "0,1" + strings.Repeat("\n", n-len(head)-3)) }, Options{}, small, "it is larger than"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if _, err := readWithin(t.Context(), stored(t, c.content(c.most)), c.options, c.limits); err != nil {
				t.Errorf("at the limit: %v", err)
			}
			if _, err := readWithin(t.Context(), stored(t, c.content(c.most+1)), c.options, c.limits); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("past it: %v, want %q", err, c.want)
			}
		})
	}
}

func TestWhatUnpacksToTooMuchIsRefused(t *testing.T) {
	t.Parallel()
	const sheet = "xl/worksheets/sheet1.xml"
	small := table.Limits{Whole: 4000}
	for _, c := range []struct {
		content string
		limits  table.Limits
		want    string
	}{
		{gzipped("PAR1" + strings.Repeat("x", 4000)), small, "piped Parquet"},
		{zipped(sheet, strings.Repeat(" ", 4001)), small, "it unpacks to more than"},
		{zipped(sheet, "<worksheet><sheetData><row>"+strings.Repeat(" ", 8<<20)), table.UsualLimits, "a row of it takes over 8 MiB"},
		{zipped(sheet, strings.Repeat("<a>", 101)), table.UsualLimits, "nest too deeply"},
	} {
		if _, err := readWithin(t.Context(), stored(t, c.content), Options{}, c.limits); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
	}
}
