package experiments

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// frozenStudies has what folders of format 1 hold: each command at its defaults, and with every key. A file's name is its folder's.
func frozenStudies() *txtar.Archive { return check.Must(txtar.ParseFile("testdata/studies-1.txtar")) }

func holdFrozenStudies(t *testing.T) {
	t.Helper()
	for _, file := range frozenStudies().Files {
		if r, err := readStudy(t, string(file.Data)); err != nil {
			t.Errorf("%s: %v", file.Name, err)
		} else if r.Name() != file.Name {
			t.Errorf("%s is now %s, so its folder would be refused. It has become\n%s", file.Name, r.Name(), r.Provenance().Settings)
		}
	}
}

func TestFrozenStudiesKeepTheirIdentity(t *testing.T) {
	t.Parallel()
	holdFrozenStudies(t)
	for _, c := range Commands() {
		for _, s := range Settings(c) {
			if s.get != nil && !slices.ContainsFunc(frozenStudies().Files, func(f txtar.File) bool { return bytes.Contains(f.Data, []byte("\n"+s.Key+" = ")) }) {
				t.Errorf("add a study with the key %s to testdata/studies-1.txtar", s.Key)
			}
		}
	}
}

func TestASettingAddedLaterLeavesOldStudiesTheSame(t *testing.T) {
	defer func(before []Setting) { runSettings = before }(runSettings)
	// This stands for a choice, whose default has a name.
	later := Setting{Key: "later", get: func(s *Study) (string, string) {
		return setting.Quoted(map[bool]string{false: "as-before", true: "new"}[s.Replicate == 77])
	}}
	runSettings = slices.Insert(slices.Clone(runSettings), 0, later)
	holdFrozenStudies(t)
	if text := prepared(SimulateCommand, "replicate=77").Provenance().Settings; !strings.Contains(text, "later = 'new'") {
		t.Errorf("a value other than the default is not in\n%s", text)
	}
}

func TestWorkSavedForOtherCellsIsDoneAgainAndTheRestKept(t *testing.T) {
	t.Parallel()
	const settings = "cases=30 members=3 flaw=none,bias:0.5 tests=g,slope replicates=200 engine=members"
	// An earlier version had the first model's tests in another order.
	earlier, folder := prepared(CalibrateCommand, settings), t.TempDir()
	slices.Reverse(earlier.scenarios[0].Panels[0].Tests)
	check.Must(doJob(t.Context(), earlier, folder, Shard{}))
	job := check.Must(prepared(CalibrateCommand, settings).Open(folder, Shard{}))
	defer job.Close()
	if notes := strings.Join(job.Notes, "\n"); !strings.Contains(notes, "50% of the work was saved") || !strings.Contains(notes, "1 of the models is done again") {
		t.Errorf("notes %q", notes)
	}
	same(t, "resumed", check.Must(job.Do(t.Context())), run(t, CalibrateCommand, settings))
}

func unzipped(path string) []byte {
	return check.Must(io.ReadAll(check.Must(gzip.NewReader(bytes.NewReader(check.Must(os.ReadFile(path)))))))
}

func zipped(plain []byte) []byte {
	var file bytes.Buffer
	packer := gzip.NewWriter(&file)
	check.Must(packer.Write(plain))
	check.Must(0, packer.Close())
	return file.Bytes()
}

func TestWorkOfAnotherVersionIsRefusedByNameAndKept(t *testing.T) {
	t.Parallel()
	r := prepared(CalibrateCommand, "replicates=10")
	otherStreams := struct {
		Stream int
		Study  string
		Shard  Shard
	}{2, r.savedWork().Study, Shard{1, 1}}
	for want, values := range map[string][]any{
		"has format version 3, and this mcelab reads up to 2": {3, "whatever that format has"},
		"has random streams of version 2":                     {1, otherStreams},
	} {
		var plain bytes.Buffer
		encoder := gob.NewEncoder(&plain)
		for _, value := range values {
			must(t, encoder.Encode(value))
		}
		file := zipped(plain.Bytes())
		for _, shard := range []Shard{{}, {1, 2}} {
			folder := t.TempDir()
			job := check.Must(r.Open(folder, shard))
			job.Close()
			must(t, os.WriteFile(job.path, file, 0o600))
			_, openErr := r.Open(folder, shard)
			_, statusErr := r.Status(t.Context(), folder)
			for _, err := range []error{openErr, statusErr} {
				if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), filepath.Base(job.path)) {
					t.Errorf("got the error %v, want %q", err, want)
				}
			}
			if !bytes.Equal(check.Must(os.ReadFile(job.path)), file) {
				t.Error("the file was replaced")
			}
		}
	}
}

func TestFinishedTablesAreNotReplacedByFewerReplicates(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	check.Must(doJob(t.Context(), prepared(CalibrateCommand, "tests=g replicates=100"), folder, Shard{}))
	must(t, os.Remove(shardFile(folder, Shard{})))
	if _, err := prepared(CalibrateCommand, "tests=g replicates=10").Open(folder, Shard{}); err == nil || !strings.Contains(err.Error(), "work on 100 replicates") {
		t.Errorf("got the error %v", err)
	}
}

func TestARunWithoutHistogramsFinishes(t *testing.T) {
	t.Parallel()
	gaps := filepath.Join(t.TempDir(), "gaps.csv")
	must(t, os.WriteFile(gaps, []byte("obs,m1,m2\n1,NA,2\n2,1,NA\n"), 0o600))
	for _, r := range []*Run{
		prepared(CheckCommand, "missing=available file="+gaps),
		prepared(SimulateCommand, "family=rounded:100 ties=skip cases=50 strata=none"),
	} {
		folder := t.TempDir()
		set := check.Must(doJob(t.Context(), r, folder, Shard{}))
		_, _, err := results.Load(folder)
		if status := check.Must(r.Status(t.Context(), folder)); len(set.Histograms) > 0 || err != nil || !status.Finished {
			t.Errorf("%s has %d bars, the status %+v and the error %v", r.name, len(set.Histograms), status, err)
		}
	}
}

// Tables are written last to first, so a run that is cut short lacks the first few.
func TestARunCutShortAmongItsTablesIsNotFinished(t *testing.T) {
	t.Parallel()
	for _, r := range []*Run{
		prepared(CheckCommand, "file="+generated(t, "cases=30 members=3")),
		prepared(SimulateCommand, "cases=30 members=3 strata=sd scores=true"),
		prepared(TheoryCommand, "members=3"),
	} {
		folder := t.TempDir()
		for _, table := range check.Must(doJob(t.Context(), r, folder, Shard{})).Tables() {
			must(t, os.Remove(filepath.Join(folder, table.Name+".parquet")))
			if check.Must(r.Status(t.Context(), folder)).Finished {
				t.Errorf("%s is finished without the tables up to %s", r.name, table.Name)
			}
		}
	}
}

func TestAFolderCutShortWhileItGainsReplicatesHasAStatus(t *testing.T) {
	t.Parallel()
	folder, more := t.TempDir(), prepared(CalibrateCommand, "tests=g replicates=20")
	rates := filepath.Join(folder, "rates.parquet")
	check.Must(doJob(t.Context(), prepared(CalibrateCommand, "tests=g replicates=10"), folder, Shard{}))
	old := check.Must(os.ReadFile(rates))
	check.Must(doJob(t.Context(), more, folder, Shard{}))
	must(t, os.WriteFile(rates, old, 0o600))
	if status, err := more.Status(t.Context(), folder); err != nil || status.Finished || status.Done != 1 {
		t.Errorf("got the status %+v and the error %v", status, err)
	}
	if _, _, err := results.Load(folder); err == nil {
		t.Error("the tables of two runs were loaded as one")
	}
}

func TestAFolderWhoseDataHaveChangedSaysSo(t *testing.T) {
	t.Parallel()
	folder, path := t.TempDir(), generated(t, "cases=30 members=3")
	check.Must(doJob(t.Context(), prepared(CheckCommand, "file="+path), folder, Shard{}))
	check.Must(Reopen(t.Context(), folder))
	must(t, os.Rename(generated(t, "cases=30 members=3 seed=2"), path))
	if _, err := Reopen(t.Context(), folder); err == nil || !strings.Contains(err.Error(), "the data have changed") {
		t.Errorf("got the error %v", err)
	}
}

// saveBeforeCorrections saves both shards of a run as revision 0 did.
func saveBeforeCorrections(t *testing.T, r *Run, folder string) {
	t.Helper()
	must(t, r.Split(folder, 2))
	w := r.savedWork()
	w.Version, w.Revision = "v0.1", 0
	for i := range 2 {
		shard := checkpoint.Shard{Index: i + 1, Count: 2}
		p := w.Start(shard, checkpoint.ByGroup)
		must(t, r.work(t.Context(), p))
		must(t, p.Save(checkpoint.Path(folder, shard)))
	}
}

func TestMergeRedoesCorrectedWorkAndWarnsOfTheRest(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "archive.csv")
	text, random := "month,obs,m1,m2,m3,m4,m5,m6,m7,m8\n", rand.New(rand.NewPCG(1, 0))
	for row := range 300 {
		text += fmt.Sprint(row % 3)
		signal, spread := 20*random.NormFloat64(), math.Exp(random.NormFloat64())
		for range 9 {
			text += fmt.Sprint(",", signal+spread*random.NormFloat64())
		}
		text += "\n"
	}
	must(t, os.WriteFile(path, []byte(text), 0o600))
	const small = "cases=30 members=3 tests=g replicates=10 "
	resampled := small + "world=archive:" + path
	for _, c := range []struct {
		command  Command
		settings string
		kept     float64
	}{
		{SimulateCommand, "cases=30 members=2..4 tests=g", 0},
		{CheckCommand, "by=month file=" + path, 0},
		{CalibrateCommand, small + "flaw=gain:1.2,flat-spread", 1},
		{CalibrateCommand, resampled + " flaw=none,bias:1,bias:1+gain:1.2,gain:0.5", 1},
		{CalibrateCommand, resampled + " strata=column:month", 0},
	} {
		folder, r := t.TempDir(), prepared(c.command, c.settings)
		saveBeforeCorrections(t, r, folder)
		check.Near(t, c.settings+": the share kept", check.Must(r.Status(t.Context(), folder)).Done, c.kept, 1e-12)
		got, _ := merge(t, folder)
		stored, _, err := results.Load(folder)
		must(t, err)
		isWarning := func(n results.Note) bool {
			return n.Kind == notes.MixedVersions && n.Level == results.LevelWarning && strings.Contains(n.Text, "v0.1")
		}
		if slices.ContainsFunc(stored.Remarks, isWarning) != (c.kept > 0) {
			t.Errorf("%s has the notes %v", c.settings, stored.Remarks)
		}
		want := run(t, c.command, c.settings)
		if slices.Equal(slices.DeleteFunc(got.Remarks, isWarning), want.Remarks) {
			got.Remarks, got.Notes = want.Remarks, want.Notes
		}
		same(t, c.settings, got, want)
	}
}
