package report

import (
	_ "embed"
	"fmt"
	"path/filepath"
	"strings"

	// Not html/template: its calls by reflection keep the linker from dropping unused methods, which adds 11 MB to the program.
	g "maragu.dev/gomponents"
	h "maragu.dev/gomponents/html"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// reportFile is the report's name within a result folder.
const reportFile = "report.html"

//go:embed page.css
var pageStyle string

// Write writes a folder's report.html, which appears whole or not at all.
func Write(folder string, set *results.Set, p results.Provenance) error {
	tables, err := tablesOf(set)
	if err != nil {
		return err
	}
	s, figures := readStudy(p.Settings), figuresOf(set)
	parts := []part{{"findings", "Findings", h.Ul(h.Class("findings"), g.Map(findingsOf(set, s.alpha), finding.html))}}
	if len(figures) > 0 {
		parts = append(parts, part{"figures", "Figures", h.Div(h.Class("figures"), g.Map(figures, figure.html))})
	}
	parts = append(parts,
		part{"tables", "Tables", g.Map(tables, table.html)},
		part{"repeat", "Repeat this run", g.Group{
			h.Pre(text(s.repeat(folder))),
			h.P(text(fmt.Sprintf("That file holds these settings. The random streams are of version %d.", p.Stream))),
			h.Pre(g.Map(strings.Split(strings.TrimSpace(p.Settings), "\n"), func(line string) g.Node { return g.Group{text(line), newline} })),
		}})
	path := filepath.Join(folder, reportFile)
	if err := atomicfile.Write(path, page(s, parts).Render); err != nil {
		return unwritable(path, err)
	}
	return nil
}

// A part is a section of the page.
type part struct {
	id, heading string
	body        g.Node
}

var newline = g.Text("\n")

// text is how every text enters the page.
func text(s string) g.Node { return g.Text(chart.Visible(s)) }

// picture trusts the SVG, in which package chart has escaped every text.
func picture(d chart.Drawing, title string) g.Node { return g.Raw(d.SVG(title)) }

func page(s study, parts []part) g.Node {
	return h.Doctype(h.HTML(h.Lang("en-GB"),
		h.Head(
			h.Meta(h.Charset("utf-8")),
			h.Meta(h.Name("viewport"), h.Content("width=device-width, initial-scale=1")),
			h.Meta(g.Attr("http-equiv", "Content-Security-Policy"), h.Content("default-src 'none'; style-src 'unsafe-inline'; img-src data:")),
			h.Link(h.Rel("icon"), h.Href("data:,")), // or a browser asks for one
			h.TitleEl(text(s.title()+" · mcelab")),
			h.StyleEl(g.Raw(pageStyle))),
		h.Body(
			h.Header(h.P(h.Class("command"), text("mcelab "+s.command)), h.H1(text(s.title())),
				h.Nav(g.Map(parts, func(p part) g.Node { return h.A(h.Href("#"+p.id), text(p.heading)) }))),
			h.Main(g.Map(parts, func(p part) g.Node { return h.Section(h.ID(p.id), newline, h.H2(text(p.heading)), p.body) })))))
}

func (f finding) html() g.Node {
	return g.Group{newline, h.Li(h.Class(string(f.tone)), g.If(f.about != "", h.B(text(f.about+": "))), text(f.text))}
}

// html gives each panel an SVG of its own, so that they flow to the width of the screen.
func (f figure) html() g.Node {
	columns, panels := min(f.layout.Columns, 5), g.Group{}
	for i, panel := range f.chart.Panels {
		panels = append(panels, picture(f.layout.Panel(i), f.title+bracketed(panel.Title)))
	}
	class := "panels"
	if f.layout.Wide() {
		class += " wide"
	} else if columns == 2 && len(panels) >= 8 {
		columns = 4 // a screen is wider than a journal's page, and pairs stay pairs
	}
	node := h.Figure(h.ID("figure-"+f.name), g.If(len(panels) == 1, h.Class("single")),
		h.H3(text(f.title)), g.If(f.subtitle != "", h.P(h.Class("subtitle"), text(f.subtitle))),
		h.Ul(h.Class("legend"), g.Map(f.layout.Legend(), func(name string) g.Node { return h.Li(picture(f.layout.Swatch(name), "the mark of"), text(name)) })),
		h.Div(h.Class(fmt.Sprint(class, " of", columns)), panels),
		g.Map(f.chart.Matrix, topicHTML),
		h.FigCaption(text(f.caption), g.If(f.note != "", h.Strong(text(" "+f.note)))))
	if f.continued {
		return h.Details(h.Class("more"), h.Summary(text(f.title)), node)
	}
	return node
}

func topicHTML(row chart.TileRow) g.Node {
	return h.Div(h.Class("topic"), h.H4(text(row.Name)), h.Ul(g.Map(row.Tiles, func(t chart.Tile) g.Node {
		return h.Li(h.Class(string(t.Tone)), h.B(text(t.Name)), h.Span(text(t.Value)), h.Span(text(t.Verdict)))
	})))
}

func (t table) html() g.Node {
	class := "scroll"
	if t.whole {
		class = "whole"
	}
	return h.Details(g.If(t.open, g.Attr("open")), h.Summary(text(t.name+" "), h.Span(text(t.summary))),
		g.If(t.note != "", h.P(h.Class("note"), text(t.note))),
		h.Div(h.Class(class), h.Table(
			h.THead(h.Tr(g.Map(t.columns, func(c column) g.Node { return h.Th(c.attribute(), text(c.name)) }))),
			h.TBody(g.Map(t.rows, t.rowHTML)))))
}

func (c column) attribute() g.Node { return g.If(c.class != "", h.Class(string(c.class))) }

func (t table) rowHTML(row []cell) g.Node {
	cells := make(g.Group, len(row))
	for i, c := range row {
		content := g.Group{t.columns[i].attribute(), text(c.text)}
		if c.tone != "" {
			content[1] = h.Span(h.Class("tag "+string(c.tone)), content[1])
		}
		if t.whole {
			content = append(content, h.Data("column", t.columns[i].name), g.If(c.aside != "", h.Small(text(c.aside))))
		}
		cells[i] = h.Td(content...)
	}
	return g.Group{newline, h.Tr(cells...)}
}
