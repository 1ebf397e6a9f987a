package scripts

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/script"
)

// ProbesFile is where a result folder keeps its scripts' answers to the requests that were put to them before the run.
const ProbesFile = "probes.json"

// maxProbesFile is far more bytes than the probes of the largest grid take.
const maxProbesFile = 64 << 20

// Probes has what each script answered, by the script's name.
type Probes map[string]Probed

// Probed is one script's answers. One that is Unseeded has none.
type Probed struct {
	Unseeded bool           `json:"unseeded,omitempty"`
	Answers  script.Answers `json:"answers,omitempty"`
}

const freshMend = "add --fresh to discard the saved work and start again"

// Keep holds the probes to those that a folder has, and then stores any new ones there.
// It reports whether the folder had any. The caller must keep other processes from the folder.
func (p Probes) Keep(folder string) (found bool, err error) {
	path := filepath.Join(folder, ProbesFile)
	stored, found, err := readProbes(path)
	if err != nil {
		return false, err
	}
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if problem := p[name].departure(stored[name], name); problem != "" {
			return false, fmt.Errorf("the work saved in %q %s", folder, problem)
		}
		all := Probed{p[name].Unseeded, script.Answers{}}
		maps.Copy(all.Answers, p[name].Answers)
		maps.Copy(all.Answers, stored[name].Answers)
		stored[name] = all
	}
	text, _ := json.MarshalIndent(stored, "", " ") // maps of text always marshal
	if err := atomicfile.Ensure(path, append(text, '\n'), 0o666); err != nil {
		return false, atomicfile.Unwritable(folder, err)
	}
	return found, nil
}

func readProbes(path string) (stored Probes, found bool, err error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Probes{}, false, nil
	}
	if err != nil {
		return nil, false, fmt.Errorf("cannot read %q: %w; mend that, or choose another folder", path,
			atomicfile.Cause(err))
	}
	defer func() { _ = file.Close() }() // it was only read
	if json.NewDecoder(io.LimitReader(file, maxProbesFile)).Decode(&stored) != nil || stored == nil {
		return nil, false, fmt.Errorf("%q is damaged, so the scripts cannot be checked against the saved work; "+
			"remove it if they are unchanged, or %s", path, freshMend)
	}
	return stored, true, nil
}

// departure says why work that was saved with the stored probes cannot be added to, or returns "".
func (now Probed) departure(stored Probed, name string) string {
	if stored.Unseeded && !now.Unseeded {
		return fmt.Sprintf("was done with --unseeded %s; give that again, or %s", name, freshMend)
	}
	for _, request := range slices.Sorted(maps.Keys(now.Answers)) {
		answer := now.Answers[request]
		before, asked := stored.Answers[request]
		if how := answer.Since(before); asked && how != "" {
			return fmt.Sprintf("is stale: asked the same as then, the %v() of %s gave %s. Something that the "+
				"script loads has changed, such as a sourced file, a package or data; undo that, or %s",
				answer.Function, name, how, freshMend)
		}
	}
	return ""
}
