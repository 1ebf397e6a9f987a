package main

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

// capped runs a real process that may map 1.75 GiB, of which Go sets aside most. It has two CPUs wherever the test runs.
func (p place) capped(line string, env ...string) exit {
	p.Helper()
	cmd := p.command("", append([]string{"GOMAXPROCS=2"}, env...)...)
	cmd.Path, cmd.Args = check.Must(exec.LookPath("sh")), append([]string{"sh", "-c", `ulimit -v 1835008 && exec mcelab "$@"`, "sh"}, strings.Fields(line)...)
	return finish(p.T, cmd)
}

func cappedPlace(t *testing.T) place {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector maps terabytes")
	}
	t.Parallel()
	return place{t, t.TempDir()}
}

// bomb is a gzip file of a start and a thousand copies of a text.
func bomb(start, text string) string {
	packed := func(text string) string {
		var b bytes.Buffer
		z := check.Must(gzip.NewWriterLevel(&b, gzip.BestSpeed))
		check.Must(io.WriteString(z, text))
		return check.Must(&b, z.Close()).String()
	}
	return packed(start) + strings.Repeat(packed(text), 1000)
}

// claiming is a zip file with a part that claims a size.
func claiming(name string, size uint64) string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	check.Must(z.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size}))
	return check.Must(&b, z.Close()).String()
}

// docs/limits.md has these limits. The reader's own tests reach each of its limits exactly.
func TestPastALimitTheRefusalIsOneLine(t *testing.T) {
	p := cappedPlace(t)
	for name, content := range map[string]string{
		"small.csv": "obs,m1\n0,1\n", "groups.csv": "s,obs,m1\n" + numbered("%d,0,1\n", 100_001), "wide.csv": "obs,m1" + strings.Repeat(",z", 25_000) + "\n0,1\n",
		"line.gz": bomb("obs,m1\n0,", strings.Repeat("1", 1<<20)), "blank.gz": bomb("obs,m1\n0,1\n", strings.Repeat("\n", 1<<20)),
		"huge.xlsx": claiming("xl/worksheets/sheet1.xml", 1<<30+1), "mine.py": "",
		"huge.toml": strings.Repeat("# padding\n", 110_000), "keys.toml": numbered("k%d = 1\n", 201),
		"name.toml": "strata = '" + strings.Repeat("split:", 100_000) + "sd'", "ranges.toml": "flaw = '" + strings.Repeat("1..1:", 100_000) + "'",
		"nested.toml": "cases = " + strings.Repeat("[", 500_000),
	} {
		write(t, p.path(name), content)
	}
	for line, want := range map[string]string{
		"simulate --members 10001":                                          "give from 1 to 10000",
		"simulate --world field:10000:1 --members 101":                      "more than 1000000 values a case",
		"simulate --world field:10001:1":                                    "from 2 to 10000",
		"simulate --cases 1000000000001":                                    "give from 1 to 1000000000000",
		"simulate --cases 20000001 --tests cep":                             "use at most 2e7 cases",
		"calibrate --replicates 1000000001":                                 "give from 1 to 1000000000",
		"calibrate --keep-replicates --replicates 2e6":                      "to make at most 5000000",
		"calibrate --swaps 10000001":                                        "give from 1 to 10000000",
		"calibrate --workers 4097":                                          "give from 1 to 4096",
		"simulate --groups 1001":                                            "give from 1 to 1000",
		"simulate --groups 501 --tests exchange:2":                          "the exchange test is too large",
		"calibrate --cases 1..10001":                                        "more than 10000 values",
		"calibrate --cases 1..10000 --members 1..2":                         "at most 50000",
		"calibrate --cases 1..1000 --alpha 1e-4..0.1/1e-4":                  "to make at most 2000000",
		"simulate --members 10000 --groups 200":                             "more than 2000000 bars",
		"calibrate --flaw bias:1..10000/1e-9":                               "more than 10000 values",
		"audit exchange:1..501":                                             "at most 500",
		"check small.csv --lead 1001":                                       "give from 1 to 1000",
		"check small.csv --categories 1..101":                               "give from 1 to 100",
		"submit huge.toml --shards 10001":                                   "give from 1 to 10000",
		"calibrate --external mine.py --python sh --tests mine --cases 1e7": "over a gigabyte",
		"run huge.toml":                                                     "is over 1 MiB",
		"run keys.toml":                                                     "more than 200 keys",
		"run name.toml":                                                     "longer than 4096 bytes",
		"run ranges.toml":                                                   "longer than 4096 bytes",
		"run nested.toml":                                                   "this is not TOML",
		"check groups.csv --by s":                                           "more than 100000 groups",
		"check wide.csv":                                                    "more than 25000 columns",
		"check line.gz":                                                     "longer than 1048576 bytes",
		"check blank.gz":                                                    "lines in a row have no data",
		"check huge.xlsx":                                                   "unpacks to more than 1 GiB",
	} {
		p.capped(line).refused(t, line, statusWrongCall, want)
	}
	if exists(p.path("mcelab-out"))() {
		t.Error("a refused call left a folder")
	}
}

func TestWhatCannotFitInMemoryIsRefusedWithItsMend(t *testing.T) {
	p := cappedPlace(t)
	// A page of equal bytes takes next to none in the file.
	var (
		pages bytes.Buffer
		row   parquet.Row
	)
	columns, options := parquet.Group{}, []parquet.WriterOption{parquet.Compression(&parquet.Zstd)}
	for i, name := range strings.Fields("obs " + numbered("m%d ", 60)) {
		columns[name], options = parquet.String(), append(options, parquet.SkipPageBounds(name), parquet.SkipPageStatistics(name))
		row = append(row, parquet.ByteArrayValue(make([]byte, 4<<20)).Level(0, 0, i))
	}
	w := parquet.NewWriter(&pages, append(options, parquet.NewSchema("bomb", columns))...)
	check.Must(w.WriteRows([]parquet.Row{row}))
	check.Must(0, w.Close())
	for name, content := range map[string]string{
		"pages.parquet": pages.String(), "piped.gz": bomb("PAR1", strings.Repeat("x", 1<<20)), "styles.xlsx": claiming("xl/styles.xml", 1e8), "mine.py": "",
		"rows.gz":    bomb("obs,m1\n", strings.Repeat("0,1\n", 1<<18)),
		"groups.csv": "s,obs,m1\n" + numbered("%d,0,1\n", 5000),
	} {
		write(t, p.path(name), content)
	}
	for line, want := range map[string]string{
		"calibrate --members 10000 --strata true-mean,mean,sd --groups 1000 --tests pearson --engine members": "even on one worker",
		"calibrate --members 10000 --strata sd,mean,erps --tests exchange:200":                                "even on one worker",
		"simulate --members 10000 --strata mean,sd,erps,verification --scores":                                "even on one worker",
		"calibrate --cases 2e7 --tests cep":                                                                   "even on one worker",
		"plan --flaw bias:0.001 --tests cep-split --max-cases 2e7":                                            "even on one worker",
		"calibrate --members 10000 --strata sd,mean --tests swap:exchange:2":                                  "even on one worker",
		"calibrate --external mine.py --python sh --tests mine --cases 9e6":                                   "even on one worker",
		"calibrate --members 1000 --strata sd --workers 1000":                                                 "; give --workers ",
		"calibrate --keep-replicates --replicates 5e6 --tests g":                                              "split it into smaller ones",
		"calibrate --cases 1..10000 --tests g,slope,ks,ad,cvm --members 2":                                    "split it into smaller ones",
		"theory --members 9999 --groups 200 --strata median":                                                  "split it into smaller ones",
		"check groups.csv --by s":                                                                             "split it into smaller ones",
		"check rows.gz":                                                                                       "up to here it needs",
		"check piped.gz":                                                                                      "split the file",
		"check styles.xlsx":                                                                                   "split the file",
		"check pages.parquet":                                                                                 "write it with smaller pages",
		"show pages.parquet":                                                                                  "write it with smaller pages",
	} {
		e := p.capped(line)
		if e.refused(t, line, statusWrongCall, want); !strings.Contains(e.err, "the process's limit (ulimit) leaves") {
			t.Errorf("%s does not name the limit: %.400s", line, e.err)
		}
	}
	if exists(p.path("mcelab-out"))() {
		t.Error("a refused call left a folder")
	}
}

func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestOnlyTheWorkersThatFitAreUsed(t *testing.T) {
	p := cappedPlace(t)
	// The number of workers that the refusal offers is accepted, and is enough.
	const line = "calibrate --members 1000 --cases 256 --strata sd --tests exchange:2 --replicates 12 --format csv --no-report"
	_, offer, _ := strings.Cut(p.capped(line+" --workers 12").err, "; give ")
	offer, _, _ = strings.Cut(offer, ",")
	offered := p.capped(line + " --out offered " + offer)
	if offer == "" || offered.status != statusDone {
		t.Fatalf("with %q: status %d: %.400s", offer, offered.status, offered.err)
	}
	if e := p.capped(line, "GOMAXPROCS=12"); e.out != offered.out || !strings.Contains(e.err, "of the 12 workers") {
		t.Errorf("by default: status %d: %.400s", e.status, e.err)
	}
}

// The scripts of a submission run here as they would on a node with many CPUs and little memory.
func TestASubmittedStudyUsesTheWorkersThatFitAndDrawsWhatWasAsked(t *testing.T) {
	p := cappedPlace(t)
	for name, answer := range map[string]string{"sbatch": "echo 7", "squeue": "true"} {
		check.Must(0, os.WriteFile(p.path(name), []byte("#!/bin/sh\n"+answer+"\n"), 0o700))
	}
	write(t, p.path("a.toml"), "members = 1000\ncases = 256\nstrata = 'sd'\ntests = 'exchange:2'\nreplicates = 12\nfigures = 'svg'\n")
	p.must("submit a.toml --shards 1 --out out --no-report --format csv", "PATH="+p.dir+":"+os.Getenv("PATH"))
	onNode := func(script string) exit {
		cmd := p.command("", "SLURM_ARRAY_TASK_ID=1", "SLURM_CPUS_PER_TASK=12")
		cmd.Path, cmd.Args = check.Must(exec.LookPath("sh")), []string{"sh", "-c", "ulimit -v 1835008 && exec sh out/slurm/" + script}
		return finish(t, cmd)
	}
	if e := onNode("shard.sh"); e.status != statusDone {
		t.Fatalf("the shard: status %d: %.400s", e.status, e.err)
	}
	if e := onNode("merge.sh"); !strings.HasPrefix(e.out, "world,") || !exists(p.path("out/figures"))() || exists(p.path("out/report.html"))() {
		t.Errorf("the merge: status %d: %.400s%.400s", e.status, e.err, e.out)
	}
}
