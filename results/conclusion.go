package results

import (
	"slices"
	"strings"
)

// A Conclusion is the findings of one group of a check, in a few words.
type Conclusion struct {
	// Words are like "bias, spread", "nothing found" or "cannot be tested".
	Words string
	// Accused says that a flaw was found, and Cleared that none was although a gross one would have been.
	Accused, Cleared bool
	// QValue is that of the findings, or nil.
	QValue *float64
}

// Conclude sums up the findings of one group.
func Conclude(findings []Finding) Conclusion {
	c := Conclusion{Words: "cannot be tested"}
	var flaws []string
	for _, f := range findings {
		if f.QValue != nil && !f.Finding.Compares() {
			c.QValue = f.QValue
		}
		switch {
		case f.Finding.Accuses() && !slices.Contains(flaws, string(f.Finding)):
			flaws = append(flaws, string(f.Finding))
			c.Words, c.Accused, c.Cleared = strings.Join(flaws, ", "), true, false
		case c.Accused: // one pre-rank may clear what another accuses
		case f.Finding == Nothing:
			c.Words, c.Cleared = "nothing found", true
		case f.Finding == Caution && f.QValue != nil:
			c.Words = "within chance"
		}
	}
	return c
}
