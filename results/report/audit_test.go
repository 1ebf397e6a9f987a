package report

import (
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// The first release stored "holds" for such a size.
func TestASizeInDoubtLooksSoWhicheverVersionStoredIt(t *testing.T) {
	for _, stored := range []results.Verdict{results.SizeInDoubt, results.SizeHolds} {
		set := &results.Set{Audit: []results.Audit{{
			Test: "mine", Topic: results.TopicLead, Setting: "2", Alpha: 0.05, Verdict: stored, Replicates: 800,
			Rejections: 69, Rate: new(0.08625), RateSE: new(0.0099), BandLow: new(0.02), BandHigh: new(0.08625),
		}}}
		figures := auditFigures(set)
		tile, row := figures[0].chart.Matrix[0].Tiles[0], auditTable(pointers(set.Audit, nil)).rows[0]
		verdict, series := row[len(row)-1], figures[1].chart.Panels[0].Series[0].Name
		if tile.Verdict != "in doubt" || tile.Tone != chart.Doubt || verdict.text != "in doubt" ||
			verdict.tone != chart.Doubt || series != "size in doubt" {
			t.Errorf("%q gives the tile %+v, the cell %+v and the series %q", stored, tile, verdict, series)
		}
		if strings.Contains(figures[0].caption, "The version that wrote") != (stored == results.SizeHolds) {
			t.Errorf("%q gives the caption %q", stored, figures[0].caption)
		}
	}
}

func TestTheCaptionExplainsBlindWhereATileSaysIt(t *testing.T) {
	for _, verdict := range []results.Verdict{results.Blind, results.Weaker} {
		set := &results.Set{Audit: []results.Audit{{Test: "mine", Topic: results.TopicFlaw, Verdict: verdict}}}
		caption := auditFigures(set)[0].caption
		if strings.Contains(caption, "not shown to have power") != (verdict == results.Blind) {
			t.Errorf("%q gives the caption %q", verdict, caption)
		}
	}
}
