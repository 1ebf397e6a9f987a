package scripts

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// Facts are what was learnt by running a study's scripts, as lines of its stored study. With them the cells can be
// laid out again, and so be merged, without running any code. They have no commas, which would part a list.
//
//	toy draws beta=1;rho=0 obs=20 ens=20x13 lead=1 consistent=true
//	toy swaps statistic
type Facts []string

// noParams stands in a line for the empty parameters.
const noParams = "-"

// swapsLine says that swap:NAME is a test of a script's statistic.
func swapsLine(name string) string { return name + " swaps statistic" }

// withWorld adds what a world has described of a setting, if anything.
func (f Facts) withWorld(w *World, s sim.Setting) Facts {
	d, known := w.described[s]
	if !known {
		return f
	}
	params := cmp.Or(strings.ReplaceAll(string(s.Params), ",", ";"), noParams)
	return append(f, fmt.Sprint(w.Name, " draws ", params, " ", d))
}

// restore gives a world its stored descriptions, and reports whether there are any.
func (f Facts) restore(w *World) (found bool, err error) {
	for _, line := range f {
		words := strings.Fields(line)
		if len(words) < 3 || words[0] != w.Name || words[1] != "draws" {
			continue
		}
		d, err := script.ParseDescription(words[3:], 0, 0)
		if err != nil {
			return false, fmt.Errorf("the stored line %.60q is damaged; run the study again with --external", line)
		}
		params := strings.ReplaceAll(strings.TrimPrefix(words[2], noParams), ";", ",")
		w.add(sim.Setting{Cases: d.Cases, Members: d.Members, Params: archive.Params(params)}, d)
		found = true
	}
	return found, nil
}
