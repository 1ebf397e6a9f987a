// Package siegert2012 reproduces Siegert, Bröcker and Kantz (2012), which shows how stratifying a perfect ensemble
// bends its rank histograms.
package siegert2012

import (
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/sim"
)

// Citation names the publication.
const Citation = "Siegert, S., J. Bröcker and H. Kantz, 2012: Rank histograms of stratified Monte Carlo ensembles. " +
	"Monthly Weather Review, 140, 1558–1571."

// Experiments are in the order of their claims.
var Experiments = []lab.Experiment{
	fig1, fig2, fig3, figA1, spacings, plateaus, stepTestNull,
	flatCriteria, skewedFamily, strengthByMembers, openCriteria, stratifiedScores,
}

// paperMembers and paperCases are K and N of the paper's section 4.
const paperMembers, paperCases = 13, 200_000

// perfectModel is the perfect ensemble of section 4, in any world.
func perfectModel(w sim.World) sim.Model {
	return sim.Model{World: w, Family: sim.Normal{}, Members: paperMembers, Cases: paperCases}
}

// sideNames names the two strata.
var sideNames = [2]string{"low", "high"}
