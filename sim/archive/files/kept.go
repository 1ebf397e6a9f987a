package files

// This file reads the columns of Options.Keep, along which cases are stratified.

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A keptColumn has numbers, or else codes for text.
type keptColumn struct {
	labelColumn
	hasNumbers bool
}

func (c *collector) keptColumns() []*column {
	return seq.Map(c.kept, func(kept *keptColumn) *column { return &kept.column })
}

func (c *collector) keptValue(kept *keptColumn, v *table.Cell, line int) (float64, error) {
	kept.hasNumbers = kept.hasNumbers || v.Kind >= table.Number
	isText := v.Kind == table.Words || v.Kind == table.Dated
	if kept.hasNumbers && (isText || len(kept.texts) > 0) {
		return 0, c.ErrorAt(line, kept.name, "%s makes this a column of both numbers and text; "+
			"correct it, name a missing code with --na, or use --by", table.Quote(string(c.label(v))))
	}
	if !isText {
		return v.Value, c.checkValue(v, line, kept.name)
	}
	code := c.code(&kept.labelColumn, c.label(v))
	if code == maxGroups {
		return 0, c.ErrorAt(line, kept.name, "there are more than %d different texts; "+
			"stratify along a column with fewer, or one of numbers", maxGroups)
	}
	return code, nil
}

// codeText renumbers the texts of kept columns in sorted order, and returns them in that order.
func (c *collector) codeText() [][]string {
	labels := make([][]string, len(c.kept))
	for k, kept := range c.kept {
		if len(kept.texts) == 0 {
			continue
		}
		texts, rank := slices.Sorted(slices.Values(kept.texts)), make([]float64, len(kept.texts))
		for i, text := range texts {
			labels[k] = append(labels[k], table.OneLine(text))
			rank[kept.codes[text]], texts[i] = float64(i+1), fmt.Sprint(i+1, " = ", text)
		}
		for i := range c.cases {
			if x := c.place(&kept.column, i); !math.IsNaN(*x) {
				*x = rank[int(*x)]
			}
		}
		c.notef(labelsNote, "coded the text of %s as %s", kept.name, table.List(texts))
	}
	return labels
}

// maxCodes is the most different values that a column of codes may have, as that is the most strata.
const maxCodes = 1000

// numericCodes returns the different values of each kept column whose numbers repeat:
// it has at least two cases for each.
func (c *collector) numericCodes() [][]float64 {
	codes := make([][]float64, len(c.kept))
	for k, kept := range c.kept {
		seen, cases := map[float64]bool{}, 0
		for i := int32(0); i < c.cases && len(kept.texts) == 0 && len(seen) <= maxCodes; i++ {
			if x := kept.at(i); !math.IsNaN(x) {
				seen[x+0], cases = true, cases+1
			}
		}
		if len(seen) <= min(maxCodes, cases/2) {
			codes[k] = slices.Sorted(maps.Keys(seen))
		}
	}
	return codes
}
