package results

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

var origin = Provenance{Stream: 7, Settings: "seed = 1\n"}

// randomSet fills every column of every table with nulls, zeros and other values.
func randomSet(random *rand.Rand, checked bool) *Set {
	var fill func(v reflect.Value)
	fill = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 20, 20))
			for i := range v.Len() {
				fill(v.Index(i))
			}
		case reflect.Struct:
			for i := range v.NumField() {
				if !checked || v.Type().Field(i).Name != "Consistent" {
					fill(v.Field(i))
				}
			}
		case reflect.Pointer:
			if random.IntN(3) > 0 {
				v.Set(reflect.New(v.Type().Elem()))
				fill(v.Elem())
			}
		case reflect.String:
			v.SetString([]string{"", "θ", "=1\n"}[random.IntN(3)])
		case reflect.Bool:
			v.SetBool(random.IntN(2) == 0)
		case reflect.Int64:
			v.SetInt(random.Int64N(3))
		case reflect.Float64:
			v.SetFloat([]float64{0, math.Inf(-1), random.Float64()}[random.IntN(3)])
		}
	}
	set := new(Set)
	fill(reflect.ValueOf(set).Elem())
	set.Notes = nil
	for c := range set.Cells() {
		if checked {
			c.World, c.Family, c.Flaw = "", "", ""
		} else {
			c.Group, c.World = "", "fixed"
		}
	}
	return set
}

func folderOf(t *testing.T, set *Set, p Provenance) string {
	t.Helper()
	folder := check.Must(ClaimFolder(t.TempDir(), p, Terms{}))
	defer folder.Close()
	if err := folder.Write(set); err != nil {
		t.Fatal(err)
	}
	return folder.Path
}

func TestLoadReturnsWhatWasWritten(t *testing.T) {
	for _, checked := range []bool{false, true} {
		want := randomSet(rand.New(rand.NewPCG(1, 0)), checked)
		got, p, err := Load(folderOf(t, want, origin))
		if err != nil || p != origin || !reflect.DeepEqual(got, want) {
			t.Errorf("a check: %v; got the provenance %v, the error %v and the set %+v", checked, p, err, got)
		}
	}
}

var small = &Set{Rates: []Rate{{Cell: Cell{World: "fixed"}, Test: "g", Rate: new(0.5)}}, Tests: awkward.Tests}

// stamp makes a file of the test's own pass for one of the lab's.
func stamp() (options []parquet.WriterOption) {
	for key, value := range origin.Metadata() {
		options = append(options, parquet.KeyValueMetadata(key, value))
	}
	return options
}

func TestLoadRefusesWhatIsNotAResultFolder(t *testing.T) {
	type short struct {
		World string `parquet:"world"`
	}
	type mistyped struct {
		World float64 `parquet:"world"`
	}
	newer := append(stamp(), parquet.KeyValueMetadata(formatKey, "2"))
	other := check.Must(os.ReadFile(filepath.Join(folderOf(t, small, Provenance{Settings: "seed = 2\n"}), "rates.parquet")))
	for want, spoil := range map[string]func(path string) error{
		"lacks its main table": os.Remove,
		"has format version 9": func(path string) error {
			return os.WriteFile(filepath.Join(filepath.Dir(path), StudyFile), []byte("format-version = 9\n"), 0o600)
		},
		"lacks mcelab's metadata":   func(path string) error { return parquet.WriteFile(path, small.Rates) },
		`lacks the column "family"`: func(path string) error { return parquet.WriteFile(path, []short{{}}, stamp()...) },
		"wrong type":                func(path string) error { return parquet.WriteFile(path, []mistyped{{}}, stamp()...) },
		"install a newer one":       func(path string) error { return parquet.WriteFile(path, small.Rates, newer...) },
		"of another study":          func(path string) error { return os.WriteFile(path, other, 0o600) },
		"not a whole Parquet file":  func(path string) error { return os.WriteFile(path, other[:100], 0o600) },
	} {
		folder := folderOf(t, small, origin)
		if err := spoil(filepath.Join(folder, "rates.parquet")); err != nil {
			t.Fatal(err)
		}
		_, _, err := Load(folder)
		if e, ok := errors.AsType[*ReadError](err); !ok || !strings.Contains(e.Problem, want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

// narrowed writes the table rates as a version would have that lacked all its columns that can be null.
func narrowed(w io.Writer) error {
	type old struct {
		World      string  `parquet:"world"`
		Family     string  `parquet:"family"`
		Flaw       string  `parquet:"flaw"`
		Members    int64   `parquet:"members"`
		Criterion  string  `parquet:"criterion"`
		Test       string  `parquet:"test"`
		Alpha      float64 `parquet:"alpha"`
		Consistent bool    `parquet:"consistent"`
		Engine     string  `parquet:"engine"`
		Replicates int64   `parquet:"replicates"`
		Rejections int64   `parquet:"rejections"`
		Undefined  int64   `parquet:"undefined"`
	}
	return parquet.Write(w, []old{{World: "fixed", Rejections: 5}}, append(stamp(), parquet.KeyValueMetadata(programKey, "v0.0.1"))...)
}

func TestAColumnAddedLaterIsNullInTablesAndNeverInSavedWork(t *testing.T) {
	var file bytes.Buffer
	check.Must(0, narrowed(&file))
	folder := folderOf(t, small, origin)
	check.Must(0, os.WriteFile(filepath.Join(folder, "rates.parquet"), file.Bytes(), 0o600))
	if set, _, err := Load(folder); err != nil || !reflect.DeepEqual(set.Rates, []Rate{{Cell: Cell{World: "fixed"}, Rejections: 5}}) {
		t.Errorf("got %+v, %v", set, err)
	}
	check.Must(ClaimFolder(folder, origin, Terms{})).Close()
	for _, name := range []string{"rates", "a-later-table"} {
		if _, err := Unpack(map[string][]byte{name: file.Bytes()}); !errors.Is(err, ErrOutdated) {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}

// The columns of format 1 keep their names, types and order. New ones come last, and can be null.
func TestFrozenColumns(t *testing.T) {
	now := map[string][]string{}
	for _, checked := range []bool{false, true} {
		for _, table := range randomSet(rand.New(rand.NewPCG(1, 0)), checked).Tables() {
			name := table.Name
			if slices.Contains(table.Columns(), "group") {
				name = "check/" + name
			}
			now[name] = nil
			for _, f := range table.schema.Fields() {
				now[name] = append(now[name], f.Name()+":"+f.Type().Kind().String()+map[bool]string{true: "?"}[f.Optional()])
			}
		}
	}
	for line := range strings.Lines(string(check.Must(os.ReadFile("testdata/columns-1.txt")))) {
		words := strings.Fields(line)
		got, want := now[words[0]], words[1:]
		if len(got) < len(want) || !slices.Equal(got[:len(want)], want) || slices.ContainsFunc(got[len(want):], func(c string) bool { return !strings.HasSuffix(c, "?") }) {
			t.Errorf("%s has the columns\n%s\nbut users have had\n%s", words[0], got, want)
		}
		if len(got) > len(want) {
			t.Errorf("add to the line %s of testdata/columns-1.txt\n%s", words[0], strings.Join(got[len(want):], " "))
		}
		delete(now, words[0])
	}
	for _, name := range slices.Sorted(maps.Keys(now)) {
		ofChecks := strings.Fields("histograms strata tests cep ecdf scores diagrams comparisons findings notes")
		if table, checked := strings.CutPrefix(name, "check/"); !checked || slices.Contains(ofChecks, table) {
			t.Errorf("add to testdata/columns-1.txt the line\n%s %s", name, strings.Join(now[name], " "))
		}
	}
}

func TestLoadSurvivesDamage(t *testing.T) {
	folder, random := folderOf(t, small, origin), rand.New(rand.NewPCG(2, 0))
	path := filepath.Join(folder, "rates.parquet")
	whole, refused := check.Must(os.ReadFile(path)), 0
	for trial := range 200 {
		damaged := slices.Clone(whole)
		damaged[random.IntN(len(whole))] ^= 1 << random.IntN(8)
		if err := os.WriteFile(path, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		_, _, err := Load(folder)
		if _, clear := errors.AsType[*ReadError](err); clear && !strings.Contains(err.Error(), "\n") {
			refused++
		} else if err != nil {
			t.Errorf("trial %d: got the error %v", trial, err)
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestHeadKeepsTextAsItIs(t *testing.T) {
	table := awkward.Tables()[0]
	if rows := check.Must(table.Head(1, 3)); len(rows) != 1 || rows[0][0] != "=1+1" || rows[0][9] != "" || rows[0][11] != "-1.23e+03" {
		t.Errorf("got %q", rows)
	}
	if rows := check.Must(table.Head(5, 3)); len(rows) != 2 {
		t.Errorf("got %q", rows)
	}
}
