// Package mason2007 reproduces Mason et al. (2007), which judges ordered members by their conditional exceedance
// probabilities.
package mason2007

import "github.com/mcelab/mcelab/experiments/papers/internal/lab"

// Citation names the publication.
const Citation = "Mason, S. J., J. S. Galpin, L. Goddard, N. E. Graham and B. Rajartnam, 2007: Conditional " +
	"exceedance probabilities. Monthly Weather Review, 135, 363–372."

// Experiments are in the order of their claims.
var Experiments = []lab.Experiment{seasons, figB1, noSignal, signalTest, devianceSize, repairedPower}

// paperMembers and paperYears are the size of the paper's ensemble and its number of years.
// medianMember is the lower of the two middle members.
const paperMembers, paperYears, medianMember = 24, 50, 12

// Perfect ensembles with these signals have medians that correlate with the verification as the paper's
// do in October to December, and in March to May.
const highSkill, lowSkill = 0.74, 0.215
