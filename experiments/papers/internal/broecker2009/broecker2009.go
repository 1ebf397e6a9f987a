// Package broecker2009 reproduces Bröcker (2009), which decomposes any proper score into uncertainty, resolution and
// reliability.
package broecker2009

import "github.com/mcelab/mcelab/experiments/papers/internal/lab"

// Citation names the publication.
const Citation = "Bröcker, J., 2009: Reliability, sufficiency, and the decomposition of proper scores. " +
	"Quarterly Journal of the Royal Meteorological Society, 135, 1512–1519."

// Experiments are in the order of their claims.
var Experiments = []lab.Experiment{scoringRules, identities, threeForecasters}
