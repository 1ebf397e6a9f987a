package trait

// A Skill is what a test that compares two systems holds to be equal. The zero value is for a test of one system.
type Skill struct {
	// Score is the name of the score, as in the table scores.
	Score string
	Reads Reading
	// Fair says that the score's expectation does not depend on the number of members, if those are exchangeable.
	Fair bool
	// AtMedian says that it reads only whether values exceed one threshold, which may be their median.
	AtMedian bool
}

// A Reading says what decides the expectation of a score.
type Reading int

// The readings.
const (
	// Distances are those between the members and the verification, whatever their signs, as in the CRPS.
	Distances Reading = iota + 1
	// Thresholds are fixed values, with which the members and the verification are compared.
	Thresholds
	// SquaredError is that of the ensemble mean, and Correlation is that mean's with the verification.
	SquaredError
	Correlation
	// Property is one of the ensemble, such as its bias or spread. It ranks no system, and many flaws leave it alone.
	Property
	// Fields are all the sites of a field together, as in the energy score.
	Fields
	// Unstated is for a user's own test, which may or may not read the baseline.
	Unstated
)

// Compares reports whether the test is known to compare two systems.
func (s Skill) Compares() bool { return s.Reads != 0 && s.Reads != Unstated }
