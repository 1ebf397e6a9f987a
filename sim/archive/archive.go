// Package archive holds forecast archives: for each case a verification and an
// ensemble. An archive is read a block of cases at a time, so it can be far
// longer than memory.
package archive

import (
	"errors"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/vec"
)

// MaxMembers is the size of the largest ensemble.
const MaxMembers = 10_000

type (
	// A Matrix has a row for each member and a column for each case, both counted from 0.
	// The zero Matrix is empty. Its methods are:
	//
	//	Rows() int                  the number of rows
	//	Cases() int                 the length of a row
	//	At(row, c int) float64      one value
	//	Row(i int) []float64        a row, sharing storage
	//	Slice(i, j int) Matrix      the rows from i up to j, sharing storage
	//	Window(i, j int) Matrix     the cases from i up to j, sharing storage
	//	Resize(rows, cases int)     takes a new shape, and loses the values
	//	Set(src Matrix)             becomes a copy of src
	Matrix = vec.Matrix

	// A Key addresses a random stream. Drawing does not advance it, so each use
	// needs a key of its own. Its methods are:
	//
	//	Sub(n int) Key              the key of a numbered part
	//	For(purpose string) Key     the key of a named purpose
	//	Uniform(m Matrix)           fills m with uniforms on (0, 1)
	//	Normal(m Matrix)            fills m with standard normals
	//	PCG() rand.PCG              a generator of math/rand/v2, for single draws
	Key = rng.Key
)

// A Layout is what is known of an archive before any case is read.
type Layout struct {
	// Cases is the archive's length, and Members the size of each ensemble.
	Cases, Members int
	// Dims is the number of components of a forecast: 1 unless it is a field.
	Dims int
	// BaselineMembers is the size of a second system's ensemble for the same verifications, or 0 if there is none.
	BaselineMembers int
	// Lead is the lead time in cases, or in times if they are pooled. Ranks that far apart are independent.
	Lead int
	// Times is nil unless the archive is pooled. Then each case is one site at one time, Dims is 1,
	// and the cases of a time may depend on each other in any way.
	Times *Times
	// OfFields says that a pooled archive's sites are those of whole fields, which [FieldsOf] gives.
	OfFields bool
	// Whole is zero, or describes the whole fields that some of the times of a pooled file make.
	Whole WholeTimes
	// Prerank is empty, or names the rule that has made each value out of a whole field of PrerankSites sites.
	// Dims is then 1, and [FieldsOf] gives the fields.
	Prerank      string
	PrerankSites int
	// Period is the length of the year in cases, or 0.
	Period int
	// Columns names the further values that each case has, to stratify along.
	Columns []string
	// Labels has, for each of those columns that is text, what its values 1, 2, … stand for. It may be nil.
	Labels [][]string
	// Codes has, for each of those columns that holds numeric codes, its different values in ascending order. It may be
	// nil.
	Codes [][]float64
	// Params are the cell's values of the parameters that users' worlds, tests and statistics may read.
	Params Params
	// Simulated archives have a true mean and standard deviation.
	Simulated bool
	// Median is the median of the true mean, which parts the two regimes.
	Median float64
	// NoSignal says that every case has the same true distribution.
	NoSignal bool
	// Tolerance is how far a criterion may exceed a cut through rounding and still
	// count as equal to it. It is 0 for continuous values.
	Tolerance float64
	// PIT is the probability integral transform of y under the distribution that the
	// members were drawn from, spread over any point mass by a uniform u. It may be nil.
	PIT func(y, forecastMean, forecastSD, u float64) float64
}

// Blocks returns the number of blocks.
func (l Layout) Blocks() int { return (l.Cases + BlockSize - 1) / BlockSize }

// A Source supplies an archive. It gives the same block each time that it is
// asked, and several goroutines may fill different Blocks at once.
type Source interface {
	// Layout is the same at every call. Its Members, Dims and Lead are at least 1.
	Layout() Layout
	// Fill makes b the block of that index, from 0.
	Fill(b *Block, index int)
}

type stored struct {
	layout Layout
	key    Key
	values Matrix
}

// New returns an archive of the given verifications and ensembles, one of each
// a case. The seed breaks ties and splits ensembles.
func New(obs []float64, ensembles [][]float64, lead int, seed int64) (Source, error) {
	switch {
	case len(obs) == 0 || len(obs) != len(ensembles):
		return nil, fmt.Errorf("there are %d verifications and %d ensembles; give one of each for every case", len(obs),
			len(ensembles))
	case len(ensembles[0]) == 0 || len(ensembles[0]) > MaxMembers:
		return nil, fmt.Errorf("the ensembles have %d members; give from 1 to %d", len(ensembles[0]), MaxMembers)
	case lead < 1:
		return nil, errors.New("the lead time is below 1; give 1 for independent cases")
	}
	s := &stored{
		layout: Layout{Cases: len(obs), Members: len(ensembles[0]), Dims: 1, Lead: lead},
		key:    rng.NewKey(fmt.Sprint("archive ", seed)),
	}
	s.values.Resize(s.layout.Members+1, len(obs))
	for c, ensemble := range ensembles {
		if len(ensemble) != s.layout.Members {
			return nil, fmt.Errorf("case %d has %d members and case 1 has %d; give ensembles of one size", c+1,
				len(ensemble), s.layout.Members)
		}
		for r, x := range append([]float64{obs[c]}, ensemble...) {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return nil, fmt.Errorf("case %d holds %v; leave out cases with missing values", c+1, x)
			}
			s.values.Row(r)[c] = x
		}
	}
	return s, nil
}

func (s *stored) Layout() Layout { return s.layout }

func (s *stored) Fill(b *Block, index int) {
	b.Reset(s.layout, index, s.key.Sub(index))
	b.Values[0].Set(s.values.Window(b.First, b.First+b.Len()))
}
