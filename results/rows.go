// Package results holds the lab's tables: their row types, their Parquet, JSON,
// CSV and text forms, and the folder that they are stored in.
//
// Ranks, strata and members count from 1. A nil pointer is a value that does not exist.
package results

import "strings"

// A Cell is one point of a study's grid. Every row begins with it.
type Cell struct {
	// Group is set by a check, and World, Family and Flaw by all else. A table has the columns of one or the other.
	Group   string `parquet:"group,optional,dict"`
	World   string `parquet:"world,dict"`
	Family  string `parquet:"family,dict"`
	Flaw    string `parquet:"flaw,dict"`
	Members int64  `parquet:"members"`
	// Cases is 0, and null in a table, for theory and for a plan without an answer.
	Cases     int64  `parquet:"cases,optional"`
	Criterion string `parquet:"criterion,dict"`
	// Params has the values of the study's parameters, like "beta=1,rho=0.5".
	// Only the tables of a study with parameters have this column, and it follows their others.
	Params string `parquet:"params,optional,dict"`
	// BaselineFlaw and BaselineMembers describe a second system. They are columns only where there is one,
	// and a check has no BaselineFlaw.
	BaselineFlaw    string `parquet:"baseline_flaw,optional,dict"`
	BaselineMembers int64  `parquet:"baseline_members,optional"`
	// Prerank names the rule that has reduced each field to a number. Like Params, it is a column only where
	// it is used.
	Prerank string `parquet:"prerank,optional,dict"`
}

// Unstratified reports whether the cell's criterion puts every case in one stratum.
func (c Cell) Unstratified() bool { return c.Criterion == "none" }

// DrawnFamily returns the family that the cell's values are drawn from, or "" if its world brings values of its own.
// The column family then has "own" for a user's world, and the unused default for a resampled archive.
func (c Cell) DrawnFamily() string {
	if c.Family == "own" || strings.HasPrefix(c.World, "archive:") {
		return ""
	}
	return c.Family
}

func (c Cell) checked() bool { return c.World == "" }
func (c *Cell) cell() *Cell  { return c }

// An Origin says where an expected frequency comes from.
type Origin string

// The origins.
const (
	// Theory is exact for the cell's world and flaw.
	Theory Origin = "theory"
	// Exchange is what a consistent ensemble with the archive's own values would give.
	Exchange Origin = "exchange"
	// Estimate is a Monte Carlo average for the cell's world and flaw.
	Estimate Origin = "estimate"
)

// A Histogram row is one bar of a stratum's rank histogram.
type Histogram struct {
	Cell
	Stratum int64 `parquet:"stratum"`
	// Rank numbers the bars. Each holds the ranks from RankLow to RankHigh, which differ if ranks are binned.
	Rank int64 `parquet:"rank"`
	// Count is a fraction if ties are shared.
	Count        *float64 `parquet:"count"`
	Frequency    *float64 `parquet:"frequency"`
	Expected     *float64 `parquet:"expected"`
	ExpectedFrom Origin   `parquet:"expected_from,optional,dict"`
	// Nu is the binomial probability of a count no greater, given the expected frequency.
	Nu          *float64 `parquet:"nu"`
	FrequencySE *float64 `parquet:"frequency_se"`
	ExpectedSE  *float64 `parquet:"expected_se"`
	RankLow     int64    `parquet:"rank_low"`
	RankHigh    int64    `parquet:"rank_high"`
	// NuLogit is the logit of Nu. A stratum's Nu all lie from NuLow to NuHigh about 95% of the time.
	NuLogit *float64 `parquet:"nu_logit"`
	NuLow   *float64 `parquet:"nu_low"`
	NuHigh  *float64 `parquet:"nu_high"`
	// DesignEffect is null unless sites are pooled. It is then the frequency's variance over that of independent cases.
	DesignEffect *float64 `parquet:"design_effect"`
}

// An ECDF row is a stratum's cumulative rank histogram at the end of one bin.
type ECDF struct {
	Cell
	Stratum int64 `parquet:"stratum"`
	// ECDF is the share of the stratum's cases with a rank of at most Rank. Difference is that less Rank/J.
	Rank       int64   `parquet:"rank"`
	ECDF       float64 `parquet:"ecdf"`
	Difference float64 `parquet:"difference"`
	// A flat histogram has all its differences from Low to High at least 95% of the time.
	// They are null where the test ecdf is not valid.
	Low  *float64 `parquet:"low"`
	High *float64 `parquet:"high"`
}

// A Stratum row describes the cases whose criterion is above Low and at most High.
type Stratum struct {
	Cell
	Stratum       int64    `parquet:"stratum"`
	Low           *float64 `parquet:"low"`
	High          *float64 `parquet:"high"`
	Count         *int64   `parquet:"count"`
	Share         *float64 `parquet:"share"`
	ExpectedShare *float64 `parquet:"expected_share"`
	// Label is the stratum's text, along a column of text.
	Label string `parquet:"label,optional"`
	// R is the divergence of the histogram from flat, G/2N (Bröcker 2008).
	R *float64 `parquet:"r_statistic"`
	// Skipped is the number of tied cases that are in no stratum of the cell.
	Skipped *int64 `parquet:"skipped"`
	Note    string `parquet:"note,optional"`
}

// Name returns the words for a stratum whose limits would say nothing, and otherwise "". They are its
// Label, or along the criterion regime, whose values are 0 and 1, the regimes that the stratum has.
func (s Stratum) Name() string {
	if s.Criterion != "regime" {
		return s.Label
	}
	has := func(x float64) bool { return (s.Low == nil || *s.Low < x) && (s.High == nil || x <= *s.High) }
	switch {
	case has(0) && has(1):
		return "both regimes"
	case has(0):
		return "lower regime"
	case has(1):
		return "upper regime"
	}
	return "neither regime"
}

// TooFewCases is the note of a stratum of which theory could estimate no histogram.
const TooFewCases = "too few cases fall here for a histogram"

// A Test row is one test of one archive. Stratum 0 is all strata jointly.
type Test struct {
	Cell
	Test      string   `parquet:"test,dict"`
	Stratum   int64    `parquet:"stratum"`
	Statistic *float64 `parquet:"statistic"`
	DOF       *int64   `parquet:"dof"`
	PValue    *float64 `parquet:"p_value"`
	// LogPValue is the natural logarithm, which stays finite where PValue underflows to 0.
	LogPValue *float64 `parquet:"log_p_value"`
	// Valid is null for a test that makes no claim, such as a script.
	Valid *bool  `parquet:"valid"`
	Note  string `parquet:"note,optional"`
	// Theta is the step test's θ̂.
	Theta *float64 `parquet:"theta"`
	// Consistent says that the ensemble is perfect, so that a rejection is a false alarm.
	// For a test of two systems, it says that they are equally skilful.
	Consistent bool `parquet:"consistent"`
}

// A Rate row says how often a test rejected at one level.
type Rate struct {
	Cell
	Test  string  `parquet:"test,dict"`
	Alpha float64 `parquet:"alpha"`
	// Consistent says that the ensemble is perfect, so that the rate is a size and not a power.
	// For a test of two systems, it says that they are equally skilful.
	// It is also false where that is not known, and the verdict is then [RateNeither].
	Consistent bool `parquet:"consistent"`
	// Valid is null for a test that makes no claim, such as a script.
	Valid      *bool  `parquet:"valid"`
	Engine     string `parquet:"engine,dict"`
	Replicates int64  `parquet:"replicates"`
	Rejections int64  `parquet:"rejections"`
	Undefined  int64  `parquet:"undefined"`
	// Rate is over the defined replicates. RateLow and RateHigh are Wilson's 95% interval.
	Rate     *float64 `parquet:"rate"`
	RateSE   *float64 `parquet:"rate_se"`
	RateLow  *float64 `parquet:"rate_low"`
	RateHigh *float64 `parquet:"rate_high"`
	// AdjustedRate is the rate at the critical value that gives the flawless cell the size Alpha.
	AdjustedRate *float64 `parquet:"adjusted_rate"`
	AdjustedSE   *float64 `parquet:"adjusted_se"`
	Note         string   `parquet:"note,optional"`
	// Verdict is empty in a table of the first release, so read it with [Rate.Judge].
	Verdict RateVerdict `parquet:"verdict,optional,dict"`
}

// Answered reports whether at least nine in ten replicates are defined. If not, the rate says little of the test.
func (r Rate) Answered() bool { return 10*r.Undefined <= r.Replicates }

// A PValue row counts the replicates with Low < p ≤ High. The first also has those with p = 0.
type PValue struct {
	Cell
	Test  string  `parquet:"test,dict"`
	Low   float64 `parquet:"low"`
	High  float64 `parquet:"high"`
	Count int64   `parquet:"count"`
}

// A CEP row is the conditional exceedance curve of one ordered member.
type CEP struct {
	Cell
	Member            int64    `parquet:"member"`
	Intercept         *float64 `parquet:"intercept"`
	Slope             *float64 `parquet:"slope"`
	DevianceReduction *float64 `parquet:"deviance_reduction"`
	PValue            *float64 `parquet:"p_value"`
	Note              string   `parquet:"note,optional"`
	Stratum           int64    `parquet:"stratum"`
	SlopeSE           *float64 `parquet:"slope_se"`
	LogPValue         *float64 `parquet:"log_p_value"`
	// Exceedance is the unconditional share of verifications above the member.
	Exceedance   float64  `parquet:"exceedance"`
	ExceedanceSE *float64 `parquet:"exceedance_se"`
	// ExpectedExceedance is 1 − k/J, a perfect ensemble's without ties along a flat criterion.
	ExpectedExceedance float64 `parquet:"expected_exceedance"`
}

// A Replicate row is one test of one of a calibration's archives.
type Replicate struct {
	Cell
	Test      string   `parquet:"test,dict"`
	Replicate int64    `parquet:"replicate"`
	Statistic *float64 `parquet:"statistic"`
	PValue    *float64 `parquet:"p_value"`
	LogPValue *float64 `parquet:"log_p_value"`
	Note      string   `parquet:"note,optional,dict"`
}

// A Plan row is the smallest archive, or flaw, with which a test reaches a power.
// The answer stands in the Cell, as Cases or as Flaw.
type Plan struct {
	Cell
	Test      string  `parquet:"test,dict"`
	Alpha     float64 `parquet:"alpha"`
	Target    float64 `parquet:"target"`
	Reachable bool    `parquet:"reachable"`
	// CasesLow and CasesHigh are a 95% interval for the answer. An end that could not be found is null.
	CasesLow  *int64 `parquet:"cases_low"`
	CasesHigh *int64 `parquet:"cases_high"`
	// Power and Size are measured at the answer, on replicates that the search did not use.
	// They are null if the engine is [Asymptotic].
	Power   *float64 `parquet:"power"`
	Size    *float64 `parquet:"size"`
	Note    string   `parquet:"note,optional"`
	PowerSE *float64 `parquet:"power_se"`
	SizeSE  *float64 `parquet:"size_se"`
	// Valid is null for a test that makes no claim, such as a script.
	Valid  *bool  `parquet:"valid"`
	Engine string `parquet:"engine,optional,dict"`
	// The years are the cases over those of one year.
	Years     *float64 `parquet:"years"`
	YearsLow  *float64 `parquet:"years_low"`
	YearsHigh *float64 `parquet:"years_high"`
	// FlawLow and FlawHigh are the weaker and the stronger end of a 95% interval for a flaw that was solved for.
	FlawLow  string `parquet:"flaw_low,optional"`
	FlawHigh string `parquet:"flaw_high,optional"`
	// Difference is the system's expected score less the baseline's at the answer, for a test that compares
	// scores. DifferencePercent is that as a percentage of the baseline's score.
	Difference        *float64 `parquet:"difference"`
	DifferenceSE      *float64 `parquet:"difference_se"`
	DifferencePercent *float64 `parquet:"difference_percent"`
}

// Asymptotic is the engine of a plan that comes from the large-sample law of its test's statistic.
const Asymptotic = "asymptotic"

// A PowerPoint row is one point of the power curve about a plan's answer. Its Cell has the point's cases and flaw.
type PowerPoint struct {
	Cell
	Test   string  `parquet:"test,dict"`
	Alpha  float64 `parquet:"alpha"`
	Target float64 `parquet:"target"`
	// In a plan for the flaw, the point's flaw is Scale times as strong as FlawGiven.
	FlawGiven string   `parquet:"flaw_given,optional,dict"`
	Scale     *float64 `parquet:"scale"`
	// Power is null where it could not be found. A simulated one has a 95% interval, from its defined Replicates.
	Power      *float64 `parquet:"power"`
	PowerLow   *float64 `parquet:"power_low"`
	PowerHigh  *float64 `parquet:"power_high"`
	Replicates *int64   `parquet:"replicates"`
	// Valid is null if the test makes no claim, or the engine is [Asymptotic].
	Valid  *bool  `parquet:"valid"`
	Engine string `parquet:"engine,dict"`
}

// A Score row is one measure of a whole archive.
type Score struct {
	Cell
	Score string   `parquet:"score,dict"`
	Value *float64 `parquet:"value"`
	SE    *float64 `parquet:"se"`
	Note  string   `parquet:"note,optional"`
}

// A Point row is one point of a diagram.
type Point struct {
	Cell
	Diagram  string   `parquet:"diagram,dict"`
	Series   string   `parquet:"series,optional,dict"`
	X        float64  `parquet:"x"`
	Y        *float64 `parquet:"y"`
	Low      *float64 `parquet:"low"`
	High     *float64 `parquet:"high"`
	Expected *float64 `parquet:"expected"`
	Count    *float64 `parquet:"count"`
}

// A FindingKind is what a finding is about.
type FindingKind string

// The kinds of finding.
const (
	// Bias, Spread and Shape accuse the ensemble, and Nothing clears it.
	Bias    FindingKind = "bias"
	Spread  FindingKind = "spread"
	Shape   FindingKind = "shape"
	Nothing FindingKind = "nothing"
	// Untestable does neither: the archive could not have shown even a gross flaw.
	Untestable FindingKind = "untestable"
	// Caution and Dependence put the other findings in doubt. Each warning among the notes is a Caution too.
	Caution    FindingKind = "caution"
	Dependence FindingKind = "dependence"
	// Summary speaks of all the groups of a check, and so has no group.
	Summary FindingKind = "summary"
	// The rest are an audit's.
	Trusted   FindingKind = "trusted"
	Untrusted FindingKind = "untrusted"
	Power     FindingKind = "power"
)

// Accuses reports whether a finding of this kind says that the ensemble is flawed.
func (k FindingKind) Accuses() bool { return k == Bias || k == Spread || k == Shape }

// A Finding row is the conclusion of a check or an audit, in words. Stratum 0 is the whole archive.
type Finding struct {
	Cell
	Stratum int64       `parquet:"stratum"`
	Finding FindingKind `parquet:"finding,dict"`
	Text    string      `parquet:"text"`
	// PValue is corrected for all that the check looked at in the group. Where no flaw is found, it is the least such
	// value.
	PValue    *float64 `parquet:"p_value"`
	LogPValue *float64 `parquet:"log_p_value"`
	// QValue is the least false discovery rate, over a check's groups, at which this group is accused. It is nil for a
	// single group.
	QValue *float64 `parquet:"q_value"`
}
