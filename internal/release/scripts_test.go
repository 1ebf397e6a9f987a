//go:build release && unix

package release

import (
	"path/filepath"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// Both scripts draw random numbers, so they also hold the runners to the release's seeding.
var scripts = map[string]string{
	"jittered.R": `test <- function(obs, ens, stratum) {
  error <- obs - rowMeans(ens) + rnorm(length(obs))
  c(all = t.test(error)$p.value, first = t.test(error[stratum == 1])$p.value)
}
`,
	"jittered.py": `import math
import numpy as np

def test(obs, ens, stratum):
    error = obs - ens.mean(axis=1) + np.random.default_rng().normal(size=len(obs))
    return math.erfc(abs(error.mean()) / error.std() * math.sqrt(len(obs) / 2))
`,
}

const scriptStudy = `flaw = ["none", "bias:0.3"]
cases = [50, 80]
strata = ["sd"]
tests = ["jittered", "pearson"]
replicates = 60
keep-replicates = true
`

func TestScriptsOfTheReleaseKeepTheirNumbersAndTheirShards(t *testing.T) {
	python := check.Must(filepath.Abs("../../.cache/readers/bin/python"))
	for name, text := range scripts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			write(t, filepath.Join(folder, name), text)
			write(t, filepath.Join(folder, "study.toml"), scriptStudy)
			line := "run study.toml --python " + python + " --external " + name
			was := release.mustCall(t, folder, line+asJSON)
			agree(t, line, was, current.mustCall(t, folder, line+asJSON))

			release.mustCall(t, folder, line+" --out out --shard 1/2")
			current.mustCall(t, folder, line+" --out out --shard 2/2")
			merged, _ := withoutVersionWarning(current.mustCall(t, folder, "merge out"+asJSON))
			agree(t, line, was, merged)
		})
	}
}
