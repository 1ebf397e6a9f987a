//go:build unix

package shell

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
