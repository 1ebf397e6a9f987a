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
	"github.com/mcelab/mcelab/sim/archive/files/internal/xarray"
	"github.com/mcelab/mcelab/sim/archive/files/internal/xlsx"
)

// foreign has the first bytes of formats that are not read, and what to do about each.
var foreign = []struct{ starts, advice string }{
	{"\x0e\x03\x13\x01", "it is an HDF4 file; convert it to NetCDF"},
	{"\xd0\xcf\x11\xe0", "it is an old or password-protected Excel workbook; " +
		"save it as xlsx without a password, or as CSV"},
	{"\xfd7zXZ \x28\xb5\x2f\xfd BZh9 7z\xbc\xaf \x1f\x8b",
		"it is compressed other than once with gzip; unpack it first"},
	{"ARROW1 RDX2\n RDX3\n X\n\x00\x00 \x93NUMPY", "it is an Arrow, R or NumPy file; save it as CSV or Parquet"},
}

// open tells the format by the first bytes.
func (r *reading) open(file *os.File) (table.Table, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, r.Unreadable(err)
	} else if info.IsDir() {
		return nil, r.Errorf("it is a folder, and no Zarr store; give a file, or a pattern like 'folder/*.nc'")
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
	case startsGridded(start):
		return nil, r.Errorf("it is NetCDF or GRIB, which cannot be read from a pipe or through gzip; " +
			"unpack it, and name the file")
	case r.Sheet != "" && !isWorkbook:
		return nil, r.noSheets()
	case bytes.HasPrefix(start, []byte(xarray.Signature)):
		return xarray.Open(r.File, in)
	case !isParquet && !isWorkbook:
		var lines io.Reader = &table.Bounded{Context: r.Context, From: in, Left: r.Limits.Text}
		if met.IsStat(start) {
			lines = met.Table(r.File, lines)
		}
		return text.Open(r.File, start, lines)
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
		return parquet.Open(r.File, content)
	}
	return xlsx.Open(r.File, content, xlsx.Options{Sheet: r.Sheet, Flag: r.sheetFlag, IsDateName: isDateName})
}

// noSheets is the error for a sheet that is asked of a file of another format.
func (r *reading) noSheets() error {
	mend := "leave out --sheet"
	if r.observed != nil && !r.observed.gridded {
		mend += ", or name only that of --obs-file, with --sheet obs.NAME"
	}
	return r.Errorf("it is no xlsx workbook, and so has no sheets; %s", mend)
}
