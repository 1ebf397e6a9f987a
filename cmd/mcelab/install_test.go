//go:build install && linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func runShell(t *testing.T, folder, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir = folder
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", script, err, out)
	}
	return string(out)
}

// doesTheThreeJobs runs a program in an empty folder, and holds its plan to this build's.
func doesTheThreeJobs(t *testing.T, program string) {
	t.Helper()
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "mytest.R"), []byte("test <- function(obs, ens, stratum) t.test(obs - rowMeans(ens))$p.value\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	runShell(t, folder, program+" calibrate --external mytest.R --tests mytest --replicates 50 --out a && test -s a/report.html")
	runShell(t, folder, program+" reproduce broecker2009 --quick --figures pdf --out b && ls b/figures/*.pdf")
	const plan = " plan --flaw bias:0.2 --tests pearson --format csv --no-report --out "
	if got, want := runShell(t, folder, program+plan+"c 2>/dev/null"), mustCall(t, plan+t.TempDir()); got != want {
		t.Errorf("%s plans\n%s\nand this build\n%s", program, got, want)
	}
}

// make test-install has made the archives.
func TestInstallAnArchive(t *testing.T) {
	dist, folder := check.Must(filepath.Abs("../../.cache/dist")), t.TempDir()
	runShell(t, dist, "sha256sum --check SHA256SUMS")
	for _, archive := range check.Must(filepath.Glob(filepath.Join(dist, "mcelab-*"))) {
		unpack, magic, name := "tar -xf ", "\x7fELF", "mcelab"
		if strings.Contains(filepath.Base(archive), "windows") {
			unpack, magic, name = "unzip -q ", "MZ", "mcelab.exe"
		} else if strings.Contains(filepath.Base(archive), "darwin") {
			magic = "\xcf\xfa\xed\xfe"
		}
		runShell(t, folder, unpack+archive)
		inside := filepath.Join(folder, strings.Split(filepath.Base(archive), ".")[0])
		if runShell(t, inside, "test -s LICENSE -a -s THIRD-PARTY.txt -a -s README.md -a -s docs/install.md && head -c "+strconv.Itoa(len(magic))+" "+name) != magic {
			t.Errorf("%s holds no program for its system", archive)
		}
	}
	doesTheThreeJobs(t, filepath.Join(folder, "mcelab-linux-"+runtime.GOARCH, "mcelab"))
	if got := runShell(t, folder, "qemu-aarch64 mcelab-linux-arm64/mcelab version"); !strings.Contains(got, "linux/arm64") {
		t.Errorf("the version is %s", got)
	}
}

// The commands are those of the manual, with an empty module cache and a repository of the files as they are now.
func TestInstallWithGo(t *testing.T) {
	page, home := string(check.Must(os.ReadFile("../../docs/install.md"))), t.TempDir()
	source := filepath.Join(home, "source")
	t.Setenv("GOPROXY", strings.TrimSpace(runShell(t, ".", `echo "file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"`)))
	for key, value := range map[string]string{
		"GOMODCACHE": filepath.Join(home, "modules"), "GOFLAGS": os.Getenv("GOFLAGS") + " -modcacherw", "GOSUMDB": "off",
		"GOBIN": filepath.Join(home, "bin"), "GIT_CONFIG_GLOBAL": filepath.Join(home, "gitconfig"), "URL": "file://" + source,
	} {
		t.Setenv(key, value)
	}
	runShell(t, "../..", "mkdir "+source+" && git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "+source)
	runShell(t, source, "git init -q -b main && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm test")

	var script string
	for _, line := range regexp.MustCompile(`(?m)^    ((?:git|go|export) .*)$`).FindAllStringSubmatch(page[strings.Index(page, "## From a git URL"):], -1) {
		script += line[1] + "\n"
	}
	own := t.TempDir()
	saveListings(t, own, page)
	if out := runShell(t, own, script); !regexp.MustCompile(`pearson rejects \d+ of 1000`).MatchString(out) {
		t.Errorf("the library's example printed %s", out)
	}
	doesTheThreeJobs(t, filepath.Join(home, "bin", "mcelab"))
	if out := runShell(t, source, "go run ./cmd/mcelab simulate"); !strings.Contains(out, "FOOLED") {
		t.Errorf("the README's first command printed %s", out)
	}
}
