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
	var row []byte
	for _, g := range groups {
		// Writing to a hash cannot fail.
		_, _ = fmt.Fprintln(w, strconv.Quote(g.Label), len(g.members), len(g.earlier), len(g.kept), len(g.available), g.dropped)
		for _, c := range slices.Concat([]*column{g.obs}, g.members, g.earlier, g.kept) {
			for cases := range slices.Chunk(g.available, chunkSize) {
				row = row[:0]
				for _, i := range cases {
					var bits uint64
					if x := c.at(i); math.IsNaN(x) {
						bits = unset
					} else if x != 0 {
						bits = math.Float64bits(x)
					}
					row = binary.LittleEndian.AppendUint64(row, bits)
				}
				_, _ = w.Write(row)
			}
		}
	}
	_ = w.Flush()
	return hex.EncodeToString(hash.Sum(nil))
}
