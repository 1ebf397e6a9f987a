package experiments

import (
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/setting"
)

// A Param is an axis of a study whose values go by name to the functions of its scripts. A world in Go
// finds them in its sim.Setting, and a test or statistic in the layout of its design.
type Param struct {
	Name string
	// Values are numbers, words, or true and false.
	Values []string
}

func (p Param) String() string { return p.Name + "=" + strings.Join(p.Values, ",") }

var paramSetting = Setting{
	Key: "param", List: true, Ranges: true,
	Help: "values for an argument of your own functions, like rho=0,0.5; repeat the flag for another argument",
	set: func(s *Study, text string) error {
		params, err := grid.ParseParams(text)
		s.Params = append(s.Params, convertParams[Param](params)...)
		return err
	},
	get: func(s *Study) (string, string) { return setting.Names[Param](nil).Write(s.Params) },
}

func convertParams[To, From Param | grid.Param](from []From) (to []To) {
	for _, p := range from {
		to = append(to, To(p))
	}
	return to
}

// tidyParams checks the parameters of a study, and gives their values the spelling that tables have.
func (s *Study) tidyParams(c Command) error {
	if len(s.Params) > 0 && !c.takes(paramSetting.Key) {
		return fmt.Errorf("%s takes no parameters; leave them out", c)
	}
	params, err := grid.TidyParams(convertParams[grid.Param](s.Params))
	s.Params = convertParams[Param](params)
	return err
}
