//go:build unix

package slurm

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestAShellReadsQuotedWordsBack(t *testing.T) {
	words := []string{"plain/path.toml", "two words", `it's "$(echo x)" ; ~ * \ #`, "", "`echo y`\n!"}
	out := check.Must(exec.Command("sh", "-c", "printf '%s|' "+Quote(words...)).Output())
	if want := strings.Join(words, "|") + "|"; string(out) != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestList(t *testing.T) {
	if got := List([]int{1, 2, 3, 5, 7, 8}); got != "1-3,5,7-8" {
		t.Errorf("got %s", got)
	}
}
