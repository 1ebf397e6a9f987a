package files

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// digest hashes each group's label, shape and numbers. All NaNs are one, and so are 0 and −0.
// It is part of a result folder's identity, and must never change.
func digest(groups []*Group) string {
	hash := sha256.New()
	w := bufio.NewWriterSize(hash, 1<<16)
	var row [8 * chunkSize]byte
	for _, g := range groups {
		// Writing to a hash cannot fail.
		_, _ = fmt.Fprintln(w, strconv.Quote(g.Label), len(g.members), len(g.earlier), len(g.kept), len(g.available),
			g.dropped)
		if len(g.baseline) > 0 {
			_, _ = fmt.Fprintln(w, "baseline", len(g.baseline))
		}
		for _, c := range slices.Concat([]*column{g.obs}, g.members, g.earlier, g.kept, g.baseline) {
			for values := range c.runs(g.available) {
				for i, x := range values {
					bits := math.Float64bits(x + 0) // −0 + 0 is 0
					if math.IsNaN(x) {
						bits = unset
					}
					binary.LittleEndian.PutUint64(row[8*i:], bits)
				}
				_, _ = w.Write(row[:8*len(values)])
			}
		}
	}
	_ = w.Flush()
	return hex.EncodeToString(hash.Sum(nil))
}

// digestWithAxes adds to a digest each case's times and site, on which the tests depend too. A plain table's digest
// lacks them, since folders that were made from one must keep their identity.
func (c *collector) digestWithAxes(values string) string {
	hash := sha256.New()
	w := bufio.NewWriterSize(hash, 1<<16)
	_, _ = w.WriteString(values) // writing to a hash cannot fail
	for _, g := range c.groups {
		for _, i := range g.available {
			_, _ = w.Write(c.calendar.date(i))
			for _, labels := range []*labelColumn{&c.timeline.lead, &c.timeline.site} {
				if len(labels.texts) > 0 {
					_, _ = w.WriteString(labels.texts[int(labels.at(i))])
				}
				_ = w.WriteByte(0)
			}
		}
	}
	_ = w.Flush()
	return hex.EncodeToString(hash.Sum(nil))
}
