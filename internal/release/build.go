package release

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const commit = "66dc859f4d675d5d009d025dda7cdc1be5f084d9"

// Build returns the path of the last release's program, which it builds from the git repository at root unless
// the cache there has it. The program appears by renaming, so checkouts may share a cache.
func Build(root string) (string, error) {
	// The last bits of its answers may depend on the compiler and the architecture.
	name := strings.Join([]string{"release", commit[:7], runtime.Version(), runtime.GOOS, runtime.GOARCH}, "-")
	program, err := filepath.Abs(filepath.Join(root, ".cache", name, "mcelab"))
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}
	if err := os.MkdirAll(filepath.Dir(program), 0o777); err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(program), "scratch")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if err := tool(root, "git", "archive", "--prefix=source/", "-o", scratch+"/source.tar", commit); err != nil {
		return "", fmt.Errorf("the release is built from the commit %s, which git cannot find here; "+
			"in a shallow clone, run git fetch --unshallow first\n%w", commit, err)
	}
	if err := tool(scratch, "tar", "-xf", "source.tar"); err != nil {
		return "", err
	}
	if err := tool(scratch+"/source", "go", "build", "-buildvcs=false", "-o", "../release",
		"./cmd/mcelab"); err != nil {
		return "", err
	}
	return program, os.Rename(scratch+"/release", program)
}

func tool(folder, name string, arguments ...string) error {
	cmd := exec.Command(name, arguments...)
	cmd.Dir = folder
	output, err := cmd.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	return nil
}
