package results

// A TruthSource says where the true value of a statistic comes from.
type TruthSource string

// The sources of a true value.
const (
	// TruthGiven is a value that the study gives.
	TruthGiven TruthSource = "given"
	// TruthOfWorld is a value that the world states.
	TruthOfWorld TruthSource = "world"
	// TruthOfLongArchive is a score's value in one long archive, which has an error of its own.
	TruthOfLongArchive TruthSource = "long-archive"
)

// A Measure says which number a row is about. Stratum 0 is the whole archive.
type Measure struct {
	Cell
	Statistic string `parquet:"statistic,dict"`
	Stratum   int64  `parquet:"stratum"`
}

// An Estimation row sums up the sampling distribution of one statistic. Its figures are over the replicates
// in which the statistic is defined, and each field that ends in SE is a Monte Carlo standard error.
type Estimation struct {
	Measure
	Replicates int64    `parquet:"replicates"`
	Undefined  int64    `parquet:"undefined"`
	Mean       *float64 `parquet:"mean"`
	MeanSE     *float64 `parquet:"mean_se"`
	SD         *float64 `parquet:"sd"`
	SDSE       *float64 `parquet:"sd_se"`
	// These are the 2.5%, 25%, 50%, 75% and 97.5% points.
	Q025 *float64 `parquet:"q025"`
	Q25  *float64 `parquet:"q25"`
	Q50  *float64 `parquet:"q50"`
	Q75  *float64 `parquet:"q75"`
	Q975 *float64 `parquet:"q975"`
	// Truth is what the statistic estimates. Bias, RMSE and Coverage need it, and their errors include TruthSE.
	Truth     *float64    `parquet:"truth"`
	TruthFrom TruthSource `parquet:"truth_from,optional,dict"`
	Bias      *float64    `parquet:"bias"`
	BiasSE    *float64    `parquet:"bias_se"`
	RMSE      *float64    `parquet:"rmse"`
	RMSESE    *float64    `parquet:"rmse_se"`
	// Coverage is the share of the statistic's own intervals that hold the truth.
	Coverage   *float64 `parquet:"coverage"`
	CoverageSE *float64 `parquet:"coverage_se"`
	Note       string   `parquet:"note,optional"`
	// TruthSE is the error of a truth that comes from a long archive.
	TruthSE *float64 `parquet:"truth_se"`
	// Intervals counts the replicates that gave an interval.
	Intervals int64 `parquet:"intervals"`
}

// A Distribution row counts the replicates in which a statistic is at least Low and below High.
// A bin for a far tail lacks one of its ends.
type Distribution struct {
	Measure
	Low   *float64 `parquet:"low"`
	High  *float64 `parquet:"high"`
	Count int64    `parquet:"count"`
}

// A Value row is one statistic of one replicate, with its interval if it has one.
type Value struct {
	Measure
	Replicate int64    `parquet:"replicate"`
	Value     *float64 `parquet:"value"`
	Low       *float64 `parquet:"low"`
	High      *float64 `parquet:"high"`
	Note      string   `parquet:"note,optional,dict"`
}
