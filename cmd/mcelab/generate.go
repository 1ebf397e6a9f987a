package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
)

func init() {
	register(experiments.GenerateCommand, studyCommand{place: 50, defineOutput: defineFile, start: (*launch).generate, command: command{
		summary: "write one simulated archive as CSV or Parquet",
		about: "Writes one archive, with the columns case, obs, m1 to mK, true_mean and true_sd. It is the very " +
			"archive that calibrate uses as that replicate when it draws members. It replaces a file only if that " +
			"holds a generated archive.",
		example: "mcelab generate --flaw bias:0.2 --cases 500 --replicate 7 --file biased.csv",
	}})
}

func defineFile(l *launch, flags *pflag.FlagSet) {
	definePath(flags, &l.file, "file", "NAME.csv or NAME.parquet", "CSV on standard output")
}

func (l *launch) generate(ctx context.Context, c console) error {
	run, err := l.prepare(ctx, c)
	if err != nil {
		return err
	}
	defer run.Close()
	if err := run.CheckMemory(); err != nil {
		return wrongCall{err}
	}
	source, err := run.Draw(ctx)
	switch {
	case err != nil:
		return err
	case l.file != "" && l.file != "-":
		return generateFile(ctx, c, source, run.Provenance(), l.file)
	}
	out := bufio.NewWriter(c.out)
	return printError(cmp.Or(archive.WriteCSV(ctx, out, source), out.Flush()))
}

func generateFile(ctx context.Context, c console, source archive.Source, origin results.Provenance, path string) error {
	write := func(w io.Writer) error { return archive.WriteCSV(ctx, w, source) }
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
	case ".parquet":
		write = func(w io.Writer) error { return archive.WriteParquet(ctx, w, source, origin.Metadata()) }
	default:
		return wrong("--file: the kind of %q is unknown; end its name in .csv or .parquet", path)
	}
	if !replaceable(path) {
		return wrong("--file: %q may hold something that mcelab did not generate; choose another name, or remove it",
			path)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return badPlace(fmt.Errorf("--file: cannot write %q: %w; choose another place", path, err))
	}
	if err := file.Commit(write); err != nil {
		return fmt.Errorf("cannot write %q: %w; make room or choose another place", path, err)
	}
	if c.isHeardByPackage() {
		return nil // it returns the archive, and its file may be a temporary one
	}
	l := source.Layout()
	c.tell(fmt.Sprintf("%s of %s are in %s", counted(l.Length(), "case"),
		counted(l.Members, "member"), path))
	return nil
}

var generatedColumns = regexp.MustCompile(`^case,(component,)?obs(,m\d+)+,true_mean,true_sd$`)

// replaceable reports whether nothing would be lost with the file: a seed gives a generated archive back.
func replaceable(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() == 0 || !info.Mode().IsRegular() {
		return true
	}
	if t, err := results.Read(path); err == nil {
		return generatedColumns.MatchString(strings.Join(t.Columns(), ","))
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // it was only read
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, 1<<20)
	return lines.Scan() && generatedColumns.MatchString(lines.Text())
}
