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
	keys      []string       // in that order
	forecasts []float64
	// scores has, in the place of each probability, the forecast's scores if that category came true.
	scores []*ruleScores
	full   bool

	key []byte
	p   []float64
}

// add scores a case with so many members in each category, and counts it in its cell if it is complete.
func (x *cellIndex) add(t *tally, counts []int, members, observed int, complete bool) {
	shares := func() []float64 {
		x.p = x.p[:0]
		for _, count := range counts {
			x.p = append(x.p, float64(count)/float64(members))
		}
		return x.p
	}
	if complete && !x.full {
		x.key = x.key[:0]
		for _, count := range counts {
			x.key = binary.AppendUvarint(x.key, uint64(count))
		}
		start, known := x.start[string(x.key)]
		if !known {
			start, known = x.insert(string(x.key), shares())
		}
		if known {
			if x.scores[start+observed] == nil {
				x.scores[start+observed] = new(scoreByRules(shares(), observed))
			}
			t.addRules(x.scores[start+observed])
			if short := start + len(counts) - len(t.sums[outcomes]); short > 0 {
				t.sums[outcomes] = append(t.sums[outcomes], make([]float64, short)...)
			}
			t.sums[outcomes][start+observed]++
			return
		}
	}
	t.addRules(new(scoreByRules(shares(), observed)))
}

// insert numbers a new forecast, unless that would be one too many. Then the index is emptied.
func (x *cellIndex) insert(key string, p []float64) (start int, ok bool) {
	start = len(x.forecasts)
	if start+len(p) > maxCellValues {
		*x = cellIndex{full: true}
		return 0, false
	}
	if x.start == nil {
		x.start = map[string]int{}
	}
	x.start[key], x.keys, x.forecasts = start, append(x.keys, key), append(x.forecasts, p...)
	x.scores = append(x.scores, make([]*ruleScores, len(p))...)
	return start, true
}

// absorb takes in the index of the next stretch of the archive, and renumbers the outcomes of that stretch's
// pieces. The forecasts thus stand in the order in which they first came, however the archive was divided.
func (x *cellIndex) absorb(next *cellIndex, pieces []*tally) {
	if x.full || next.full {
		*x = cellIndex{full: true}
		return
	}
	var places []int
	for i, key := range next.keys {
		n := len(next.forecasts) / len(next.keys)
		start, known := x.start[key]
		if !known {
			if start, known = x.insert(key, next.forecasts[i*n:][:n]); !known {
				return
			}
		}
		for category := range n {
			places = append(places, start+category)
		}
	}
	for _, t := range pieces {
		renumbered := make([]float64, len(x.forecasts))
		for i, count := range t.sums[outcomes] {
			renumbered[places[i]] = count
		}
		t.sums[outcomes] = renumbered
	}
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
