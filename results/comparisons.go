package results

// The kinds of finding that compare a system with its baseline.
const (
	// Better and Worse say how the system scores beside the baseline. Undecided says that the archive does not show
	// which.
	Better    FindingKind = "better"
	Worse     FindingKind = "worse"
	Undecided FindingKind = "undecided"
	// Scorecard speaks of the comparisons of all the groups of a check, and so has no group.
	Scorecard FindingKind = "scorecard"
)

// Compares reports whether a finding of this kind is about two systems.
func (k FindingKind) Compares() bool {
	return k == Better || k == Worse || k == Undecided || k == Scorecard
}

// A Comparison row sets one score of a check's system beside its baseline's, in one group. A lower score is better.
// Where a time has several sites, every time weighs the same.
type Comparison struct {
	Cell
	Score string `parquet:"score,dict"`
	// Times counts the differences that the test rests on.
	Times    int64    `parquet:"times"`
	System   *float64 `parquet:"system"`
	Baseline *float64 `parquet:"baseline"`
	// Difference is System less Baseline, and Low and High are its 95% interval.
	Difference *float64 `parquet:"difference"`
	Low        *float64 `parquet:"low"`
	High       *float64 `parquet:"high"`
	// Percent is Difference as a percentage of Baseline.
	Percent   *float64 `parquet:"percent"`
	PValue    *float64 `parquet:"p_value"`
	LogPValue *float64 `parquet:"log_p_value"`
	// QValue is the least false discovery rate, over all the table's rows, at which this difference is shown.
	// It is nil if there is only one row.
	QValue *float64 `parquet:"q_value"`
	// Verdict is [Better], [Worse] or [Undecided].
	Verdict FindingKind `parquet:"verdict,dict"`
	Note    string      `parquet:"note,optional"`
}

// Measure names what is compared: the score, and any pre-rank whose numbers it scores.
func (c Comparison) Measure() string {
	if c.Prerank == "" {
		return c.Score
	}
	return c.Score + " of the pre-rank " + c.Prerank
}
