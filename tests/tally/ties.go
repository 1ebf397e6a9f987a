package tally

import (
	"fmt"

	"github.com/mcelab/mcelab/internal/grammar"
)

// Ties is the rule for a verification that equals some of its members.
type Ties int

// The rules for ties.
const (
	// Random takes one of the tied ranks at random.
	Random Ties = iota
	// Share gives each tied rank an equal fraction of the case.
	Share
	// Skip leaves out the cases whose values all tie, and breaks other ties at random.
	Skip
)

var tieNames = []string{"random", "share", "skip"}

func (t Ties) String() string {
	if t < Random || t > Skip {
		return fmt.Sprintf("Ties(%d)", int(t))
	}
	return tieNames[t]
}

// ParseTies reads the name of a rule for ties.
func ParseTies(text string) (Ties, error) {
	i, err := grammar.Choice("rule for ties", text, tieNames...)
	return Ties(i), err
}
