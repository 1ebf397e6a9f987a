package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
)

// figuresFolder is where [WriteFigures] writes, within a result folder.
const figuresFolder = "figures"

// A Format is a kind of figure file, and its extension.
type Format string

// The formats. Text stays text in SVG and PDF, and PNG has 300 dots an inch.
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
)

// ParseFormat returns the format of a name, whatever its case.
func ParseFormat(name string) (Format, error) {
	if f := Format(strings.ToLower(strings.TrimSpace(name))); f == SVG || f == PDF || f == PNG {
		return f, nil
	}
	return "", fmt.Errorf("there is no figure format %q; choose from svg, pdf and png", name)
}

// render writes the figure without its caption.
func (f figure) render(w io.Writer, format Format) error {
	switch sheet := f.layout.Sheet(f.title, f.subtitle, f.note); format {
	case PDF:
		return sheet.WritePDF(w)
	case PNG:
		return sheet.WritePNG(w)
	default:
		_, err := io.WriteString(w, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"+sheet.SVG(f.title))
		return err
	}
}

// WriteFigures writes each of a set's figures in each format, as figures/NAME.FORMAT within a folder, and returns the paths.
func WriteFigures(folder string, set *results.Set, formats ...Format) (paths []string, err error) {
	var wanted []Format
	for _, name := range formats {
		format, err := ParseFormat(string(name))
		if err != nil {
			return nil, err
		}
		if !slices.Contains(wanted, format) {
			wanted = append(wanted, format)
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	folder = filepath.Join(folder, figuresFolder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, unwritable(folder, err)
	}
	for _, f := range figuresOf(set) {
		for _, format := range wanted {
			path := filepath.Join(folder, f.name+"."+string(format))
			if err := atomicfile.Write(path, func(w io.Writer) error { return f.render(w, format) }); err != nil {
				return paths, unwritable(path, err)
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func unwritable(path string, err error) error {
	return fmt.Errorf("cannot write %q: %w; mend that, and run mcelab report on the folder", path, atomicfile.Cause(err))
}
