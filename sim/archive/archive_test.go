package archive

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

func first(obs []float64, ensembles [][]float64) *Block {
	b := new(Block)
	check.Must(New(obs, ensembles, 1, 1)).Fill(b, 0)
	return b
}

func column(m Matrix, c int) (values []float64) {
	for r := range m.Rows() {
		values = append(values, m.At(r, c))
	}
	return values
}

func TestRanksSurviveIncreasingTransformsAndAnyOrderOfMembers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		cases, members := 1+random.IntN(40), 1+random.IntN(20)
		obs, moved := make([]float64, cases), make([]float64, cases)
		ensembles, shuffled := make([][]float64, cases), make([][]float64, cases)
		for c := range cases {
			obs[c] = float64(random.IntN(9))
			moved[c] = math.Exp(obs[c]) - 50
			for range members {
				x := float64(random.IntN(9))
				ensembles[c], shuffled[c] = append(ensembles[c], x), slices.Insert(shuffled[c], random.IntN(len(shuffled[c])+1), math.Exp(x)-50)
			}
		}
		b := first(obs, ensembles)
		if got, want := first(moved, shuffled).Ranks().Random, b.Ranks().Random; !slices.Equal(got, want) {
			t.Fatalf("ranks %v became %v", want, got)
		}
		half, rest := b.Halves()
		for c := range cases {
			all := slices.Sorted(slices.Values(append([]float64{obs[c]}, ensembles[c]...)))
			if got := column(b.Pooled().Sorted(), c); !slices.Equal(got, all) || all[b.Ranks().Random[c]] != obs[c] {
				t.Fatalf("pooled %v with rank %d, want %v around %v", got, b.Ranks().Random[c], all, obs[c])
			}
			joined := append(column(half.Members(), c), column(rest.Values[0], c)...)
			if slices.Sort(joined); !slices.Equal(joined, all) || half.Layout.Members != members/2 {
				t.Fatalf("the halves hold %v, want %v", joined, all)
			}
		}
	}
}

func TestTiesHalvesAndSwapsAreUniform(t *testing.T) {
	const cases = 4000
	counts := func(ensemble []float64, class func(b *Block, c int) int) map[int]float64 {
		source := check.Must(New(make([]float64, cases), slices.Repeat([][]float64{ensemble}, cases), 1, 1))
		found := map[int]float64{}
		var b, swapped Block
		for i := range source.Layout().Blocks() {
			source.Fill(&b, i)
			swapped.Copy(&b, b.Key)
			if ensemble[0] != 0 {
				swapped.Swap()
			}
			for c := range b.Len() {
				found[class(&swapped, c)]++
			}
		}
		return found
	}
	rank := func(b *Block, c int) int { return b.Ranks().Random[c] }
	for name, want := range map[string]struct {
		found   map[int]float64
		classes int
	}{
		"all tied":  {counts([]float64{0, 0, 0}, rank), 4},
		"two tied":  {counts([]float64{0, 0, 5}, rank), 3},
		"swapped":   {counts([]float64{1, 2, 3, 4}, rank), 5},
		"swap, tie": {counts([]float64{1, 0, 0}, rank), 4},
		"two of 5": {counts([]float64{0, 1, 2, 4, 8}, func(b *Block, c int) int {
			half, _ := b.Halves()
			return int(half.Members().At(0, c) + half.Members().At(1, c))
		}), 10},
	} {
		if len(want.found) != want.classes {
			t.Errorf("%s: counts %v, want %d classes", name, want.found, want.classes)
		}
		p := 1 / float64(want.classes)
		for _, count := range want.found {
			check.Near(t, name, count/cases, p, check.Sigmas(26)*check.ShareError(p, cases))
		}
	}
}

func TestFilesHoldTheArchive(t *testing.T) {
	source := check.Must(New([]float64{0.1, -2}, [][]float64{{1.0 / 3, 1e-300}, {5, 6}}, 1, 1))
	var text strings.Builder
	if err := WriteCSV(t.Context(), &text, source); err != nil || text.String() != "case,obs,m1,m2\n1,0.1,0.3333333333333333,1e-300\n2,-2,5,6\n" {
		t.Errorf("got %q, %v", text.String(), err)
	}
	var file bytes.Buffer
	if err := WriteParquet(t.Context(), &file, source, nil); err != nil {
		t.Fatal(err)
	}
	type row struct {
		Case int64   `parquet:"case"`
		Obs  float64 `parquet:"obs"`
		M1   float64 `parquet:"m1"`
		M2   float64 `parquet:"m2"`
	}
	got := check.Must(parquet.Read[row](bytes.NewReader(file.Bytes()), int64(file.Len())))
	if want := []row{{1, 0.1, 1.0 / 3, 1e-300}, {2, -2, 5, 6}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// withColumns gives an archive further columns, whose values are their numbers from 1.
type withColumns struct {
	Source
	names []string
}

func (s withColumns) Layout() Layout {
	l := s.Source.Layout()
	l.Columns = s.names
	return l
}

func (s withColumns) Fill(b *Block, index int) {
	s.Source.Fill(b, index)
	b.Layout = s.Layout()
	b.Columns.Resize(len(s.names), b.Len())
	for i := range s.names {
		for c := range b.Len() {
			b.Columns.Row(i)[c] = float64(i + 1)
		}
	}
}

func TestParquetTakesColumnsThatAreNotIdentifiers(t *testing.T) {
	source := withColumns{check.Must(New([]float64{0}, [][]float64{{0}}, 1, 1)), []string{"wind.speed", "t-2", "m²"}}
	var file bytes.Buffer
	if err := WriteParquet(t.Context(), &file, source, nil); err != nil {
		t.Fatal(err)
	}
	type row struct {
		Dot    float64 `parquet:"wind.speed"`
		Hyphen float64 `parquet:"t-2"`
		Power  float64 `parquet:"m²"`
	}
	got := check.Must(parquet.Read[row](bytes.NewReader(file.Bytes()), int64(file.Len())))
	if want := []row{{1, 2, 3}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBrokenArchivesAreRefused(t *testing.T) {
	for want, ensembles := range map[string][][]float64{
		"1 ensembles": {{1}}, "0 members": {{}, {}}, "one size": {{1, 2}, {1}}, "case 2 holds NaN": {{1}, {math.NaN()}},
	} {
		if _, err := New([]float64{1, 2}, ensembles, 1, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}
