// Package report draws a run's figures and writes its report.html, from the result tables alone.
//
// The same tables give the same bytes, whether they come from a run or from [results.Load].
package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// FiguresFolder is where [WriteFigures] writes, within a result folder.
const FiguresFolder = "figures"

// A Format is a kind of figure file, and its extension.
type Format string

// The formats.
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

// A Figure is one page of small multiples. [Figures] makes them.
type Figure struct {
	// Name is unique within a set, and safe as the name of a file.
	Name           string
	Title, Caption string
	// Note says what is not shown. It is printed on the figure itself.
	Note string

	layout *chart.Layout
	chart  *chart.Chart
	// source is the paper that the figure is after.
	source string
	// continued is set from the second page of a kind.
	continued bool
}

// Figures returns every figure that a set's tables allow.
func Figures(set *results.Set) []Figure {
	var figures []Figure
	for _, build := range []func(*results.Set) []Figure{
		auditFigures, paperFigures, histogramFigures, patternFigures, rateFigures, planFigures, diagramFigures, cepFigures, decompositionFigures,
	} {
		figures = append(figures, build(set)...)
	}
	taken := map[string]bool{}
	for i := range figures {
		f := &figures[i]
		base := fileName(f.Name)
		f.Name = base
		for n := 2; taken[f.Name]; n++ {
			f.Name = base + "_" + strconv.Itoa(n)
		}
		taken[f.Name] = true
		if f.chart.Thin() {
			f.Note = sentences(f.Note, fmt.Sprintf("Long series are thinned: to the lowest and highest points of %d stretches along x, or to %s evenly taken points of a cloud.",
				chart.MaxAlong/2-1, count(chart.MaxCloud)))
		}
		if f.layout = f.chart.Lay(); f.layout.OffScale() {
			f.Note = sentences(f.Note, "An arrowhead marks a value beyond the axis.")
		}
	}
	return figures
}

// fileName keeps lower-case letters and digits, with single hyphens between.
func fileName(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if name = strings.Join(words, "-"); name == "" {
		return "figure"
	}
	return name[:min(len(name), 80)]
}

// Render writes the figure with its title, legend and note, but not its caption.
func (f Figure) Render(w io.Writer, format Format) error {
	format, err := ParseFormat(string(format))
	if err != nil {
		return err
	}
	if f.layout == nil {
		return fmt.Errorf("the figure %q has nothing to draw; take one that Figures returned", f.Name)
	}
	switch sheet := f.layout.Sheet(f.Title, f.Note); format {
	case PDF:
		return sheet.WritePDF(w)
	case PNG:
		return sheet.WritePNG(w)
	default:
		_, err := io.WriteString(w, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"+sheet.SVG(f.Title))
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
	folder = filepath.Join(folder, FiguresFolder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, unwritable(folder, err)
	}
	for _, figure := range Figures(set) {
		for _, format := range wanted {
			path := filepath.Join(folder, figure.Name+"."+string(format))
			if err := atomicfile.Write(path, func(w io.Writer) error { return figure.Render(w, format) }); err != nil {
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
