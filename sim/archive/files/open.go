package files

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/mcelab/mcelab/sim/archive/files/internal/met"
	"github.com/mcelab/mcelab/sim/archive/files/internal/parquet"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
	"github.com/mcelab/mcelab/sim/archive/files/internal/text"
	"github.com/mcelab/mcelab/sim/archive/files/internal/xlsx"
)

const recipe = "; convert it to CSV or Parquet with the recipe in docs/archives.md"

// foreign has the first bytes of formats that are not read, and what to do about each.
var foreign = []struct{ starts, advice string }{
	{"CDF\x01 CDF\x02 CDF\x05 \x89HDF \x0e\x03\x13\x01", "it is a NetCDF or HDF file" + recipe},
	{"\xd0\xcf\x11\xe0", "it is an old or password-protected Excel workbook; " +
		"save it as xlsx without a password, or as CSV"},
	{"\xfd7zXZ \x28\xb5\x2f\xfd BZh9 7z\xbc\xaf \x1f\x8b",
		"it is compressed other than once with gzip; unpack it first"},
	{"ARROW1 RDX2\n RDX3\n X\n\x00\x00 \x93NUMPY", "it is an Arrow, R or NumPy file; save it as CSV or Parquet"},
}

// isGRIB looks for the edition number too, since a title may start with the word. A bulletin's heading may come first.
func isGRIB(start []byte) bool {
	i := bytes.Index(start[:min(len(start), 128)], []byte("GRIB"))
	return i >= 0 && i+7 < len(start) && (start[i+7] == 1 || start[i+7] == 2)
}

// read tells the format by the first bytes.
func (r *reading) read(file *os.File) (*Data, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, r.Unreadable(err)
	} else if info.IsDir() {
		return nil, r.Errorf("it is a folder; give one file")
	}
	if term.IsTerminal(int(file.Fd())) {
		return nil, r.Errorf("it is a terminal; pipe the archive in, or name its file")
	}
	const peek = 2048
	in, seekable := bufio.NewReader(file), info.Mode().IsRegular()
	start, err := in.Peek(peek)
	if bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		unpacked, zipErr := gzip.NewReader(in)
		if zipErr != nil {
			return nil, r.Unreadable(zipErr)
		}
		in, seekable = bufio.NewReader(unpacked), false
		start, err = in.Peek(peek)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, r.Unreadable(err)
	}
	for _, f := range foreign {
		for magic := range strings.SplitSeq(f.starts, " ") {
			if bytes.HasPrefix(start, []byte(magic)) {
				return nil, r.Errorf("%s", f.advice)
			}
		}
	}
	isParquet, isWorkbook := bytes.HasPrefix(start, []byte("PAR1")), bytes.HasPrefix(start, []byte("PK\x03\x04"))
	switch {
	case isGRIB(start) && !isParquet:
		return nil, r.Errorf("it is a GRIB file%s", recipe)
	case r.Sheet != "" && !isWorkbook:
		return nil, r.Errorf("it is no xlsx workbook, and so has no sheets; leave out --sheet")
	case !isParquet && !isWorkbook:
		var lines io.Reader = &table.Bounded{Context: r.Context, From: in, Left: r.Limits.Text}
		if met.IsStat(start) {
			lines = met.Table(r.File, lines)
		}
		return r.collect(text.Open(r.File, start, lines))
	}
	content := io.NewSectionReader(file, 0, info.Size())
	if !seekable {
		all, err := r.ReadWhole(in)
		if err != nil {
			return nil, err
		}
		content = io.NewSectionReader(bytes.NewReader(all), 0, int64(len(all)))
	}
	r.Unit = "row"
	if isParquet {
		return r.collect(parquet.Open(r.File, content))
	}
	return r.collect(xlsx.Open(r.File, content, xlsx.Options{Sheet: r.Sheet, IsDateName: isDateName}))
}
