package report

import (
	_ "embed"
	"html/template"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// File is the report's name within a result folder.
const File = "report.html"

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageStyle string

	pageTemplate = sync.OnceValue(func() *template.Template {
		return template.Must(template.New(File).Funcs(template.FuncMap{"text": chart.Visible, "rows": rowsHTML}).Parse(pageSource))
	})
)

type page struct {
	Title, Command, Repeat string
	Settings               []string
	Stream                 int
	Style                  template.CSS
	Findings               []finding
	Figures                []pageFigure
	Whole, Tables          []table
}

// A pageFigure has an SVG for each panel, so that they flow to the width of the screen.
type pageFigure struct {
	Figure
	Source    string
	Continued bool
	Legend    []legendEntry
	Panels    []template.HTML
	// Columns is the most panels in a row, and Wide says that each needs more room.
	Columns int
	Wide    bool
	Matrix  []chart.TileRow
}

type legendEntry struct {
	Name   string
	Swatch template.HTML
}

// Write writes a folder's report.html, which appears whole or not at all.
func Write(folder string, set *results.Set, p results.Provenance) error {
	s := readStudy(p.Settings)
	content := page{Title: s.title(), Command: s.command, Repeat: s.repeat(folder), Stream: p.Stream, Style: template.CSS(pageStyle),
		Settings: strings.Split(strings.TrimSpace(p.Settings), "\n"), Findings: findingsOf(set, s.alpha)}
	for _, f := range Figures(set) {
		content.Figures = append(content.Figures, f.onPage())
	}
	var err error
	if content.Whole, content.Tables, err = tablesOf(set); err != nil {
		return err
	}
	path := filepath.Join(folder, File)
	if err := atomicfile.Write(path, func(w io.Writer) error { return pageTemplate().Execute(w, content) }); err != nil {
		return unwritable(path, err)
	}
	return nil
}

// onPage trusts the SVG, in which package chart has escaped every text.
func (f Figure) onPage() pageFigure {
	out := pageFigure{Figure: f, Source: f.source, Continued: f.continued, Columns: min(f.layout.Columns, 5), Wide: f.layout.Wide(), Matrix: f.chart.Matrix}
	if out.Columns == 2 && !out.Wide && len(f.chart.Panels) >= 8 {
		out.Columns = 4 // a screen is wider than a journal's page, and pairs stay pairs
	}
	for _, name := range f.layout.Legend() {
		out.Legend = append(out.Legend, legendEntry{name, template.HTML(f.layout.Swatch(name).SVG("the mark of"))})
	}
	for i, panel := range f.chart.Panels {
		out.Panels = append(out.Panels, template.HTML(f.layout.Panel(i).SVG(f.Title+bracketed(panel.Title))))
	}
	return out
}

// rowsHTML writes a table's body. Its thousands of cells would take a template longer than all the figures do.
func rowsHTML(t table) template.HTML {
	var out strings.Builder
	escape := func(text string) string { return template.HTMLEscapeString(chart.Visible(text)) }
	for _, row := range t.Rows {
		out.WriteString("<tr>")
		for c, one := range row {
			out.WriteString("<td")
			if class := t.Columns[c].Class; class != "" {
				out.WriteString(` class="` + string(class) + `"`)
			}
			if t.Whole {
				out.WriteString(` data-column="` + escape(t.Columns[c].Name) + `"`)
			}
			if out.WriteString(">"); one.Tone != "" {
				out.WriteString(`<span class="tag ` + string(one.Tone) + `">` + escape(one.Text) + "</span>")
			} else {
				out.WriteString(escape(one.Text))
			}
			if one.Aside != "" {
				out.WriteString("<small>" + escape(one.Aside) + "</small>")
			}
			out.WriteString("</td>")
		}
		out.WriteString("</tr>\n")
	}
	return template.HTML(out.String())
}
