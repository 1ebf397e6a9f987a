package results

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/internal/check"
)

var awkward = &Set{Tests: []Test{
	{Cell: Cell{World: "=1+1", Members: 3}, Test: "a\"b\nc", Statistic: new(math.Inf(1)), PValue: new(0.0), LogPValue: new(-1234.5)},
	{Cell: Cell{World: "fixed", Cases: 7}, Test: "g", Stratum: 1, Statistic: new(1.0 / 3), DOF: new(int64(2)), Valid: new(true), Note: "θ"},
}}

func stored(t *testing.T) string {
	t.Helper()
	path := t.TempDir()
	folder := check.Must(ClaimFolder(path, origin, Terms{}))
	defer folder.Close()
	if err := folder.Write(awkward); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(path, "tests.parquet")
}

func printed(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestEveryFormKeepsNullsZerosAndText(t *testing.T) {
	for _, table := range []Table{awkward.Tables()[0], check.Must(Read(stored(t)))} {
		const csv = "world,family,flaw,members,cases,criterion,test,stratum,statistic,dof,p_value,log_p_value,valid,note,theta,consistent\n" +
			"'=1+1,,,3,,,\"a\"\"b\nc\",0,Inf,,0,-1234.5,,,,false\n" +
			"fixed,,,0,7,,g,1,0.3333333333333333,2,,,true,θ,,false\n"
		if got := printed(t, table.WriteCSV); got != csv {
			t.Errorf("CSV:\n%s", got)
		}
		var object map[string][]map[string]json.RawMessage
		if err := json.Unmarshal([]byte(printed(t, func(w io.Writer) error { return WriteJSON(w, table) })), &object); err != nil {
			t.Fatal(err)
		}
		for column, want := range map[string]string{"world": `"=1+1"`, "test": `"a\"b\nc"`, "statistic": `"Inf"`, "dof": "null", "p_value": "0", "note": "null"} {
			if got := string(object["tests"][0][column]); got != want {
				t.Errorf("JSON %s is %s, want %s", column, got, want)
			}
		}
		if text := printed(t, table.WriteText); strings.Count(text, "\n") != 3 || !strings.Contains(text, " 0.333333 ") {
			t.Errorf("text:\n%s", text)
		}
	}
}

func TestPackingKeepsNullsApartFromZeros(t *testing.T) {
	if got := check.Must(Unpack(check.Must(awkward.Pack()))); !reflect.DeepEqual(got, awkward) {
		t.Errorf("got %+v", got)
	}
}

func TestFilesAreCompressedAndCarryTheirProvenance(t *testing.T) {
	err := withFile(stored(t), func(f *parquet.File) error {
		for key, want := range map[string]string{formatKey: "1", streamKey: "7", programKey: "devel", settingsKey: "seed = 1\n"} {
			if got, _ := f.Lookup(key); got != want {
				t.Errorf("%s is %q, want %q", key, got, want)
			}
		}
		if codec := f.Metadata().RowGroups[0].Columns[0].MetaData.Codec; codec != format.Zstd {
			t.Errorf("compressed with %v", codec)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestAFolderKeepsItsStudy(t *testing.T) {
	folder := filepath.Dir(stored(t))
	held := check.Must(ClaimFolder(folder, origin, Terms{Shared: true}))
	check.Must(ClaimFolder(folder, origin, Terms{Shared: true})).Close()
	if _, err := ClaimFolder(folder, origin, Terms{}); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second process got the error %v", err)
	}
	held.Close()
	if _, err := ClaimFolder(folder, Provenance{Settings: "seed = 2\n"}, Terms{}); err == nil || !strings.Contains(err.Error(), "another study") {
		t.Errorf("another study got the error %v", err)
	}
	if _, err := ClaimFolder(folder, Provenance{Stream: 8, Settings: "seed = 1\n"}, Terms{}); err == nil || !strings.Contains(err.Error(), "streams of version 7") {
		t.Errorf("other random streams got the error %v", err)
	}
	const annotated = "# for Fig. 2\r\nseed=1\r\n"
	check.Must(0, os.WriteFile(filepath.Join(folder, StudyFile), []byte(annotated), 0o600))
	if check.Must(ClaimFolder(folder, origin, Terms{})).Close(); check.Must(heldStudy(folder)) != annotated {
		t.Error("the user's comment was lost")
	}
	if err := os.Remove(filepath.Join(folder, StudyFile)); err != nil {
		t.Fatal(err)
	}
	if _, err := ClaimFolder(folder, origin, Terms{}); err == nil || !strings.Contains(err.Error(), "unknown study") {
		t.Errorf("tables without a study got the error %v", err)
	}
}

func TestDamagedFilesGiveAReadError(t *testing.T) {
	path, random := stored(t), rand.New(rand.NewPCG(1, 0))
	whole, refused := check.Must(os.ReadFile(path)), 0
	for trial := range 300 {
		damaged := slices.Clone(whole)
		if damaged[random.IntN(len(whole))] ^= 1 << random.IntN(8); trial%3 == 0 {
			damaged = whole[:random.IntN(len(whole))]
		}
		if err := os.WriteFile(path, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		table, err := Read(path)
		if err == nil {
			err = table.WriteCSV(io.Discard)
		}
		if _, clear := errors.AsType[*ReadError](err); clear {
			refused++
		} else if err != nil || trial%3 == 0 {
			t.Errorf("trial %d: got the error %v", trial, err)
		}
	}
	if refused <= 100 {
		t.Errorf("only the %d truncated files were refused", refused)
	}
}
