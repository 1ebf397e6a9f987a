//go:build release && unix

package release

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// A program is the path of a build of mcelab.
type program string

var (
	release, current program
	// cache holds the release and its answers.
	cache string
)

func TestMain(m *testing.M) {
	root := check.Must(filepath.Abs("../.."))
	if err := buildAndRun(m, root); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M, root string) error {
	built, err := Build(root)
	if err != nil {
		return err
	}
	cache = filepath.Dir(built)
	scratch, err := os.MkdirTemp(cache, "scratch")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	release, current = program(built), program(filepath.Join(scratch, "mcelab"))
	if err := tool(root, "go", "build", "-o", string(current), "./cmd/mcelab"); err != nil {
		return err
	}
	m.Run()
	return nil
}

// An answer is what a call printed, and its exit status.
type answer struct {
	Status         int
	Stdout, Stderr string
}

func (p program) command(t *testing.T, folder, line string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), string(p), strings.Fields(line)...)
	cmd.Dir = folder
	return cmd
}

func (p program) call(t *testing.T, folder, line string) answer {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := p.command(t, folder, line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if cmd.ProcessState == nil || !cmd.ProcessState.Exited() {
		t.Fatalf("%s: %v", cmd, err)
	}
	t.Logf("%.2f processor seconds: %s", (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), cmd)
	return answer{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func (p program) mustCall(t *testing.T, folder, line string) answer {
	t.Helper()
	got := p.call(t, folder, line)
	if got.Status != 0 {
		t.Fatalf("%s %s ended with the status %d: %s", p, line, got.Status, got.Stderr)
	}
	return got
}

// releaseAnswer is the release's answer to a call in a new workspace. It is computed once, which halves later runs.
func releaseAnswer(t *testing.T, line string) answer {
	t.Helper()
	key := sha256.Sum256(fmt.Append(nil, line, inputs()))
	path := filepath.Join(cache, fmt.Sprintf("%x.json", key[:16]))
	var got answer
	stored, err := os.ReadFile(path)
	if err == nil && json.Unmarshal(stored, &got) == nil {
		return got
	}
	got = release.call(t, workspace(t), line)
	// The status 1 may be a passing failure, such as a full disk. A file cut short is not JSON, and is written again.
	if got.Status != 1 {
		write(t, path, string(check.Must(json.Marshal(got))))
	}
	return got
}

// workspace returns a new folder that holds the studies' input files.
func workspace(t *testing.T) string {
	folder := t.TempDir()
	for name, content := range inputs() {
		write(t, filepath.Join(folder, name), content)
	}
	return folder
}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}
