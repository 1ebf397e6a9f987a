package script

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

func isOneLine(problem string) bool {
	return utf8.ValidString(problem) && !strings.Contains(problem, "\n")
}

// A program's first line is refused in one line, or offers functions to which requests can be put.
func FuzzOffer(f *testing.F) {
	for _, line := range []string{"ready 1", "ready 2 test statistic world(beta,rho)", "ready 2", "error no"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		o, problem := parseOffer(line)
		if (problem == "") == (len(o.Functions) == 0) || !isOneLine(problem) {
			t.Fatalf("got %+v and %q", o, problem)
		}
		for function := range o.Functions {
			call := Call{Function: function, Cases: 2, Members: 3, Params: "beta=1"}
			cases, members := sizeOf(o.AppendHead(nil, call))
			if function.String() == "" || cases != 2 || members != 3 {
				t.Errorf("a request to the function %d is for %d cases of %d members", function, cases, members)
			}
		}
	})
}

// A world's reply is refused in one line, or accounts for every byte of its file and can be stored and read back.
func FuzzWorldReply(f *testing.F) {
	f.Add("archive obs=2 ens=2x3", uint8(8))
	f.Add("archive obs=2x2 ens=2x3x2 baseline=2x1x2 column:month=2 consistent=true lead=2 truth:r=0.5", uint8(22))
	f.Add("error it went wrong", uint8(0))
	path := filepath.Join(f.TempDir(), "arrays")
	request := (&Offer{version: 2}).AppendHead(nil, Call{Function: World, Cases: 2, Members: 3})
	f.Fuzz(func(t *testing.T, line string, values uint8) {
		if err := os.WriteFile(path, make([]byte, 8*int(values)), 0o600); err != nil {
			t.Fatal(err)
		}
		r := readArchive(line, path, request)
		if (r.Problem == "") == (r.Archive == nil) || !isOneLine(r.Problem) {
			t.Fatalf("got %+v", r)
		}
		a := r.Archive
		if a == nil {
			return
		}
		if len(a.Ens) != 3*len(a.Obs) || len(a.Obs)+len(a.Ens)+len(a.Baseline)+2*len(a.Values) != int(values) {
			t.Errorf("%d values are read as %+v", values, *a)
		}
		again, err := ParseDescription(strings.Fields(a.String()), 0, 0)
		if err != nil || !reflect.DeepEqual(again, a.Description) {
			t.Errorf("%v is read back as %v, %v", a, again, err)
		}
	})
}
