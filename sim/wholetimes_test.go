package sim

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

func TestTheFieldsOfAResampledFileAreItsPooledTimes(t *testing.T) {
	t.Parallel()
	m := Model{World: check.Must(ParseWorld("field:3:2")), Family: Normal{}, Flaw: None{}, Members: 7, Cases: 50}
	var text strings.Builder
	path := filepath.Join(t.TempDir(), "field.csv")
	if err := archive.WriteCSV(t.Context(), &text, check.Must(NewSampler(m, 1)).Archive(1)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	m.World = check.Must(Resampled{Path: path}.Load(t.Context(), files.Options{Pool: true}))
	m.Flaw, m.Members, m.Cases = check.Must(ParseFlaw("noise:0.3")), 3, 2*archive.BlockSize+9
	s := check.Must(check.Must(NewSampler(m, 2)).WithBaseline(Baseline{Members: 2}))
	got, want := archive.PoolSites(check.Must(s.wholeFields()).Archive(1)), s.PoolSites().Archive(1)
	var a, b archive.Block
	for i := range want.Layout().Blocks() {
		got.Fill(&a, i)
		want.Fill(&b, i)
		for c := range b.Len() {
			if !slices.Equal(column(a.Values[0], c), column(b.Values[0], c)) || a.TrueMean[c] != b.TrueMean[c] ||
				!slices.Equal(column(a.Baseline[0], c), column(b.Baseline[0], c)) {
				t.Fatalf("case %d of block %d differs", c, i)
			}
		}
	}
}
