package papers

var mason2007 = Paper{
	Name: "mason2007",
	Citation: "Mason, S. J., J. S. Galpin, L. Goddard, N. E. Graham and B. Rajartnam, 2007: Conditional exceedance probabilities. " +
		"Monthly Weather Review, 135, 363–372.",
	parts: []part{masonSeasons, masonFigB1, masonNoSignal, masonSignalTest, masonSize, masonPower},
}

// masonMembers and masonCases are the size of the paper's ensemble and its number of years.
// masonMedian is the lower of the two middle members.
const masonMembers, masonCases, masonMedian = 24, 50, 12

// Perfect ensembles with these signals have medians that correlate with the verification as the paper's
// do in October to December, and in March to May.
const masonHighSkill, masonLowSkill = 0.74, 0.215
