package check

import (
	"os"
	"strings"
	"testing"
)

// Frozen holds compute to a file whose lines are an input, a tab, and the output that a release gave.
// Every required input must have a line. Lines are added by hand, and never changed.
func Frozen(t *testing.T, file string, required []string, compute func(input string) string) {
	t.Helper()
	frozen := map[string]bool{}
	for line := range strings.Lines(string(Must(os.ReadFile(file)))) {
		input, want, _ := strings.Cut(strings.TrimSpace(line), "\t")
		frozen[input] = true
		if got := compute(input); got != want {
			t.Errorf("%s gives %s, but users have had %s", input, got, want)
		}
	}
	for _, input := range required {
		if !frozen[input] {
			t.Errorf("add to %s the line\n%s\t%s", file, input, compute(input))
		}
	}
}
