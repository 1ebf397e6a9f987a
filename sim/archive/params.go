package archive

import (
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
)

// Params are the values that a cell of a study gives to the parameters of users' functions, like "beta=1,rho=0.5".
// They are empty in a study without any.
type Params string

// Text returns the value of a parameter, and whether the cell has it.
func (p Params) Text(name string) (value string, ok bool) {
	for param := range strings.SplitSeq(string(p), ",") {
		if value, found := strings.CutPrefix(param, name+"="); found {
			return value, true
		}
	}
	return "", false
}

// Number returns the value of a parameter, or a default if the cell lacks it. A value that is no number is an error.
func (p Params) Number(name string, byDefault float64) (float64, error) {
	text, ok := p.Text(name)
	if !ok {
		return byDefault, nil
	}
	return grammar.Number(text)
}
