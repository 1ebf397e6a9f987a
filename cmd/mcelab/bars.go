package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

const (
	barWidth    = 20
	columnWidth = 37
	// Longer histograms are printed with neighbouring bars merged.
	maxBars = 52
)

func modelOf(cell results.Cell) results.Cell {
	cell.Criterion = ""
	return cell
}

func describeModel(cell results.Cell) string {
	text := "World " + cell.World
	if family := cell.DrawnFamily(); family != "" {
		text += ", family " + family
	}
	text += ", flaw " + cell.Flaw
	if cell.Params != "" {
		text += ", " + cell.Params
	}
	if cell.Group != "" {
		text = "Group " + cell.Group
	} else if cell.World == "" {
		text = "The archive"
	}
	text = printable(text) + ", " + counted(cell.Members, "member")
	if cell.BaselineMembers > 0 {
		text += fmt.Sprintf(", a baseline of %d", cell.BaselineMembers)
	}
	if cell.BaselineFlaw != "" {
		text += " with flaw " + printable(cell.BaselineFlaw)
	}
	if cell.Cases > 0 {
		text += ", " + counted(cell.Cases, "case")
	}
	if cell.Prerank != "" {
		text += ", pre-rank " + cell.Prerank
	}
	return text
}

// A drawnArchive is what the cells of one archive have shown, along all their criteria.
type drawnArchive struct {
	first results.Cell
	bars  []results.Histogram
	tests []results.Test
}

// drawArchives draws every cell's histograms, with its curves and joint tests at a level below them.
// It calls after below the cells of each archive.
func drawArchives(p *page, set *results.Set, alpha float64, after func(drawnArchive)) {
	bars := indexBy(set.Histograms, func(r results.Histogram) results.Cell { return r.Cell })
	curves := indexBy(set.CEP, func(r results.CEP) results.Cell { return r.Cell })
	joint := seq.Filter(set.Tests, func(r results.Test) bool { return r.Stratum == 0 })
	tests := indexBy(joint, func(r results.Test) results.Cell { return r.Cell })
	for i, model := range runs(set.Strata, func(r results.Stratum) results.Cell { return modelOf(r.Cell) }) {
		if i > 0 {
			p.line("\n")
		}
		drawn := drawnArchive{first: model[0].Cell}
		p.wrap("", describeModel(drawn.first))
		for _, strata := range runs(model, func(r results.Stratum) results.Cell { return r.Cell }) {
			cell := strata[0].Cell
			drawHistograms(p, strata, bars[cell])
			describeCurves(p, curves[cell])
			describeTests(p, tests[cell], alpha)
			drawn.bars = append(drawn.bars, bars[cell]...)
			drawn.tests = append(drawn.tests, tests[cell]...)
		}
		after(drawn)
	}
}

// A bar is one printed line of a histogram. A value that does not exist is NaN.
type bar struct {
	ranks                   string
	seen, expected, se, top float64
}

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// mergeBars joins neighbours until few enough are left. A joined bar's length is the mean of its parts.
func mergeBars(rows []results.Histogram) (bars []bar) {
	for part := range slices.Chunk(rows, (len(rows)+maxBars-1)/maxBars) {
		low, high := part[0].RankLow, part[len(part)-1].RankHigh
		b := bar{ranks: fmt.Sprint(low)}
		if high > low {
			b.ranks += fmt.Sprint("-", high)
		}
		for _, row := range part {
			b.seen, b.expected, b.se = b.seen+orNaN(row.Frequency), b.expected+orNaN(row.Expected),
				b.se+orNaN(row.ExpectedSE)
		}
		if b.top = b.seen; math.IsNaN(b.seen) {
			b.top = b.expected
		}
		b.top /= float64(high - low + 1)
		bars = append(bars, b)
	}
	return bars
}

// drawHistograms draws one cell's strata two abreast, on one scale that starts at 0.
func drawHistograms(p *page, strata []results.Stratum, rows []results.Histogram) {
	title := "Along " + strata[0].Criterion
	if strata[0].Unstratified() {
		title = "All cases"
	}
	p.line("\n── %s %s", title, strings.Repeat("─", max(pageWidth-6-width(title), 2)))
	histograms := runs(rows, func(r results.Histogram) int64 { return r.Stratum })
	tallest, margin := 0.0, len("rank")
	for _, h := range histograms {
		for _, b := range mergeBars(h) {
			tallest, margin = max(tallest, b.top), max(margin, len(b.ranks))
		}
	}
	for pair := range slices.Chunk(histograms, 2) {
		lines := []string{pad("", margin), fmt.Sprintf("%*s", margin, "rank")}
		for _, b := range mergeBars(pair[0]) {
			lines = append(lines, fmt.Sprintf("%*s", margin, b.ranks))
		}
		for _, h := range pair {
			for i, text := range column(strata[h[0].Stratum-1], h, tallest) {
				lines[i] += " " + pad(text, columnWidth)
			}
		}
		for _, line := range lines {
			p.line("%s", line)
		}
	}
}

func column(s results.Stratum, rows []results.Histogram, tallest float64) []string {
	simulated, from := rows[0].Frequency != nil, string(rows[0].ExpectedFrom)
	heading := fmt.Sprintf("%7s%9s", "seen %", from)
	if !simulated {
		if heading = fmt.Sprintf("%10s", from+" %"); rows[0].ExpectedSE != nil {
			heading += fmt.Sprintf("%6s", "se")
		}
	}
	lines := []string{describeStratum(s), pad(size(s), barWidth) + heading}
	for _, b := range mergeBars(rows) {
		numbers := percent(b.seen, 7, 2) + percent(b.expected, 9, 2)
		if !simulated {
			numbers = percent(b.expected, 10, 3) + percent(b.se, 6, 3)
		}
		lines = append(lines, pad(blocks(b.top/tallest*barWidth), barWidth)+numbers)
	}
	return lines
}

func percent(x float64, width, decimals int) string {
	if math.IsNaN(x) {
		return pad("", width)
	}
	return fmt.Sprintf("%*.*f", width, decimals, 100*x)
}

func blocks(length float64) string {
	eighths := int(math.Round(8 * length))
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}

func describeStratum(s results.Stratum) string {
	switch name := fmt.Sprint("stratum ", s.Stratum, ": "); {
	case s.Name() != "":
		return name + printable(s.Name())
	case s.Low == nil && s.High == nil:
		return "one stratum"
	case s.Low == nil:
		return fmt.Sprintf("%sup to %.4g", name, *s.High)
	case s.High == nil:
		return fmt.Sprintf("%sabove %.4g", name, *s.Low)
	default:
		return fmt.Sprintf("%s%.4g to %.4g", name, *s.Low, *s.High)
	}
}

func size(s results.Stratum) string {
	switch {
	case s.Count != nil:
		return counted(*s.Count, "case")
	case s.ExpectedShare != nil:
		return fmt.Sprintf("%.1f%% of cases", 100**s.ExpectedShare)
	}
	return ""
}
