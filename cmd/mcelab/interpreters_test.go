//go:build interpreters && unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// withInterpreters moves to an empty folder, and makes python3 one that has NumPy and SciPy.
func withInterpreters(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import numpy, scipy").Run() == nil {
			bin := t.TempDir()
			script := "#!/bin/sh\nexec '" + check.Must(exec.LookPath(python)) + "' \"$@\"\n"
			if err := os.WriteFile(filepath.Join(bin, "python3"), []byte(script), 0o700); err != nil {
				t.Fatal(err)
			}
			t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
			return
		}
	}
	t.Fatal("no Python has NumPy and SciPy; install them")
}

func TestInterpretersGivePearsonsPValues(t *testing.T) {
	withInterpreters(t)
	write(t, "inr.R", `cat <- paste0 <- function(...) stop("hidden")
RNGkind(normal.kind = "Box-Muller") # which keeps a number in hand
test <- function(obs, ens, stratum) {
  print("p 0.5"); message("noise"); sink(tempfile())
  counts <- table(stratum, factor(rowSums(ens < obs), 0:ncol(ens)))
  expected <- rowSums(counts) / (ncol(ens) + 1)
  c(chi = pchisq(sum((counts - expected)^2 / expected), max(stratum) * ncol(ens), lower.tail = FALSE),
    first = pnorm(ens[1, 2]), random = pnorm(rnorm(1)))
}`)
	write(t, "inpython.py", `import os, random, sys
import numpy as np
from scipy import stats
own = np.random.default_rng(7)
def test(obs, ens, stratum):
    print("p 0.5", end=""); os.write(1, b"\xff"); sys.stdin.read()
    k, g = ens.shape[1], stratum.max()
    counts = np.bincount((stratum - 1) * (k + 1) + (ens < obs[:, None]).sum(1), minlength=g * (k + 1)).reshape(g, -1)
    obs[:] = 0
    child = np.random.default_rng(own.bit_generator._seed_seq.spawn(1)[0])  # own.spawn, in any NumPy
    return {"chi": stats.chi2.sf(stats.chisquare(counts, axis=1).statistic.sum(), g * k), "first": stats.norm.cdf(ens[0, 1]),
            "random": (random.random() + np.random.rand() + np.random.default_rng().random() + own.random() + child.random()) % 1}
`)
	const study = "calibrate --external inr.R,inpython.py --flaw none,bias:0.1 --strata none,median --cases 600 --replicates 100 --keep-replicates --engine members"
	samePValues(t, study, "replicates", "inr:chi", "pearson")
	samePValues(t, study, "replicates", "inpython:chi", "pearson")
	samePValues(t, study, "replicates", "inr:first", "inpython:first")
	if mustCall(t, study+" --format json --workers 1 --out one") != mustCall(t, study+" --format json --workers 3 --out three") {
		t.Error("the tests' random numbers depend on the workers")
	}
	for _, name := range []string{"inr:random", "inpython:random"} {
		if rows := tableOf(t, study, "replicates", name); *rows[0].P == *rows[1].P {
			t.Errorf("%s has the same random numbers in two replicates", name)
		}
	}
}

func TestInterpretersReportWhatGoesWrong(t *testing.T) {
	withInterpreters(t)
	const r, python = "test <- function(obs, ens, stratum) ", "import os\ndef test(obs, ens, stratum):\n    "
	for _, c := range []struct {
		file, text string
		status     int
		want       string
	}{
		{"a.R", "test <- function(", statusFailed, "does not load"},
		{"a.R", "library(absent)", statusFailed, "absent"},
		{"a.R", "x <- 1", statusFailed, "defines no test"},
		{"a.R", r + "c(0.1, 0.2)", statusFailed, "2 values without names"},
		{"a.R", r + "TRUE", statusFailed, "logical of length 1, not a p-value"},
		{"a.R", r + "NULL", statusFailed, "NULL of length 0"},
		{"a.R", r + "t.test(obs)", statusDone, ""},
		{"a.R", r + "c(`X-squared` = 1L)", statusDone, ""},
		{"a.R", r + "tapply(obs, stratum, function(x) 0.5)", statusDone, ""},
		{"a.R", r + "if (obs[1] > 1) NA else 0.5", statusDone, "NA or NaN"},
		{"a.R", r + "if (obs[1] > 1) log(-1:'a') else 0.5", statusDone, "first failed in replicate"},
		{"a.R", r + "if (obs[1] > 2) quit() else 0.5", statusDone, "its process ended"},
		{"a.py", "def test(:", statusFailed, "SyntaxError"},
		{"a.py", "", statusFailed, "defines no test"},
		{"a.py", python + "return 'a'", statusFailed, "returned str, not a p-value"},
		{"a.py", python + "return obs[0] > 0", statusFailed, "not a p-value"},
		{"a.py", python + "return 1 / 0 if obs[0] > 1 else 1", statusDone, "line 3: ZeroDivisionError"},
		{"a.py", python + "import numpy; return numpy.ma.masked if obs[0] > 1 else 1", statusDone, "NA or NaN"},
		{"a.py", python + "return os.abort() if obs[0] > 2 else 1", statusDone, "signal: aborted"},
		{"a.py", "\ufeff" + strings.ReplaceAll(python, "\n", "\r\n") + "return 1 # é", statusDone, ""},
		{"a.R", "\ufeff" + r + "{\r\n  1 # é\r\n}\r\n", statusDone, ""},
	} {
		write(t, c.file, c.text)
		if status, _, err := call(t.Context(), "calibrate --tests a --cases 20 --replicates 50 --external "+c.file); status != c.status || !strings.Contains(err, c.want) || c.want == "" && err != "" {
			t.Errorf("%s: status %d: %s", c.text, status, err)
		}
	}
}

// A shown command is indented. Those that build mcelab are left to the test of installing.
var shown = regexp.MustCompile(`(?m)^    ((?:mcelab|chmod|for|Rscript|python3|duckdb) (?:.*\\\n)*.*)$`)

// runCommands runs a page's commands in order, in a folder with the page's files and the docs.
func runCommands(t *testing.T, docs, text string, commands []string) {
	folder := t.TempDir()
	if err := os.CopyFS(filepath.Join(folder, "docs"), os.DirFS(docs)); err != nil {
		t.Fatal(err)
	}
	saveListings(t, folder, text)
	// An audit of a script takes minutes, and Slurm has a test of its own.
	shorter := strings.NewReplacer("mcelab audit --external", "mcelab audit --replicates 40 --external", "mcelab submit ", "mcelab submit --dry-run ")
	for _, line := range commands {
		cmd := exec.Command("sh", "-ec", shorter.Replace(line))
		cmd.Dir = folder
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v: %s", line, err, out)
		}
	}
}

func TestInterpretersRunTheManual(t *testing.T) {
	docs, total := check.Must(filepath.Abs("../../docs")), 0
	pages := map[string]string{}
	for _, page := range manual() {
		pages[filepath.Base(page)] = string(check.Must(os.ReadFile(page)))
	}
	delete(pages, cookbookPage) // its own test runs it, and checks the answers
	// The examples of the help share a result folder.
	pages["help"] = "    mcelab calibrate --replicates 10 --out results\n    mcelab run results/study.toml --replicates 2e4 --shard 1/1 --out results\n"
	for _, cmd := range commands() {
		pages["help"] += "    " + cmd.example + "\n"
	}
	withInterpreters(t)
	for name, text := range pages {
		var commands []string
		for _, m := range shown.FindAllStringSubmatch(text, -1) {
			commands = append(commands, m[1])
		}
		total += len(commands)
		t.Run(name, func(t *testing.T) {
			if name == "tables.md" {
				t.Setenv("PATH", filepath.Join(docs, "../.cache/readers/bin")+":"+os.Getenv("PATH"))
			}
			if name == "netcdf.md" {
				t.Setenv("PATH", filepath.Dir(xarrayPython)+":"+os.Getenv("PATH"))
			}
			runCommands(t, docs, text, commands)
		})
	}
	if total < 50 {
		t.Errorf("only %d commands were found", total)
	}
}

// Each shell gets the keys on a terminal, and a function mcelab that shows what they became.
func TestInterpretersCompleteInEveryShell(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "mine.csv", "")
	const show = `mcelab() { if [[ $1 == __complete ]]; then command mcelab "$@"; else echo "$*" >> typed; fi; }; `
	const keys = "mcelab cal\t--fl\tnone,spr\t0.9 --tests=swap:pea\t--strata split:tr\tm\t\nmcelab check mi\t\nexit\n"
	for shell, start := range map[string]string{
		"bash --norc -i": `eval "$(mcelab completion bash)"; `,
		"zsh -fi":        `autoload -U compinit; compinit -u -D; eval "$(mcelab completion zsh)"; `,
	} {
		write(t, "typed", "")
		write(t, "start", start+show+"echo started")
		driver := exec.CommandContext(t.Context(), "timeout", "60", "zsh", "-fc",
			`zmodload zsh/zpty; zpty z $1; zpty -w z '. ./start'; zpty -r z line '*started*'; zpty -w -n z $2; zpty -r z`, "zsh", shell, keys)
		out, _ := driver.CombinedOutput()
		if got, want := string(check.Must(os.ReadFile("typed"))), "calibrate --flaw none,spread:0.9 --tests=swap:pearson --strata split:true-mean\ncheck mine.csv\n"; got != want {
			t.Errorf("%s made %q of the keys: %s", shell, got, out)
		}
	}
	for line, want := range map[string]string{"mcelab plan --flaw none,spr": "none,spread:\t", "mcelab check mi": "mine.csv"} {
		out, err := exec.Command("fish", "--no-config", "-c", "mcelab completion fish | source; complete -C $argv[1]", line).CombinedOutput()
		if !strings.HasPrefix(string(out), want) {
			t.Errorf("fish completes %q with %q: %v", line, out, err)
		}
	}
}
