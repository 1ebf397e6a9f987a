package main

import (
	"os"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

func callForEvents(t *testing.T, line string) map[eventKind][]string {
	var stdout, stderr strings.Builder
	run(t.Context(), strings.Fields(line), console{&stdout, &events{Writer: &stderr}})
	sent := map[eventKind][]string{}
	for line := range strings.Lines(stderr.String()) {
		kind, text, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		sent[eventKind(kind)] = append(sent[eventKind(kind)], text)
	}
	return sent
}

func TestEventsTellWarningsTheFolderAndARefusalApart(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "a.csv", "obs,m1,m2\n-9999,2,3\n"+strings.Repeat("1,2,3\n2,1,4\n", 20))
	sent := callForEvents(t, "check a.csv --no-report --out here")
	if !strings.Contains(strings.Join(sent[warningEvent], " "), "-9999") || len(sent[messageEvent]) == 0 ||
		strings.Join(sent[folderEvent], " ") != "here" || sent[errorEvent] != nil {
		t.Errorf("the events of a check are %q", sent)
	}
	sent = callForEvents(t, "calibrate --flaw bais:1")
	if len(sent) != 1 || len(sent[errorEvent]) != 1 || !strings.HasPrefix(sent[errorEvent][0], "--flaw: unknown") {
		t.Errorf("the events of a refusal are %q", sent)
	}
}

func TestAFolderAloneGivesTheTextOfItsRun(t *testing.T) {
	t.Chdir(t.TempDir())
	mustCall(t, "generate --flaw bias:0.5 --cases 200 --file a.csv")
	printed := map[string]string{}
	for _, line := range []string{
		"simulate --cases 200 --alpha 0.1 --scores", "calibrate --cases 50 --flaw none,bias:0.2 --replicates 30",
		"estimate --cases 20 --replicates 30 --truth-cases 1000", "theory", "check a.csv --strata none,sd",
		"plan --quick --solve flaw --flaw bias:0.1 --tests pearson", "audit pearson --replicates 2",
		"reproduce broecker2009 --quick",
	} {
		folder := strings.Fields(line)[0]
		printed[folder] = mustCall(t, line+" --no-report --out "+folder)
	}
	if err := os.Remove("a.csv"); err != nil {
		t.Fatal(err)
	}
	for folder, want := range printed {
		if got := mustCall(t, findingsWord+" "+folder); got != want {
			t.Errorf("%s printed\n%s\nand its folder gives\n%s", folder, want, got)
		}
	}
}

func TestAFolderMayNameAPaperThatThisVersionLacks(t *testing.T) {
	t.Chdir(t.TempDir())
	origin := results.Provenance{Stream: sim.StreamVersion, Settings: "command = 'reproduce'\npaper = ['later2030']\n"}
	folder, err := results.ClaimFolder("later", origin, results.Terms{})
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	claim := results.Claim{Paper: "later2030", Claim: "a size", Kind: results.Reproduction, Agrees: new(true)}
	if err := folder.Write(&results.Set{Claims: []results.Claim{claim}}); err != nil {
		t.Fatal(err)
	}
	got := mustCall(t, findingsWord+" later")
	if !strings.Contains(got, "\nlater2030\n") || !strings.Contains(got, "later2030: 1 of 1 predictions agree") {
		t.Errorf("the folder gives\n%s", got)
	}
}

func TestAFolderGivesNoTextUnderAnEditedCommandOrLevel(t *testing.T) {
	t.Chdir(t.TempDir())
	mustCall(t, "generate --flaw bias:0.5 --cases 200 --file a.csv")
	mustCall(t, "check a.csv --no-report --out here")
	held, err := os.ReadFile("here/study.toml")
	if err != nil {
		t.Fatal(err)
	}
	for _, edited := range []string{
		"command = 'calibrate'\nalpha = 0.05\n", strings.Replace(string(held), "alpha = [0.05]", "alpha = [0.001]", 1),
	} {
		write(t, "here/study.toml", edited)
		status, out, said := call(t.Context(), findingsWord+" here")
		if status != statusWrongCall || !strings.Contains(said, "is not the study of the tables beside it") {
			t.Errorf("with the study\n%s\nthe status is %d, and the text\n%s%s", edited, status, out, said)
		}
	}
}
