package experiments

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/statistic"
)

// Whatever a flag accepts is printed as text that it reads back as the same.
func FuzzNames(f *testing.F) {
	filled := strings.NewReplacer("[", "", "]", "", "...", "", ":FAMILY", ":t:5", ":TEST", ":cep:2", ":C", ":sd", ":k:m", ":2:3", ":PERIOD", ":12", ":A:LO:HI", ":1:1:3")
	for _, doc := range slices.Concat(sim.Worlds(), sim.Families(), sim.Flaws(), strata.Criteria(), tests.Catalogue()) {
		name, _, _ := strings.Cut(filled.Replace(doc.Usage), ":")
		for _, text := range []string{filled.Replace(doc.Usage), name + ":0.5", name + ":3", name + ":3:4"} {
			f.Add(text)
		}
	}
	for _, text := range []string{"Bias:-0..+.3/1e-1+SPREAD:2", "1..3, 2e5", "-1:0:1e-7", "gap:1..2:8..9", "archive:../a b.csv", "90s", "column:'\"\\", "split:pooled:iqr"} {
		f.Add(text)
	}
	for _, doc := range slices.Concat(prerank.Catalogue(), statistic.Catalogue()) {
		f.Add(strings.Replace(doc.Usage, ":T", ":1.5", 1))
	}
	for _, text := range []string{
		"beta=0.2,1,rho=0..0.5/0.25", "kind=a-b,TRUE,kind=1e3", "correlation=0.37, mine:r=-1e-3", "exchange:2=2",
		"station=A,init=2020..", "obs.level=..9", "dm:brier_fair,dm:RMSE", "swap:crps", "crps_fair_difference,dm",
	} {
		f.Add(text)
	}
	var settings []Setting
	for _, c := range Commands() {
		settings = append(settings, Settings(c)...)
	}
	settings = grid.Axis(settings, func(s Setting) string { return s.Key + s.Help })
	f.Fuzz(func(t *testing.T, text string) {
		for _, setting := range settings {
			first, second := Study{Seed: new(int64(0))}, Study{}
			if setting.get == nil || setting.Set(&first, text) != nil || !utf8.ValidString(text) {
				continue
			}
			_, literal := setting.get(&first)
			if literal == "" || setting.omitted != nil && setting.omitted(&first) {
				continue
			}
			file := &File{}
			err := file.parse([]byte(setting.Key + " = " + literal))
			if err == nil {
				err = setting.Set(&second, file.Entries[0].Text)
			}
			if err != nil && len(literal) < 4000 {
				t.Fatalf("--%s %q is written as %s, which gets the error %v", setting.Key, text, literal, err)
			}
			if _, again := setting.get(&second); err == nil && again != literal {
				t.Fatalf("--%s %q is written as %s, and then as %s", setting.Key, text, literal, again)
			}
		}
	})
}

// A study that is accepted has settings that are accepted as the same study.
func FuzzStudyFile(f *testing.F) {
	for _, file := range frozenStudies().Files {
		f.Add(string(file.Data))
	}
	f.Add("Command = \"Plan\"\nflaw = [\"bias\",\n 'spread'] # é\nsolve = 'flaw'\ncases = [1_000, 2e3]\n")
	f.Add("a.b = {c = 1}\n[[d]]\n")
	f.Fuzz(func(t *testing.T, text string) {
		first := prepareText(t, text)
		if first == nil {
			return
		}
		settings := first.Provenance().Settings
		if second := prepareText(t, settings); second == nil || studytext.Hash(second.Provenance().Settings) != studytext.Hash(settings) {
			t.Fatalf("%q does not come back from\n%s", text, settings)
		}
	})
}

// prepareText returns nil for a study that is refused, or that would read a file or take long to check.
func prepareText(t *testing.T, text string) *Run {
	file := &File{Command: CalibrateCommand}
	if file.parse([]byte(text)) != nil {
		return nil
	}
	s, err := file.Study()
	if err != nil || s.File != "" || s.Engine == Direct || len(s.Members)*len(s.Cases) > 50 || strings.Contains(strings.ToLower(text), "archive") {
		return nil
	}
	r, _ := Prepare(t.Context(), file.Command, s)
	return r
}

// Saved work that is accepted can be finished. The checksum, which would stop nearly every change, is left out.
func FuzzSavedWork(f *testing.F) {
	fuzzSaved(f,
		prepared(CalibrateCommand, "cases=20 members=2 flaw=none,bias:1 tests=g keep-replicates=true replicates=6 workers=1"),
		prepared(TheoryCommand, "members=1,2 workers=1"),
	)
}

func FuzzSavedEstimates(f *testing.F) {
	fuzzSaved(f, prepared(EstimateCommand,
		"cases=20 members=2 statistics=crps truth=crps=1 keep-replicates=true replicates=6 workers=1"))
}

func fuzzSaved(f *testing.F, runs ...*Run) {
	shards := []Shard{{}, {1, 2}}
	for _, r := range runs {
		for _, shard := range shards {
			job := check.Must(r.Open(f.TempDir(), shard))
			check.Must(0, cmp.Or(r.work(f.Context(), job.progress), job.progress.Save(job.path)))
			job.Close()
			f.Add(unzipped(job.path))
		}
	}
	f.Fuzz(func(t *testing.T, plain []byte) {
		for _, r := range runs {
			for _, shard := range shards {
				folder := t.TempDir()
				must(t, os.Mkdir(filepath.Join(folder, "shards"), 0o777))
				must(t, os.WriteFile(shardFile(folder, shard), zipped(plain), 0o600))
				p, _, err := r.savedWork().Resume(folder, checkpoint.Shard(shard))
				if err != nil {
					if !strings.Contains(err.Error(), "version") && !strings.Contains(err.Error(), "holds more than") {
						t.Fatalf("got the error %v", err)
					}
					continue
				}
				must(t, r.work(t.Context(), p))
				if !p.Finished() {
					t.Fatalf("%v are left", p.Assignments())
				}
				if shard != (Shard{}) {
					continue
				}
				set := r.tables(p)
				for _, row := range set.Estimates {
					if row.Replicates != 6 || row.Undefined < 0 || row.Undefined > 6 ||
						row.SD != nil && !(*row.SD >= 0) ||
						row.Coverage != nil && !(*row.Coverage >= 0 && *row.Coverage <= 1) {
						t.Fatalf("got %+v", row)
					}
				}
				for _, row := range set.Rates {
					if row.Replicates != 6 || row.Rate != nil && !(*row.Rate >= 0 && *row.Rate <= 1) {
						t.Fatalf("got %+v", row)
					}
				}
			}
		}
	})
}
