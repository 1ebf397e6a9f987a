// Package broecker2008 reproduces Bröcker (2008), which tests the reliability of an ensemble in strata of its expected
// score.
package broecker2008

import "github.com/mcelab/mcelab/experiments/papers/internal/lab"

// Citation names the publication.
const Citation = "Bröcker, J., 2008: On reliability analysis of multi-categorical forecasts. Nonlinear Processes in " +
	"Geophysics, 15, 661–673."

// Experiments are in the order of their claims.
var Experiments = []lab.Experiment{
	oneMember, appendix, ignoranceIdentity, lawOfR,
	nuDiagrams, leadTimes, artefact, spanningTrees, tiedMaximum,
}

// The design of the paper's section 3: five years of days, in five strata of a year each.
const (
	paperMembers = 50
	paperBins    = 17
	paperStrata  = 5
	year         = 365
	paperCases   = paperStrata * year
)
