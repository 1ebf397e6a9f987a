package estimates

import (
	"bytes"
	"encoding/gob"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// Saved sums that are accepted can be added to, and give a row and a histogram that count every value.
func FuzzSavedSums(f *testing.F) {
	for _, values := range [][]float64{{1, 2, 4}, {-1e300, 0, 5e-324}, {0.1, 0.1, 0.1}} {
		var saved bytes.Buffer
		sums := Sums{Replicates: 3, Summaries: []Summary{*summed(values)}, Truths: []Truth{zero}}
		check.Must(0, gob.NewEncoder(&saved).Encode(&sums))
		f.Add(saved.Bytes())
	}
	f.Fuzz(func(t *testing.T, saved []byte) {
		sums := &Sums{measures: 1}
		if gob.NewDecoder(bytes.NewReader(saved)).Decode(sums) != nil || sums.Restore(3) != nil {
			return
		}
		sums.Add(&Sums{Replicates: 2, Summaries: []Summary{*summed([]float64{3, 7})}, Truths: []Truth{zero}})
		s, set, counted := &sums.Summaries[0], new(results.Set), int64(0)
		row := s.estimation(results.Measure{}, sums.Replicates, sums.Truths[0], 1)
		s.addDetails(set, results.Measure{})
		for _, bar := range set.Distributions {
			counted += bar.Count
		}
		if row.Undefined < 0 || row.Undefined > 3 || set.Distributions != nil && counted != 5-row.Undefined ||
			row.Coverage != nil && !(*row.Coverage >= 0 && *row.Coverage <= 1) {
			t.Errorf("the histogram counts %d values of %+v", counted, row)
		}
	})
}
