package reference

import (
	"io"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Answers runs a script among other people's packages, and returns the numbers that it prints.
// The interpreter is python or Rscript, of the environment that make test-reference installs.
func Answers(t *testing.T, interpreter, script string, input io.Reader) (numbers []float64) {
	t.Helper()
	module, err := exec.CommandContext(t.Context(), "go", "env", "GOMOD").Output()
	if err != nil {
		t.Fatalf("the module was not found: %v", err)
	}
	program := filepath.Join(filepath.Dir(strings.TrimSpace(string(module))), ".cache", "answers", "bin", interpreter)
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, script)
	cmd.Stdin, cmd.Stderr = input, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s failed, and make test-reference installs what it needs: %v\n%s", script, err, &stderr)
	}
	for word := range strings.FieldsSeq(string(out)) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil {
			t.Fatalf("%s printed %q, which is no number", script, word)
		}
		numbers = append(numbers, x)
	}
	return numbers
}
