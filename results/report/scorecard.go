package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// scorecardFigures draws a tile for each group and score of a check that has a baseline and several groups.
func scorecardFigures(set *results.Set) []figure {
	rows := pointers(set.Comparisons, nil)
	if !varies(rows, func(c *results.Comparison) string { return c.Group }) {
		return nil
	}
	f := figure{name: "scorecard", title: "The system against the baseline", chart: new(chart.Chart),
		subtitle: "the change from the baseline's score, and the least false discovery rate q at which it shows",
		caption: "Each tile is one group and score. It is coloured if the difference shows with the false discovery " +
			"rate held to the level over all tiles. The table comparisons has the intervals."}
	// Groups of several columns get a row for each value of the earlier ones.
	crossed := !slices.ContainsFunc(rows, func(c *results.Comparison) bool { return !strings.Contains(c.Group, ", ") })
	place := func(c *results.Comparison) (row, tile string) {
		if at := strings.LastIndex(c.Group, ", "); crossed {
			return c.Group[:at] + ", by " + c.Measure(), c.Group[at+2:]
		}
		return c.Measure(), c.Group
	}
	byScore := seq.Groups(rows, func(c *results.Comparison) string { return c.Measure() })
	for _, ofScore := range byScore {
		if room := max(maxTiles/len(byScore), 6); len(ofScore) > room {
			ofScore, f.note = ofScore[:room], "Only the first groups are drawn; comparisons.parquet has them all."
		}
		rowOf := func(c *results.Comparison) string { row, _ := place(c); return row }
		for _, alike := range seq.Groups(ofScore, rowOf) {
			var row chart.TileRow
			for _, c := range alike {
				tile := comparisonTile(c)
				row.Name, tile.Name = place(c)
				row.Tiles = append(row.Tiles, tile)
			}
			f.chart.Matrix = append(f.chart.Matrix, row)
		}
	}
	return []figure{f}
}

func comparisonTile(c *results.Comparison) chart.Tile {
	tile := chart.Tile{Value: optional(c.Difference, number), Verdict: optional(c.QValue, qValue), Tone: chart.Neutral}
	if c.Percent != nil {
		if tile.Value = fmt.Sprintf("+%.1f%%", math.Abs(*c.Percent)); *c.Percent < 0 {
			tile.Value = "−" + tile.Value[1:]
		}
	}
	switch {
	case c.QValue == nil:
		tile.Verdict, tile.Tone = "no test", chart.Doubt
	case c.Verdict != results.Undecided:
		tile.Value, tile.Tone = tile.Value+", "+string(c.Verdict), findingTones[c.Verdict]
	}
	return tile
}
