//go:build reference

package papers

import "testing"

// These papers take too long for every run of the tests.
var slowPapers = []Paper{broecker2008, mason2007, toth2003, remedies}

func TestSlowPapersAreReproduced(t *testing.T) { eachPaper(t, slowPapers, checkReproduced) }

func TestSlowPapersFindAPlantedFlaw(t *testing.T) { eachPaper(t, slowPapers, checkPlantedFlaw) }

func TestWorkersChangeNoSlowPart(t *testing.T) { checkWorkers(t, siegertFig1, remediesByCases) }

func TestNoPaperIsLeftOut(t *testing.T) {
	if got := len(fastPapers) + len(slowPapers); got != len(All()) {
		t.Errorf("%d of %d papers are tested", got, len(All()))
	}
}
