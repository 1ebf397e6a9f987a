package scripts

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/script"
)

// Stored probes are refused in one line and left as they are, or are kept in a form that notices a later change.
func FuzzStoredProbes(f *testing.F) {
	for _, text := range []string{
		`{"toy": {"answers": {"a1": {"function": 3, "numbers": {"lead": "1"}}}}}`, `{"toy": {"unseeded": true}}`,
		`{"toy": {"answers": {"a1": {"function": 9, "numbers": {"lead": "x\ny"}}}}, "other": null}`, "null", "{",
	} {
		f.Add(text)
	}
	answering := func(lead string) Probes {
		answer := script.Answer{Function: script.World, Numbers: map[string]string{"lead": lead}}
		return Probes{"toy": {Answers: script.Answers{"a1": answer}}}
	}
	folder := f.TempDir()
	path := filepath.Join(folder, ProbesFile)
	f.Fuzz(func(t *testing.T, text string) {
		check.Must(0, os.WriteFile(path, []byte(text), 0o600))
		if _, err := answering("1").Keep(folder); err != nil {
			if strings.Contains(err.Error(), "\n") || string(check.Must(os.ReadFile(path))) != text {
				t.Fatalf("the file was changed, or the error is not one line: %v", err)
			}
			return
		}
		if found, err := answering("1").Keep(folder); !found || err != nil {
			t.Errorf("the same answer is then refused: %v", err)
		}
		if _, err := answering("2").Keep(folder); err == nil {
			t.Error("another answer is then accepted")
		}
	})
}
