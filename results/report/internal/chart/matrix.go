package chart

import "image/color"

// A Tone is how a tile stands out. Its words say the same, for those who cannot see it.
type Tone string

// The tones.
const (
	Good    Tone = "good"
	Bad     Tone = "bad"
	Doubt   Tone = "doubt"
	Neutral Tone = "neutral"
)

// A TileRow is one topic of a matrix.
type TileRow struct {
	Name  string
	Tiles []Tile
}

// A Tile is one cell of a matrix.
type Tile struct {
	Name, Value, Verdict string
	Tone                 Tone
}

const (
	matrixWidth = 3 * narrowPanel
	topicWidth  = 64
	tilesInRow  = 6
)

func (t Tone) colour() color.NRGBA {
	switch t {
	case Good:
		return rgb(0xd5e9f6)
	case Bad:
		return rgb(0xf2ab7c)
	case Doubt:
		return rgb(0xfbf0b9)
	}
	return faint
}

// drawMatrix returns its height. With a nil pen it only measures.
func drawMatrix(p *pen, rows []TileRow) (y float64) {
	const width = float64(matrixWidth-topicWidth-4) / tilesInRow
	for _, row := range rows {
		lines := 1
		for _, tile := range row.Tiles {
			lines = max(lines, len(panelType.wrap(tile.Name, width-8, 3)))
		}
		named := float64(lines) * panelType.leading()
		height := named + 2*tickType.leading() + 9
		if p != nil {
			p.text(labelType, xy{4, y + 3}, flushLeft, labelType.wrap(row.Name, topicWidth-8, 3)...)
			for i, tile := range row.Tiles {
				at := xy{topicWidth + float64(i%tilesInRow)*width, y + float64(i/tilesInRow)*height}
				p.fill(tile.Tone.colour(), box(at, xy{at.x + width - 2, at.y + height - 2}))
				p.text(panelType, xy{at.x + width/2 - 1, at.y + 3}, centred, panelType.wrap(tile.Name, width-8, 3)...)
				p.text(tickType, xy{at.x + width/2 - 1, at.y + 4 + named}, centred, append(tickType.wrap(tile.Value, width-4, 1), tickType.wrap(tile.Verdict, width-4, 1)...)...)
			}
		}
		y += float64((len(row.Tiles)+tilesInRow-1)/tilesInRow)*height + 5
	}
	return y
}
