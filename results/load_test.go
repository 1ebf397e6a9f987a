package results

import (
	"errors"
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

func TestLoadRefusesWhatIsNotAResultFolder(t *testing.T) {
	type short struct {
		World string `parquet:"world"`
	}
	type mistyped struct {
		World float64 `parquet:"world"`
	}
	newer := append(origin.Options(), parquet.KeyValueMetadata(FormatKey, "2"))
	other := check.Must(os.ReadFile(filepath.Join(folderOf(t, small, Provenance{Settings: "seed = 2\n"}), "rates.parquet")))
	for want, spoil := range map[string]func(path string) error{
		"lacks its main table":      os.Remove,
		"lacks mcelab's metadata":   func(path string) error { return parquet.WriteFile(path, small.Rates) },
		`lacks the column "family"`: func(path string) error { return parquet.WriteFile(path, []short{{}}, origin.Options()...) },
		"wrong type":                func(path string) error { return parquet.WriteFile(path, []mistyped{{}}, origin.Options()...) },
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
