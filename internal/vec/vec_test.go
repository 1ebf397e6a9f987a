package vec

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
)

// Each kernel reads and writes the rows of one matrix.
var kernels = map[string]func(m Matrix){
	"Fill":         func(m Matrix) { Fill(m.Row(0), 0.3) },
	"Sub":          func(m Matrix) { Sub(m.Row(0), m.Row(1), m.Row(2)) },
	"Mul":          func(m Matrix) { Mul(m.Row(0), m.Row(1), m.Row(2)) },
	"Div":          func(m Matrix) { Exps(m.Row(2), m.Row(2)); Div(m.Row(0), m.Row(1), m.Row(2)) },
	"Max":          func(m Matrix) { Max(m.Row(0), m.Row(1), m.Row(2)) },
	"Scale":        func(m Matrix) { Scale(m.Slice(2, m.rows), m.Row(0), m.Row(1)) },
	"Affine":       func(m Matrix) { Affine(m.Row(0), m.Row(1), 0.3, -0.7) },
	"AddScaled":    func(m Matrix) { AddScaled(m.Row(0), m.Row(1), m.Row(2), 0.3) },
	"AddDiff":      func(m Matrix) { AddDiff(m.Row(0), m.Row(1), m.Row(2), 0.3) },
	"Logs":         func(m Matrix) { Exps(m.Row(1), m.Row(1)); Logs(m.Row(0), m.Row(1)) },
	"Exps":         func(m Matrix) { Affine(m.Row(1), m.Row(1), 200, -500); Exps(m.Row(0), m.Row(1)) },
	"ProposeGamma": func(m Matrix) { ProposeGamma(m.Row(0), m.Row(1), 0.7, 0.6) },
	"ScaleBelow": func(m Matrix) {
		below := make([]int, m.cases+Lanes)
		if ScaleBelow(below, m.Slice(3, m.rows), m.Row(0), m.Row(1), m.Row(2)) {
			Fill(m.Row(1), 7)
		}
		report(m.Row(0), below)
	},
	"SumAbout":      func(m Matrix) { SumAbout(m.Row(0), m.Slice(2, m.rows), m.Row(1)) },
	"SquaresAbout":  func(m Matrix) { SquaresAbout(m.Row(0), m.Slice(2, m.rows), m.Row(1)) },
	"Gini":          func(m Matrix) { Gini(m.Row(0), m.Row(1), m.Slice(5, m.rows), m.Row(2), m.Row(3), -0.2, m.Row(4)) },
	"Summarise":     func(m Matrix) { Summarise(m.Row(0), m.Row(1), m.Row(2), m.Slice(3, m.rows)) },
	"Insert":        func(m Matrix) { Insert(m.Slice(0, 3), m.Slice(3, 5), m.Row(6)) },
	"ScaleInto":     func(m Matrix) { ScaleInto(m.Slice(0, 2), m.Slice(2, 4), m.Row(4), m.Row(2)) },
	"Blend":         func(m Matrix) { Blend(m.Slice(0, 2), m.Slice(2, 4), 0.6, 0.8) },
	"Stretch":       func(m Matrix) { Stretch(m.Slice(0, 2), m.Slice(2, 4), m.Row(4), -0.3) },
	"RootOfSquares": func(m Matrix) { RootOfSquares(m.Slice(0, 2), m.Slice(2, 4), m.Row(4), m.Row(5), -0.3) },
	"Logistic": func(m Matrix) {
		for c, x := range m.Row(1) {
			m.Row(1)[c] = max(min(math.Round(x), 1), -1)
		}
		t := Logistic(m.Row(0), m.Row(1), 0.1, 0.2, 1.3)
		for r, sum := range []float64{t.Loss, t.Residual, t.ResidualU, t.Weight, t.WeightU, t.WeightUU} {
			Fill(m.Row(r), sum)
		}
	},
	"Root": func(m Matrix) { Root(m.Row(0), m.Row(1)) },
	"Sort": func(m Matrix) {
		sorted := sortedRows(m)
		for r := range m.rows {
			copy(m.Row(r), sorted.Row(r))
		}
	},
	"Sum":     func(m Matrix) { Fill(m.Row(0), Sum(m.Row(1))) },
	"Uniform": func(m Matrix) { Uniform(m, seededState(1)) },
	"Normal":  func(m Matrix) { Normal(m, seededState(2)) },
	"Padded": func(m Matrix) {
		var own Matrix
		own.Resize(16, m.cases)
		Normal(own, seededState(3))
		Uniform(own.Slice(3, 6), seededState(4))
		Scale(own.Slice(6, 9), m.Row(0), m.Row(1))
		ScaleInto(own.Slice(9, 11), own.Slice(11, 13), m.Row(2), m.Row(3))
		for r, sorted := 0, sortedRows(own); r < m.rows; r++ {
			copy(m.Row(r), sorted.Row(2*r))
		}
	},
	"CountAbove": func(m Matrix) {
		counts := make([]int, m.cases+Lanes)
		CountAbove(counts[:m.cases], m.Row(1), 0)
		CountAbove(counts[:m.cases], m.Row(1), 0.4)
		report(m.Row(0), counts)
	},
	"Rank": func(m Matrix) {
		below, tied := make([]int, m.cases+Lanes), make([]int, m.cases+Lanes)
		Tied(tied, m.Slice(1, m.rows), m.Row(0))
		if Below(below, m.Slice(1, m.rows), m.Row(0)) != (slices.Max(tied) > 0) {
			panic("Below and Tied disagree")
		}
		report(m.Row(0), below)
		report(m.Row(1), tied)
	},
}

func sortedRows(m Matrix) Matrix {
	var s Sorter
	s.Start(m)
	return s.Finish()
}

// report copies counts to dst, and spoils dst if a kernel wrote past its length.
func report(dst []float64, counts []int) {
	for i := range dst {
		dst[i] = float64(counts[i] - 1000*slices.Max(counts[len(dst):]))
	}
}

func seededState(seed uint64) *State {
	random := rand.NewPCG(seed, 0)
	var s State
	for i := range s {
		s[i] = random.Uint64()
	}
	return &s
}

// awkward returns a matrix with ties and zeros of both signs.
func awkward(rows, cases int) Matrix {
	random := rand.New(rand.NewPCG(uint64(rows), uint64(cases)))
	m := Over(make([]float64, rows*cases), rows)
	for i := range m.data {
		if m.data[i] = random.NormFloat64(); random.IntN(3) == 0 {
			m.data[i] = math.Round(m.data[i])
		}
	}
	return m
}

func TestPathsGiveTheSameBitsAndStayInBounds(t *testing.T) {
	const rows, margin = 7, 3
	for name, kernel := range kernels {
		for cases := range 100 {
			var portable Matrix
			for _, p := range Paths() {
				restore := Use(p)
				before, after := awkward(rows+2, cases+2*margin), awkward(rows+2, cases+2*margin)
				kernel(after.Slice(1, rows+1).Window(margin, margin+cases))
				restore()
				if p == Portable {
					portable = after
				}
				for i, got := range after.data {
					row, c := i/after.stride-1, i%after.stride-margin
					want := portable.data[i]
					if row < 0 || row >= rows || c < 0 || c >= cases {
						want = before.data[i]
					}
					if math.Float64bits(got) != math.Float64bits(want) {
						t.Fatalf("%s on %v, %d cases: row %d, case %d is %v, want %v", name, p, cases, row, c, got, want)
					}
				}
			}
		}
	}
}

func TestSortAndRankAgainstTheStandardLibrary(t *testing.T) {
	sizes := []int{100, 257, 1000}
	for rows := 1; rows <= 66; rows++ {
		sizes = append(sizes, rows)
	}
	var sorter Sorter
	for i, rows := range slices.Repeat(sizes, len(Paths())) {
		const cases = 75
		m, x := awkward(rows, cases), awkward(70, cases).Row(0)
		restore := Use(Paths()[i/len(sizes)])
		var selected Matrix
		selected.Resize(rows, cases)
		sorter.Start(m)
		for k := range rows {
			sorter.Select(selected.Row(k), k+1)
		}
		Median(selected.Row((rows-1)/2), m)
		sorted := sorter.Finish()
		restore()
		below, tied := make([]int, cases), make([]int, cases)
		Below(below, m, x)
		Tied(tied, m, x)
		for c := range cases {
			got, want := make([]float64, rows), make([]float64, rows)
			for r := range rows {
				if got[r], want[r] = sorted.At(r, c), m.At(r, c); selected.At(r, c) != got[r] {
					t.Fatalf("%d rows: Select(%d) is %v, and sorting gives %v", rows, r+1, selected.At(r, c), got[r])
				}
			}
			slices.Sort(want)
			if !slices.Equal(got, want) {
				t.Fatalf("%d rows: case %d is %v, want %v", rows, c, got, want)
			}
			first, _ := slices.BinarySearch(want, x[c])
			last, _ := slices.BinarySearch(want, math.Nextafter(x[c], math.Inf(1)))
			if below[c] != first || tied[c] != last-first {
				t.Fatalf("%d rows: %d below and %d tied, want %d and %d", rows, below[c], tied[c], first, last-first)
			}
		}
	}
}

// From the state (1, 2, 3, 4), the reference implementation of xoshiro256+ gives these words.
func TestUniformIsXoshiro(t *testing.T) {
	words := []uint64{5, 211106232532999, 211106635186183, 9223759065350669058, 9250833439874351877, 13862484359527728515}
	var s State
	for i := range s {
		s[i] = uint64(1 + i/Lanes)
	}
	var m Matrix
	m.Resize(len(words), Lanes)
	Uniform(m, &s)
	for r, word := range words {
		if got, want := m.At(r, 5), (float64(word>>12)+0.5)/(1<<52); got != want {
			t.Errorf("draw %d is %v, want %v", r, got, want)
		}
	}
}

func TestElementaryFunctionsAgainstMath(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for i := range 100_000 {
		x := []float64{random.Float64(), 1 - random.Float64()/1e9, math.Exp(700 * (2*random.Float64() - 1))}[i%3]
		if got, want := Log(x), math.Log(x); math.Abs(got-want) > 4*0x1p-52*math.Abs(want) {
			t.Fatalf("Log(%v) = %v, want %v", x, got, want)
		}
		word := random.Uint64()
		wantY, wantX := math.Sincos((float64(word>>12)/(1<<52) - 0.5) * math.Pi / 2)
		if word>>10&1 != 0 {
			wantX, wantY = wantY, wantX
		}
		if word>>11&1 != 0 {
			wantX, wantY = -wantX, -wantY
		}
		if x, y := onCircle(1, word); math.Abs(x/wantX-1) > 4*0x1p-52 || math.Abs(y/wantY-1) > 4*0x1p-52 {
			t.Fatalf("onCircle(1, %v) = %v, %v, want %v, %v", word, x, y, wantX, wantY)
		}
	}
}

// The assembler would quietly encode Y16 and above for AVX-512, which an AVX2 processor cannot run.
func TestAVX2KernelsKeepToSixteenRegisters(t *testing.T) {
	source, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if high := regexp.MustCompile(`\bY(1[6-9]|[23]\d)\b`).Find(source); high != nil {
		t.Errorf("an AVX2 kernel uses %s", high)
	}
}
