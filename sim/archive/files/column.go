package files

import (
	"iter"
	"math"
	"slices"
)

const chunkSize = 256

// unset is the NaN of a place that no row has filled, as distinct from a missing value.
const unset = 0x7ff8_0000_0000_dead

// A column has a number for each case of the file. It grows a chunk at a time,
// and all groups share it, so nothing is copied and a small group wastes nothing.
type column struct {
	name   string
	chunks []*[chunkSize]float64
	// gapless counts values known to be no NaN. If that is all of them, the search for gaps skips the column.
	gapless int
	// single says that the file stores the values in single precision.
	single bool
}

func (c *column) at(i int32) float64 {
	if n := int(i / chunkSize); n < len(c.chunks) && c.chunks[n] != nil {
		return c.chunks[n][i%chunkSize]
	}
	return math.Float64frombits(unset)
}

// runs yields the values of some cases, which are in rising order, a few hundred at a time.
// They must not be changed or kept, since a run of neighbouring cases is not copied.
func (c *column) runs(cases []int32) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		var spare []float64
		for part := range slices.Chunk(cases, chunkSize) {
			values := c.stored(part)
			if values == nil {
				spare = spare[:0]
				for _, i := range part {
					spare = append(spare, c.at(i))
				}
				values = spare
			}
			if !yield(values) {
				return
			}
		}
	}
}

// stored returns the stored values of some cases if they are neighbours in one chunk, and otherwise nil.
func (c *column) stored(cases []int32) []float64 {
	if len(cases) == 0 {
		return nil
	}
	first, last := int(cases[0]), int(cases[len(cases)-1])
	n := first / chunkSize
	if last-first != len(cases)-1 || last/chunkSize != n || n >= len(c.chunks) || c.chunks[n] == nil ||
		!slices.IsSorted(cases) {
		return nil
	}
	return c.chunks[n][first%chunkSize:][:len(cases)]
}

// A store makes room in columns, and counts it.
type store struct {
	numbers int
	// other counts the bytes of all else that grows with the file.
	other int
	slab  [][chunkSize]float64
}

func (s *store) place(c *column, i int32) *float64 {
	n := int(i / chunkSize)
	if n >= len(c.chunks) || c.chunks[n] == nil {
		s.grow(c, n)
	}
	return &c.chunks[n][i%chunkSize]
}

func (s *store) grow(c *column, n int) {
	chunk := s.newChunk(c, n)
	for i := range chunk {
		chunk[i] = math.Float64frombits(unset)
	}
}

// newChunk gives a column its chunk n, from a slab that grows with the file.
func (s *store) newChunk(c *column, n int) *[chunkSize]float64 {
	for len(c.chunks) <= n {
		s.other += 16
		c.chunks = append(c.chunks, nil)
	}
	if len(s.slab) == 0 {
		s.slab = make([][chunkSize]float64, min(1+s.numbers/chunkSize/8, 8192))
		preferHugePages(s.slab)
	}
	c.chunks[n], s.slab = &s.slab[0], s.slab[1:]
	s.numbers += chunkSize
	return c.chunks[n]
}

// extend stores the values of the cases from first on, where the column has ended so far.
func (s *store) extend(c *column, first int32, values []float64) {
	if !slices.ContainsFunc(values, math.IsNaN) {
		c.gapless += len(values)
	}
	for len(values) > 0 {
		if first%chunkSize == 0 && len(values) >= chunkSize {
			s.newChunk(c, int(first/chunkSize))
		} else {
			s.place(c, first)
		}
		n := copy(c.chunks[first/chunkSize][first%chunkSize:], values)
		first, values = first+int32(n), values[n:]
	}
}

// A labelColumn has a code for each case, which indexes the distinct texts in order of first appearance.
type labelColumn struct {
	column
	codes map[string]int
	texts []string
}

// code returns the code of a text, and counts the memory of a new one.
func (s *store) code(c *labelColumn, text []byte) float64 {
	code, known := c.codes[string(text)]
	if !known {
		if c.codes == nil {
			c.codes = map[string]int{}
		}
		code, c.texts = len(c.texts), append(c.texts, string(text))
		c.codes[c.texts[code]] = code
		s.other += 3*len(text) + entryBytes
	}
	return float64(code)
}

// renumber returns the codes that some cases have, in order of first appearance, and each case's place among them.
func (c *labelColumn) renumber(cases []int32) (codes, places []int) {
	placeOf := map[int]int{}
	places = make([]int, len(cases))
	for j, i := range cases {
		code := int(c.at(i))
		place, known := placeOf[code]
		if !known {
			place, codes = len(codes), append(codes, code)
			placeOf[code] = place
		}
		places[j] = place
	}
	return codes, places
}
