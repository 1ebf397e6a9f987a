package chart

import (
	"cmp"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

// The most points that are drawn of a series along x, and of a cloud or outline.
const (
	MaxAlong = 300
	MaxCloud = 3000
)

// Thin shortens the series that have more points than can be seen, and reports whether there were any.
// Along x it keeps the ends, and the lowest and highest of each stretch, so that no outlier is lost.
func (c *Chart) Thin() (thinned bool) {
	for _, panel := range c.Panels {
		for i, s := range panel.Series {
			if len(s.Points) <= MaxAlong || s.Mark == results.Density || c.X.Scale == results.Named {
				continue
			}
			if c.X.Scale != results.Simplex && slices.IsSortedFunc(s.Points, func(a, b Point) int { return cmp.Compare(a.X, b.X) }) {
				panel.Series[i].Points = extremes(s.Points)
			} else if len(s.Points) > MaxCloud {
				panel.Series[i].Points = evenly(s.Points)
			}
			thinned = thinned || len(panel.Series[i].Points) < len(s.Points)
		}
	}
	return thinned
}

func extremes(points []Point) []Point {
	const stretches = MaxAlong/2 - 1
	kept := []int{0}
	for s := range stretches {
		from, to := s*len(points)/stretches, (s+1)*len(points)/stretches
		low, high := from, from
		for i := from; i < to; i++ {
			if points[i].Y < points[low].Y || !points[low].hasValue() {
				low = i
			}
			if points[i].Y > points[high].Y || !points[high].hasValue() {
				high = i
			}
		}
		kept = append(kept, min(low, high), max(low, high))
	}
	return seq.Map(slices.Compact(append(kept, len(points)-1)), func(i int) Point { return points[i] })
}

func evenly(points []Point) []Point {
	few := make([]Point, MaxCloud)
	for i := range few {
		few[i] = points[i*(len(points)-1)/(MaxCloud-1)]
	}
	return few
}
