//go:build reference

package papers

import (
	"testing"

	"github.com/mcelab/mcelab/experiments/papers/internal/remedies"
	"github.com/mcelab/mcelab/experiments/papers/internal/siegert2012"
	"github.com/mcelab/mcelab/internal/check"
)

// These papers take too long for every run of the tests.
var slowPapers = check.Must(Parse("broecker2008,mason2007,toth2003,remedies"))

func TestSlowPapersAreReproduced(t *testing.T) { eachPaper(t, slowPapers, checkReproduced) }

func TestSlowPapersFindAPlantedFlaw(t *testing.T) { eachPaper(t, slowPapers, checkPlantedFlaw) }

func TestWorkersChangeNoSlowPart(t *testing.T) {
	// These are Fig. 1, and the power against the length of the archive.
	checkWorkers(t, siegert2012.Experiments[0], remedies.Experiments[2])
}

func TestNoPaperIsLeftOut(t *testing.T) {
	if got := len(fastPapers) + len(slowPapers); got != len(All()) {
		t.Errorf("%d of %d papers are tested", got, len(All()))
	}
}
