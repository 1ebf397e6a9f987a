package scores

import (
	"encoding/binary"
	"fmt"

	"github.com/mcelab/mcelab/theory/scoring"
)

// maxCellValues bounds the distinct forecasts times the categories.
const maxCellValues = 60_000

// A cellIndex numbers the distinct forecasts of the categories as they come.
type cellIndex struct {
	start     map[string]int // where a forecast's probabilities begin
	forecasts []float64
	key       []byte
	full      bool
}

func (x *cellIndex) add(t *tally, counts []int, p []float64, observed int) {
	if x.full {
		return
	}
	x.key = x.key[:0]
	for _, count := range counts {
		x.key = binary.AppendUvarint(x.key, uint64(count))
	}
	start, known := x.start[string(x.key)]
	if !known {
		if start = len(x.forecasts); start+len(p) > maxCellValues {
			*x = cellIndex{full: true}
			return
		}
		if x.start == nil {
			x.start = map[string]int{}
		}
		x.start[string(x.key)], x.forecasts = start, append(x.forecasts, p...)
	}
	if short := start + len(p) - len(t.sums[outcomes]); short > 0 {
		t.sums[outcomes] = append(t.sums[outcomes], make([]float64, short)...)
	}
	t.sums[outcomes][start+observed]++
}

// cells returns the forecasts with their outcomes in a pooled tally, or the reason why not.
func (x *cellIndex) cells(t *tally) (cells []scoring.Cell, reason string) {
	n := len(t.sums[byCategory])
	if x.full {
		return nil, fmt.Sprintf("there are more than %d distinct forecasts; use fewer categories", maxCellValues/n)
	}
	for i := 0; i < len(x.forecasts); i += n {
		cells = append(cells, scoring.Cell{Forecast: x.forecasts[i : i+n], Outcomes: t.sums[outcomes][i : i+n]})
	}
	return cells, ""
}
