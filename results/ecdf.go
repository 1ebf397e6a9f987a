package results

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
