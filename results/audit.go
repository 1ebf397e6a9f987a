package results

import "gonum.org/v1/gonum/stat/distuv"

// A Topic is what a cell of an audit varies. All but TopicFlaw measure the size.
type Topic string

// The topics.
const (
	TopicCases     Topic = "cases"
	TopicMembers   Topic = "members"
	TopicFamily    Topic = "family"
	TopicTies      Topic = "ties"
	TopicCriterion Topic = "criterion"
	TopicLead      Topic = "lead"
	TopicSites     Topic = "sites"
	TopicFlaw      Topic = "flaw"
)

// A Verdict is what an audit makes of one cell.
type Verdict string

// The verdicts.
const (
	// SizeHolds means that the size is not shown to differ from the level.
	SizeHolds   Verdict = "holds"
	SizeTooHigh Verdict = "too high"
	SizeLow     Verdict = "conservative"
	// SizeInDoubt means that the size looks too high, but that among so many cells this may be chance.
	// [Audit.InDoubt] has the rule.
	SizeInDoubt Verdict = "in doubt"
	// The next four hold the size-adjusted power against the rival's.
	Stronger Verdict = "stronger"
	AsStrong Verdict = "as strong"
	Weaker   Verdict = "weaker"
	// Blind means that the flaw is not shown to raise the rate at all.
	Blind Verdict = "blind"
	// NoAnswer means that the test is undefined in so many replicates that its rate says little.
	NoAnswer  Verdict = "no answer"
	NotFormed Verdict = "not formed"
)

// An Audit row is one cell of an audit's battery.
type Audit struct {
	Cell
	Test  string `parquet:"test,dict"`
	Topic Topic  `parquet:"topic,dict"`
	// Setting is a short label of the cell within its topic, like "50" or "median".
	Setting string  `parquet:"setting"`
	Alpha   float64 `parquet:"alpha"`
	Verdict Verdict `parquet:"verdict,dict"`
	// The counts and rates are as in a [Rate] row.
	Replicates   int64    `parquet:"replicates"`
	Rejections   int64    `parquet:"rejections"`
	Undefined    int64    `parquet:"undefined"`
	Rate         *float64 `parquet:"rate"`
	RateSE       *float64 `parquet:"rate_se"`
	AdjustedRate *float64 `parquet:"adjusted_rate"`
	AdjustedSE   *float64 `parquet:"adjusted_se"`
	// A size above BandHigh is too high, and one below BandLow is conservative.
	// The band allows for the number of cells.
	BandLow  *float64 `parquet:"band_low"`
	BandHigh *float64 `parquet:"band_high"`
	// Rival is the valid built-in test with the most power against the flaw, and RivalRate that power, size-adjusted.
	Rival     string   `parquet:"rival,optional,dict"`
	RivalRate *float64 `parquet:"rival_rate"`
	RivalSE   *float64 `parquet:"rival_se"`
	Note      string   `parquet:"note,optional"`
}

// InDoubt reports whether a size that is not above its band is still too high to be said to hold. Either the
// cell's own exact 95% interval lies above 1.1 times the level, or its rate is above 1.5 times the level.
// Those are the stringent and the liberal limit of Bradley (1978).
//
// An audit stores the answer as [SizeInDoubt]. Earlier versions stored [SizeHolds] for such a cell.
func (a Audit) InDoubt() bool {
	if a.Verdict != SizeHolds {
		return a.Verdict == SizeInDoubt
	}
	n, rejections := float64(a.Replicates-a.Undefined), float64(a.Rejections)
	if rejections <= 0 || rejections > n || !(a.Alpha > 0) {
		return false
	}
	asManyOrMore := distuv.Binomial{N: n, P: min(1.1*a.Alpha, 1)}.Survival(rejections - 1)
	return asManyOrMore < 0.025 || rejections/n > 1.5*a.Alpha*(1+1e-12)
}
