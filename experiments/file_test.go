package experiments

import (
	"context"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/mcelab/mcelab/internal/check"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readStudy(t *testing.T, text string) (*Run, error) {
	path := filepath.Join(t.TempDir(), "s.toml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return prepareFile(context.Background(), path)
}

func TestAStudyFileReadsTheSameHoweverItIsSaved(t *testing.T) {
	t.Parallel()
	const text = "# sizes\nCommand = \"Calibrate\"\nflaw = [\"none\",\n  'bias:0..0.2/0.1'] # é\ncases = [1_000, 2e3]\nmembers = \"5,7\"\nkeep_replicates = true\nreplicates = 5\nout = 'x'\n"
	want := check.Must(Prepare(context.Background(), CalibrateCommand, study(CalibrateCommand, "flaw=none,bias:0,bias:0.1,bias:0.2 cases=1000,2000 members=5,7 keep-replicates=true replicates=5")))
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	for _, saved := range []string{text, "\ufeff" + windows, check.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows))} {
		if got := check.Must(readStudy(t, saved)).Provenance(); got != want.Provenance() {
			t.Errorf("%q was read as\n%s", saved, got.Settings)
		}
	}
}

func TestAFaultInAStudyFileGetsItsLine(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"seed = 1\nmembrs = 5":          `line 2: unknown key "membrs"; did you mean members?`,
		"\n\nstrata = ['sd', 'medain']": `line 3: strata: unknown criterion "medain"; did you mean median?`,
		"alpha = 2":                     "line 1: alpha: a level of 2 is not between 0 and 1",
		"seed = 1\nflaw = bias:0.1":     "line 2: this is not TOML",
		"seed = 1\nSeed = 2":            `line 2: "seed" is on line 1 too`,
		"seed = 1\n[grid]\ncases = 5":   "line 2: a study has no sections",
		"cases = []":                    "line 1: cases: the list is empty",
		"cases = [[1]]":                 "line 1: cases: the value is of a kind",
		"seed = 2020-01-01":             "line 1: seed: the value is of a kind",
		"power = 0.9":                   `line 1: calibrate has no key power; remove it, or write command = "plan"`,
		"command = 'calibrat'":          "line 1: unknown command \"calibrat\"; did you mean calibrate?",
		"odd = {}\nformat-version = 2":  "has format version 2, and this mcelab reads up to 1",
		"seed = 1\nflaw =\u00a0'none'":  "line 2: it has a no-break space or curly quotes",
		"# nothing":                     "has no settings",
	} {
		if _, err := readStudy(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got the error %v, want %q", text, err, want)
		}
	}
}

func TestARunsSettingsRepeatIt(t *testing.T) {
	t.Parallel()
	for command, settings := range map[Command]string{
		SimulateCommand:  "cases=99 members=1,4 cut=-0.5:1e-7 bins=3 ties=share replicate=3 seed=9007199254740993 flaw=bias:1e-9+shape:t:5",
		CalibrateCommand: "cases=99 strata=mean groups=3 cut=population replicates=9 alpha=0.1,0.01 keep-replicates=true",
		PlanCommand:      "flaw=spread solve=flaw cases=99 replicates=200 per-year=365.25 power=0.9 max-cases=1e4",
		TheoryCommand:    "strata=iqr,sd cases=999",
	} {
		first := check.Must(Prepare(context.Background(), command, study(command, settings)))
		second := check.Must(readStudy(t, first.Provenance().Settings))
		a, b := check.Must(first.Do(t.Context())), check.Must(second.Do(t.Context()))
		if a.Notes, b.Notes = nil, nil; second.Name() != first.Name() || !reflect.DeepEqual(a, b) {
			t.Errorf("%s does not repeat:\n%s", command, second.Provenance().Settings)
		}
	}
}

func TestTheShippedStudiesAreSound(t *testing.T) {
	t.Parallel()
	paths := check.Must(filepath.Glob("../docs/studies/*.toml"))
	for _, path := range paths {
		// A study with a script needs R or Python, so the test of the cookbook runs it.
		entries := check.Must(ReadFile(path)).Entries
		if slices.ContainsFunc(entries, func(e Entry) bool { return e.Key == "external" }) {
			continue
		}
		if _, err := prepareFile(context.Background(), path); err != nil {
			t.Error(err)
		}
	}
	if len(paths) < 3 {
		t.Errorf("only %d studies were found", len(paths))
	}
}
