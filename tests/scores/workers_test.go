package scores_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

// threeLanes is enough cases for three workers, and no multiple of a block.
const threeLanes = 2*64*archive.BlockSize + 301

func TestReportsDoNotDependOnTheWorkers(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(8, 8))
	sites := make([]int, threeLanes)
	for c := range sites {
		sites[c] = random.IntN(7)
	}
	gappy := tiedRows(random, threeLanes, 9, 0.0005)
	for c := 5000; c < 7000; c++ {
		gappy[c][0] = nan // whole pieces are empty
	}
	lasting := sampler("ar1:0.999:2", 6, threeLanes)
	var fine []float64
	for x := -2.0; x < 2; x += 0.25 {
		fine = append(fine, x)
	}
	for name, c := range map[string]struct {
		source  archive.Source
		options scores.Options
	}{
		"gaps, ties and sites": {gappy, scores.Options{Sites: sites}},
		"persistence":          {lasting.Archive(1), scores.Options{Earlier: lasting.Earlier(1)}},
		"a field":              {sampler("field:3:2", 3, threeLanes).Archive(1), scores.Options{}},
		"too many forecasts":   {sampler("signal:0.7", 5, threeLanes).Archive(1), scores.Options{Categories: fine}},
	} {
		c.options.Workers = 1
		alone := compute(t, c.source, c.options)
		c.options.Workers = 3
		if !reflect.DeepEqual(compute(t, c.source, c.options).Report, alone.Report) {
			t.Errorf("%s: three workers give another report than one", name)
		}
	}
}

func TestTheFirstBadCaseIsNamedWhateverTheWorkers(t *testing.T) {
	a := tiedRows(rand.New(rand.NewPCG(9, 9)), threeLanes, 2, 0)
	// These lie in blocks that the sample for the spread's bins passes over.
	first, second := 61*archive.BlockSize, 126*archive.BlockSize
	a[first][1], a[second][2] = math.Inf(1), math.Inf(-1)
	for workers := 1; workers <= 3; workers++ {
		_, err := scores.Compute(t.Context(), a, scores.Options{Workers: workers})
		if !strings.Contains(fmt.Sprint(err), fmt.Sprintf("case %d holds +Inf", first+1)) {
			t.Errorf("%d workers give the error %v", workers, err)
		}
	}
	if _, err := scores.Compute(t.Context(), a, scores.Options{Workers: -1}); !strings.Contains(fmt.Sprint(err), "-1 workers") {
		t.Errorf("-1 workers give the error %v", err)
	}
}
