// Package trait has the facts that tests and criteria state about themselves, so
// that the code which plans and reports their work need not know one from another.
package trait

// OfTest is what a test says of itself before it meets a design. T is tests.Test.
// The zero value describes a test that counts ranks and needs no special care.
type OfTest[T any] struct {
	// Curves says that the test rests on conditional exceedance curves, which then get a table.
	// Theta says that the estimate in its results is the step height θ.
	Curves, Theta bool
	// TwoSided says that both tails of its statistic count in a swap.
	// ByStratum says that a swap judges each stratum apart, and corrects for their number.
	TwoSided, ByStratum bool
	// SmallIsExtreme says that its statistic falls with the evidence against the null.
	SmallIsExtreme bool
	// Band, unless nil, returns the least and the greatest cumulative count at the end of
	// each bin that the test accepts at a level. The cumulative histograms then get a table.
	Band func(ranks, bins int, cases, alpha float64) (low, high []float64)
	// Copies is the number of further blocks that the test derives from each block of cases.
	Copies int
	// Swapped, unless nil, is the test that this one runs again on every swapped archive.
	Swapped T
	// LeastP, unless nil, returns the smallest p-value that can come of so many swaps and strata.
	LeastP func(swaps, strata int) float64
	// Quadratic, unless nil, says that the statistic is a quadratic form, and returns it for so many ranks and
	// bins (0 for none). It reports false if the form has more than the most contrasts that are wanted.
	Quadratic func(ranks, bins, most int) (Quadratic, bool)
	// Skill is what a test of two systems holds to be equal. NeedsNormal says that its null assumes normal cases.
	Skill       Skill
	NeedsNormal bool
	// Memory, unless nil, replaces [Size.Histograms] as the bound on the test's own storage.
	Memory func(Size) (held, running float64)
	// Every test of the catalogue competes in an audit where it is valid.
	// Rival, unless nil, competes in this test's place.
	Rival T
	// LaterRival says that the first release lacked the test. It then competes
	// in units of work of its own, so that the saved work of an audit is all kept.
	LaterRival bool
	// OnFields says that it reads whole fields, even where their sites are pooled, and competes only on fields.
	// NeedsTruth says that it does not compete, since it cannot run on a real archive.
	OnFields, NeedsTruth bool
	// NeedsFields says that a test that is OnFields cannot read single sites in their place.
	NeedsFields bool
}

// A MemoryUser is a statistic that states its own storage.
type MemoryUser interface {
	Memory(Size) (held, running float64)
}

// A Size gives the dimensions of an archive that a test's memory depends on. Memory is counted
// in values of 8 bytes: those held from one archive to the next, and those taken only while running.
type Size struct{ Cases, Ranks, Strata float64 }

// Growth allows for a slice that is appended to: its spare room, and the copy while it moves.
const Growth = 2.25

// Histograms is the memory of a test that keeps a histogram for each stratum, and a few tables by rank.
func (s Size) Histograms() (held, running float64) { return (s.Strata + 20) * s.Ranks, 0 }

// LogisticFit is the memory of a regression on every case: nine bytes of data, and the fitter's two values.
func (s Size) LogisticFit() (held, running float64) { return (Growth*9/8 + 2) * s.Cases, 0 }

// OfCriterion is what a criterion says of itself. The zero
// value describes a function of the members of which theory knows nothing.
type OfCriterion struct {
	// Is names the criterion's value, if theory can describe it.
	Is Quantity
	// Copies is the number of further blocks that the criterion derives from each block of cases.
	Copies int
	// Pooled says that it reads the verification among the members.
	Pooled bool
	// Peaked says that its exchanged values never rise again once they have fallen, as the rank grows.
	Peaked bool
	// Foreign says that it is, or rests on, a user's own criterion. Its value for a case may then depend on other
	// cases.
	Foreign bool
	// Random says that it may draw random numbers, so that the same values need not give the same criterion.
	Random bool
}

// A Quantity is a value of a case that theory can describe.
type Quantity int

// The quantities. Ordered is one ordered member or the gap between two, at the steps of the criterion's profile.
const (
	Constant Quantity = iota + 1
	TrueMean
	TrueSD
	Regime
	Season
	EnsembleMean
	Ordered
)
