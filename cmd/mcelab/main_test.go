package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/mcelab/mcelab/internal/check"
)

var update = flag.Bool("update", false, "rewrite the generated pages and the scripts' golden output")

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"mcelab": main, "piped": piped}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", UpdateScripts: *update})
}

func call(ctx context.Context, line string) (status int, out, err string) {
	return callWith(ctx, strings.Fields(line)...)
}

func callWith(ctx context.Context, args ...string) (status int, out, err string) {
	var stdout, stderr strings.Builder
	return run(ctx, args, console{&stdout, &stderr}), stdout.String(), stderr.String()
}

func mustCall(t *testing.T, line string) string {
	t.Helper()
	status, out, err := call(t.Context(), line)
	if status != statusDone {
		t.Fatalf("%s: status %d: %s", line, status, err)
	}
	return out
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAWrongCallGetsOneLineAndDoesNoWork(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "mine.csv", "date,obs\n")
	for line, want := range map[string]string{
		"simulat":                                      "did you mean simulate?",
		"simulate --members 0":                         "--members: members cannot be 0; give from 1 to 10000",
		"simulate --members 1.5":                       "not a whole number; write one like",
		"simulate --members":                           "--members has no value; put one",
		"simulate --members 11 51":                     `"51" belongs to no flag; put commas`,
		"simulate -members 5":                          "did you mean --members?",
		"simulate --strata gap:9:3":                    "k must be below m; write gap:k:m, like gap:3:9",
		"simulate --strata medain":                     "did you mean median?",
		"simulate --strata member:14":                  "at least 14 members, not 13; use more",
		"simulate --strata mean --tests step":          "which mean is not; use exchange:2",
		"simulate --flaw bias":                         "B is missing; write bias:B, like bias:0.1",
		"simulate --flaw bias:nan":                     "B is not a number; write",
		"simulate --flaw bias:1+sprd:2":                "did you mean spread?",
		"simulate --flaw shape:gama:2":                 "did you mean gamma?",
		"simulate --world ar1:0.9:2 --family t:5":      "built of normals, not of t:5; use",
		"simulate --groups 3 --cut mean":               "makes 2 groups, not 3; use the cut equal",
		"simulate --groups 2 --cut 0:1":                "make 3 groups, not 2; leave",
		"simulate --replicates 5":                      "leave it out, or use calibrate",
		"simulate --out mine.csv/results":              "not a directory; choose another with --out",
		"simulate --format xml":                        "choose from text, json, csv",
		"calibrate --alpha 2":                          "not between 0 and 1; give one like 0.05",
		"calibrate --replicats 5":                      "did you mean --replicates?",
		"calibrate --replicates 0":                     "cannot be 0; give from 1",
		"calibrate --bins 1":                           "cannot be 1; give from 2",
		"calibrate --seed -1":                          "cannot be -1; give from 0",
		"calibrate --cases 1..1e9":                     "more than 10000 values; take larger steps",
		"calibrate --members 5000 --tests exchange":    "too large with 5000 contrasts in 1 groups; use fewer",
		"generate --members 5,6":                       "make 2; give each one value",
		"generate --file a.txt":                        "end its name in .csv or .parquet",
		"generate --file mine.csv":                     "did not generate; choose another name",
		"generate --file nowhere/a.csv":                "no such file or directory; choose another",
		"plan":                                         "needs a flaw to detect; give one like",
		"plan --flaw bias:1 --power 0.9999":            "too few to find such a power; give at least 200000",
		"check":                                        "needs a FILE",
		"check absent.csv":                             "absent.csv",
		"check mine.csv --cut population":              "no known population",
		"check mine.csv --categories 2:1":              "do not rise; put them",
		"simulate --strata column:month":               "needs a file with that column; use check",
		"simulate --threshold 1":                       "add --scores",
		"calibrate --obs y":                            "this study has none; leave them out",
		"calibrate --world archive:../Absent.csv":      "../Absent.csv",
		"plan --flaw bias":                             "has no size; give one like bias:0.1",
		"plan --flaw bias:1 --cases 9":                 "leave it out, or add --solve flaw",
		"plan --flaw flat-spread --solve flaw":         "no size to solve for; give",
		"plan --flaw bias:1 --power 0.05":              "reached by chance",
		"calibrate --engine direct --strata median":    "cuts move with the archive",
		"calibrate --engine direct --tests cep":        "reads more than the histograms); use the engine auto",
		"calibrate --keep-replicates --replicates 1e8": "use fewer cells or replicates",
		"run absent.toml":                              "no such file or directory; check the path",
		"run mine.csv":                                 "mine.csv, line 1: this is not TOML",
		"run mine.csv --shard 3/2":                     "write I/N like 3/10",
		"submit mine.csv --partition=p":                "put options for sbatch after --",
		"merge .":                                      "is no result folder",
		"status .":                                     "is no result folder",
		"show":                                         "needs a FILE; write it like",
		"show absent.parquet":                          "no such file or directory; check the path",
		"show mine.csv":                                "is not a whole Parquet file",
		"show .":                                       "holds no tables; give",
		"audit":                                        "an audit needs a test; name one",
		"audit pearsen":                                "did you mean pearson?",
		"audit pearson --alpha 0.01,0.05":              "at one level",
		"calibrate --tests pearsen":                    "--tests: unknown test",
		"calibrate --external absent.R":                "no such file or directory; check the path",
		"calibrate --external mine.csv":                "neither R, Python nor a program",
		"calibrate --external pearson.R":               "the name of the built-in pearson; rename",
		"calibrate --external mytest.R --tests mytset": "did you mean mytest?",
		"calibrate --external mytest.R --world older":  "a script's world is named after its file: mytest",
		"calibrate --timeout 0":                        "is no time of a millisecond or more",
		"reproduce":                                    "needs a paper; choose from siegert2012",
		"reproduce sigert2012":                         "did you mean siegert2012?",
		"report .":                                     "holds no tables",
		"report . --figures gif":                       "choose from svg, pdf and png",
		"list flws":                                    "did you mean flaws?",
	} {
		status, out, err := call(t.Context(), line)
		if status != statusWrongCall || out != "" || strings.Count(err, "\n") != 1 || !strings.Contains(err, want) {
			t.Errorf("%s: status %d, output %q, error %q, want %q", line, status, out, err, want)
		}
	}
	if files := check.Must(os.ReadDir(".")); len(files) != 1 {
		t.Errorf("the wrong calls left %v", files)
	}
}

func TestHelpFitsThePage(t *testing.T) {
	for _, cmd := range commands() {
		for line := range strings.Lines(mustCall(t, "help "+cmd.name) + mustCall(t, "help")) {
			if width(line) > pageWidth+1 {
				t.Errorf("the help of %s is too wide: %s", cmd.name, line)
			}
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestStatusOfAFailedOrInterruptedRun(t *testing.T) {
	t.Chdir(t.TempDir())
	var stderr strings.Builder
	if status := run(t.Context(), []string{"theory", "--out", "kept"}, console{fullDisk{}, &stderr}); status != statusFailed {
		t.Errorf("status %d: %s", status, &stderr)
	}
	mustCall(t, "show kept/histograms.parquet")
	if status, _, err := call(t.Context(), "reproduce broecker2009 --quick --flaw spread:0.7 --no-report"); status != statusFailed {
		t.Errorf("a planted flaw got the status %d: %s", status, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, line := range []string{"calibrate", "simulate", "generate --file a.csv", "show kept"} {
		if status, _, err := call(ctx, line); status != statusInterrupted {
			t.Errorf("%s: status %d: %s", line, status, err)
		}
	}
	if left := check.Must(filepath.Glob("*.*")); len(left) > 0 {
		t.Errorf("the interrupted runs left %v", left)
	}
}

func TestPValuesOfAnySize(t *testing.T) {
	for want, logP := range map[string]float64{"0.05": math.Log(0.05), "1": 0, "3.0e-5000": math.Log(3) - 5000*math.Ln10, "1.0e-400": -400*math.Ln10 - 1e-9} {
		if got := pValue(logP); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// holdPage holds a page of the manual to the text that it is generated from.
func holdPage(t *testing.T, name, want string) {
	t.Helper()
	holdFile(t, filepath.Join("..", "..", "docs", name), want)
}

func holdFile(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		write(t, path, want)
	}
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("%s is stale; run make generate or make validity", path)
	}
}

const catalogueOpening = "# Catalogue\n\n" +
	"<!-- Generated by make generate. Edit the catalogue entries in the code. -->\n\n" +
	"This page lists the names that the flags take, as `mcelab list` prints them. For example:\n\n" +
	"    mcelab simulate --world signal:0.7 --family t:5 --flaw bias:0.2+spread:0.9 --strata median --cases 2000\n\n" +
	"A name's arguments follow it after colons, and those in square brackets may be left out. " +
	"\"sd\" is the standard deviation,\nK is the number of members, and e[k] is the k-th smallest. " +
	"[Methods](methods.md) has the formulas and references.\n"

// catalogueIntroductions says what each kind of name is for.
var catalogueIntroductions = map[string]string{
	"worlds":   "A world is the simulated weather. It gives each case the true mean and sd of its verification.",
	"families": "A family is the shape of the distribution about that mean.",
	"flaws":    "A flaw is an error put into the ensemble on purpose. Join flaws with `+` to have them together.",
	"preranks": "A [pre-rank](fields.md#pre-ranks) turns a field into one number, so that fields can be ranked.",
	"criteria": "A criterion sorts the cases into strata. The word in round brackets is the shape of a perfect " +
		"ensemble's\nhistograms in those strata. Most tests are valid only where that shape is flat.",
	"tests": "[Which test should I use?](which-test.md) helps to choose among these.",
	"statistics": "[`estimate`](estimate.md) measures how these vary between archives. " +
		"[Scores and diagrams](scores.md) defines the scores.",
}

func TestCataloguePage(t *testing.T) {
	text := catalogueOpening
	for _, k := range kinds {
		text += fmt.Sprintf("\n## %s (`--%s`)\n\n%s\n\n", k.title(), k.flag, catalogueIntroductions[k.name])
		text += "| name | what | source |\n|---|---|---|\n"
		for _, doc := range k.docs() {
			text += fmt.Sprintf("| `%s` | %s | %s |\n", doc.Usage, doc.Help, doc.Source)
		}
	}
	holdPage(t, "catalogue.md", text)
}
