package results

// A ClaimKind says how closely an experiment follows its paper.
type ClaimKind string

// The kinds of claim.
const (
	// Reproduction repeats the paper's own experiment.
	Reproduction ClaimKind = "reproduction"
	// Analogue has a simulated world stand in for the paper's data.
	Analogue ClaimKind = "analogue"
	// Extension goes beyond the paper.
	Extension ClaimKind = "extension"
)

// A Relation is how a simulated value should stand to the predicted one.
type Relation string

// The relations.
const (
	// Equal holds if the two differ by no more than the tolerance.
	Equal Relation = "equal"
	// Above and Below hold if they differ by more than the tolerance, on that side.
	Above Relation = "above"
	Below Relation = "below"
	// AtMost holds unless the simulated value is above the predicted one by more than the tolerance.
	AtMost Relation = "at most"
)

// A Claim row sets a published value, a prediction and a simulation side by side.
type Claim struct {
	Paper     string    `parquet:"paper,dict"`
	Claim     string    `parquet:"claim"`
	Kind      ClaimKind `parquet:"kind,dict"`
	Published *float64  `parquet:"published"`
	Predicted *float64  `parquet:"predicted"`
	Simulated *float64  `parquet:"simulated"`
	// SE is the Monte Carlo error of Simulated less Predicted. It is null for an identity.
	SE *float64 `parquet:"se"`
	// Agrees says whether Relation holds. It is null for a measurement without a prediction.
	Agrees    *bool    `parquet:"agrees"`
	Relation  Relation `parquet:"relation,optional,dict"`
	Tolerance *float64 `parquet:"tolerance"`
	// PublishedAgrees says whether the published value is ours, to its printed digits, or without one whether the
	// direction that the paper implies is. It is null for other data than ours.
	PublishedAgrees *bool `parquet:"published_agrees"`
	// Source is the place in the paper, like "Fig. 3".
	Source string `parquet:"source,optional"`
	Note   string `parquet:"note,optional"`
	// PublishedImplied is true if the paper does not print Published, which we worked out from its formulas, numbers or
	// words. It is null if there is no published value.
	PublishedImplied *bool `parquet:"published_implied"`
}

// A Scale is how an axis spaces its values.
type Scale string

// The scales.
const (
	Linear Scale = "linear"
	Log    Scale = "log"
	// Logit takes logits as its values, and labels them with probabilities.
	Logit Scale = "logit"
	// Unit is linear from 0 to 1. With both axes so, a panel is square.
	Unit Scale = "unit"
	// Named puts the values 1, 2... at the labels of the curves' rows.
	Named Scale = "named"
	// Simplex, on both axes, draws the triangle of three probabilities: x is the first and y the second.
	// The x label then names the three corners, with commas between.
	Simplex Scale = "simplex"
)

// A Figure row describes one figure of a reproduction. Its points are [Curve] rows.
type Figure struct {
	Paper string `parquet:"paper,dict"`
	// Figure is a name fit for a file, like "fig1". It is unique within the paper.
	Figure  string    `parquet:"figure"`
	Kind    ClaimKind `parquet:"kind,dict"`
	Title   string    `parquet:"title"`
	Caption string    `parquet:"caption"`
	XLabel  string    `parquet:"x_label"`
	YLabel  string    `parquet:"y_label"`
	XScale  Scale     `parquet:"x_scale,dict"`
	YScale  Scale     `parquet:"y_scale,dict"`
	// Columns is the number of panels in a row, or null for what fits.
	Columns int64 `parquet:"columns,optional"`
	// SharedY gives all panels the same vertical range.
	SharedY bool `parquet:"shared_y"`
}

// A Mark is how a series is drawn.
type Mark string

// The marks. Bars and Points draw Low and High as error bars, and Line and Steps as a band.
const (
	Bars   Mark = "bars"
	Points Mark = "points"
	Line   Mark = "line"
	// Steps is level from half-way before each x to half-way after it, in black: theory over a histogram.
	Steps Mark = "steps"
	// Guide is a thin dashed line to hold the others against.
	Guide Mark = "guide"
	// Band is only the grey band from Low to High.
	Band Mark = "band"
	// Region is a hatched or translucent polygon.
	Region Mark = "region"
	// Density colours the neighbourhood of each point of a regular lattice by its Z.
	Density Mark = "density"
)

// A Curve row is one point of a series in a panel of a [Figure]. Panels and series come in the
// order of their first rows. Series of one name have one colour, whatever their marks.
type Curve struct {
	Paper  string   `parquet:"paper,dict"`
	Figure string   `parquet:"figure,dict"`
	Panel  string   `parquet:"panel,optional,dict"`
	Series string   `parquet:"series,optional,dict"`
	Mark   Mark     `parquet:"mark,dict"`
	X      float64  `parquet:"x"`
	Y      *float64 `parquet:"y"`
	Low    *float64 `parquet:"low"`
	High   *float64 `parquet:"high"`
	Z      *float64 `parquet:"z"`
	// Label names X on a [Named] axis.
	Label string `parquet:"label,optional"`
}

func (Claim) checked() bool  { return false }
func (Figure) checked() bool { return false }
func (Curve) checked() bool  { return false }
