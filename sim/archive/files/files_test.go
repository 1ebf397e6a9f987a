package files

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
)

func stored(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "archive")
	check.Must(0, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func readString(t *testing.T, content string, o Options) (*Data, error) {
	return Read(t.Context(), stored(t, content), o)
}

func written(write func(io.Writer) error) string {
	var b bytes.Buffer
	return check.Must(&b, write(&b)).String()
}

func rowsOf(s archive.Source) (rows [][]float64) {
	var b archive.Block
	for i := range s.Layout().Blocks() {
		s.Fill(&b, i)
		for c := range b.Len() {
			row := make([]float64, b.Values[0].Rows())
			for r := range row {
				row[r] = b.Values[0].At(r, c)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

const clean = "id,obs,m1,m2\na,2.5,1,2\nb,3.5,NA,5\n"

func TestSavedFormsAgree(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{{"Title"}, {"id", "obs", "m1", "m2"}, {"a", 2.5, 1, 2}, {"b", 3.5, nil, 5}} {
		check.Must(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	type nullable struct {
		Obs    float32
		M1, M2 *int32
	}
	o := Options{Missing: Available, NA: []string{"-9999"}}
	want := check.Must(readString(t, clean, o))
	for name, form := range map[string]string{
		"mark and CR": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":      check.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"semicolons":  "sep=;\r\nid;OBS;M1;M2\r\n\xe4;2,5;1;2\r\n;;;\r\nb;3,5;;5\r\n",
		"aligned":     "Title\n# obs m1 m2\nobs  m1  m2\n2.5   1   2\n\n3.5 NaN   5\n",
		"row names":   "obs\tm1\tm2\n\"1\"\t2.5\t1\t2\n\"2\"\t3.5\t-9999.0\t5\n",
		"bystanders":  "lat,ctrl,m2,m1,ens_mean,obs\n4,9,2,1,9,2.5\n4,9,5,,9,3.5\n",
		"long":        "id,member,obs,value\na,2,2.5,2\nb,2,3.5,5\na,1,2.5,1\n",
		"xlsx":        check.Must(book.WriteToBuffer()).String(),
		"Parquet": written(func(w io.Writer) error {
			return parquet.Write(w, []nullable{{2.5, new(int32(1)), new(int32(2))}, {3.5, nil, new(int32(5))}})
		}),
		"gzip": gzipped(clean),
	} {
		if got, err := readString(t, form, o); err != nil || got.Digest != want.Digest {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
	if check.Must(readString(t, strings.Replace(clean, "NA", "0", 1), o)).Digest == want.Digest {
		t.Error("the digest takes a gap for 0")
	}
}

func TestGapsAndGroups(t *testing.T) {
	const text = "s,k,obs,m1,m2,m3,old\nZürich,y,2.5,1,2,3,7\nZu\u0308rich,x,2.5,1,,3,8\nB,x,16777218,16777216,,16777222,-999\n"
	d := check.Must(readString(t, text, Options{By: []string{"S"}, Keep: []string{"k"}, Earlier: []string{"old"}, Missing: Available}))
	a, b := d.Groups[0], d.Groups[1]
	got := fmt.Sprintf("%.1f %.1f %.1f %.0f", rowsOf(a.Complete(1, 1)), rowsOf(a.Available(1, 1))[1], rowsOf(a.Earlier(1, 1)), rowsOf(b.Complete(1, 1)))
	if got != "[[2.5 1.0 2.0 3.0]] [2.5 1.0 NaN 3.0] [[2.5 7.0] [2.5 8.0]] [[16777218 16777216 16777222]]" {
		t.Error(got)
	}
	var block archive.Block
	a.Complete(1, 1).Fill(&block, 0)
	check.Near(t, "code of y", block.Columns.At(0, 0), 2, 0)
	check.Near(t, "dropped", float64(check.Must(readString(t, text, Options{})).Groups[0].dropped), 2, 0)
	if !strings.Contains(fmt.Sprint(d.Notes), "--na -999") {
		t.Error(d.Notes)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		clean:                             `line 3, column "m1": the value is missing`,
		clean + "c,1,inf,2\n":             "infinite",
		clean + "c,1,x,2\n":               `line 4, column "m1": "x" is not a number`,
		clean + "c,1,2\n":                 "3 fields, not 4",
		clean + "Total,6,1,7\n":           "summary",
		"obs;m1;m2\n1,234;1;2\n":          "thousands",
		"obs,lead1,lead2\n1,2,3\n":        "--ensemble",
		"id,mem,obs,fc\na,1,1,1\na,1,1,2": "repeated",
		"id,mem,obs,fc\na,1,1,1\na,2,3,2": "conflicts",
		"obs,m1\n1,2\n#DIV/0!,3\n":        `"#DIV/0!" is not a number`,
		gzipped("CDF\x01"):                "unpack it",
		"PAR1 cut short":                  "Parquet",
	} {
		if _, err := readString(t, text, Options{Missing: Fail}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", text, err, want)
		}
	}
}

func TestWrittenArchivesReadBack(t *testing.T) {
	for seed := range 10 {
		draw := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64Range(-1e300, 1e300), seed+1, seed+1), 300, 300)
		members := draw.Example(seed)
		want := check.Must(archive.New(slices.Concat(draw.Example(seed + 10)...)[:300], members, 1, 1))
		type listed struct {
			Obs float64
			Ens []float64 `parquet:"ens,list"`
		}
		var lists []listed
		for _, row := range rowsOf(want) {
			lists = append(lists, listed{row[0], row[1:]})
		}
		for i, write := range []func(io.Writer) error{
			func(w io.Writer) error { return archive.WriteCSV(t.Context(), w, want) },
			func(w io.Writer) error { return archive.WriteParquet(t.Context(), w, want, nil) },
			func(w io.Writer) error { return parquet.Write(w, lists) },
		} {
			got := check.Must(readString(t, written(write), Options{})).Groups[0].Complete(1, 1)
			if !slices.EqualFunc(rowsOf(got), rowsOf(want), slices.Equal) {
				t.Errorf("seed %d, format %d: other numbers", seed, i)
			}
		}
	}
}

func TestEncodingsShareALabel(t *testing.T) {
	d := check.Must(readString(t, "s,x,obs,m1\nZürich,\xff,1,2\nZ\xfcrich,a,1,2\n", Options{By: []string{"s"}}))
	if len(d.Groups) != 1 || d.Groups[0].Label != "Zürich" {
		t.Errorf("%d groups, the first %q", len(d.Groups), d.Groups[0].Label)
	}
}

func TestGroupsThatPrintAlikeGetLabelsOfTheirOwn(t *testing.T) {
	d := check.Must(readString(t, "s;u;obs;m1\na, b;c;1;2\na;b, c;1;2\na;b,\tc;1;2\na;b, c (2);1;2\nx\u200cy;z;1;2\n", Options{By: []string{"s", "u"}}))
	var labels []string
	for _, g := range d.Groups {
		labels = append(labels, g.Label)
	}
	if got := strings.Join(labels, "|"); got != "a, b, c|a, b, c (3)|a, b, c (4)|a, b, c (2)|x\u200cy, z" || !strings.Contains(fmt.Sprint(d.Notes), "kept apart") {
		t.Errorf("got %q and the notes %q", got, d.Notes)
	}
}

func TestGroupsThatAreSpeltNearlyAlikeGetAWarning(t *testing.T) {
	for other, want := range map[string]bool{"KIEL": true, "Kiel.": true, "Ｋｉｅｌ": true, "Kiew": false} {
		d := check.Must(readString(t, "s,obs,m1\nKiel,1,2\n"+other+",1,2\n", Options{By: []string{"s"}}))
		if len(d.Groups) != 2 || strings.Contains(fmt.Sprint(d.Notes), "spell them alike") != want {
			t.Errorf("%s: %d groups, and the notes %q", other, len(d.Groups), d.Notes)
		}
	}
}
