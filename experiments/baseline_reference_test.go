//go:build reference

package experiments

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/sim/archive"
)

func TestDieboldMarianoAgreesWithThePackageScores(t *testing.T) {
	for _, lead := range []int{1, 2, 7} {
		model := fmt.Sprintf("world=ar1:0.9:%d cases=200 members=9 flaw=spread:0.8 baseline-members=5 baseline-flaw=bias:0.3", lead)
		var b archive.Block
		prepared(GenerateCommand, model).Archive().Fill(&b, 0)
		rows := func(m archive.Matrix) (all [][]float64) {
			for r := range m.Rows() {
				all = append(all, m.Row(r))
			}
			return all
		}
		theirs := reference.Answers(t, "python", "testdata/diebold_mariano.py", bytes.NewReader(check.Must(json.Marshal(struct {
			Obs           []float64
			Ens, Baseline [][]float64
			Lead          int
		}{b.Obs(), rows(b.Members()), rows(b.Baseline[0]), lead}))))
		got := run(t, SimulateCommand, model+" strata=none tests=dm").Tests[0]
		check.Near(t, model+": the statistic", *got.Statistic, theirs[0], 1e-9)
		check.Near(t, model+": its p-value", *got.PValue, theirs[1], 1e-9)
	}
}
