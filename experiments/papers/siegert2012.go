package papers

import "github.com/mcelab/mcelab/sim"

var siegert2012 = Paper{
	Name:     "siegert2012",
	Citation: "Siegert, S., J. Bröcker and H. Kantz, 2012: Rank histograms of stratified Monte Carlo ensembles. Monthly Weather Review, 140, 1558–1571.",
	parts: []part{
		siegertFig1, siegertFig2, siegertFig3, siegertFigA1, siegertSpacings, siegertPlateaus, siegertNull,
		siegertFlat, siegertSkewed, siegertStrengthByMembers, siegertOpenCriteria, siegertEvents,
	},
}

// siegertMembers and siegertCases are K and N of the paper's section 4.
const siegertMembers, siegertCases = 13, 200_000

// siegertModel is the perfect ensemble of section 4, in any world.
func siegertModel(w sim.World) sim.Model {
	return sim.Model{World: w, Family: sim.Normal{}, Members: siegertMembers, Cases: siegertCases}
}

// siegertSides names the two strata.
var siegertSides = [2]string{"low", "high"}
