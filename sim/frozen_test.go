package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/vec"
)

// An input is a world, a family, a flaw and the members. Its output digests every bit of 300 cases.
func TestFrozenArchives(t *testing.T) {
	required := []string{
		"varying normal none 1", "varying normal none 2", "varying normal none 50", "varying gamma:0.5 none 13",
		"ar1:0.9:3 rain:0.5 bias:0.1+spread:0.9 13", "varying t:3 obs-error:0.3+dress:0.3 13",
		"field:3:2:0.9:3 normal gain:1.2 13",
	}
	for _, world := range builtWorlds() {
		required = append(required, world+" normal none 13")
	}
	for _, family := range families.Examples() {
		required = append(required, "varying "+family+" none 13")
	}
	for _, flaw := range flaws.Examples() {
		required = append(required, "field:3:2 normal "+flaw+" 13")
		if !strings.HasPrefix(flaw, "range") {
			required[len(required)-1] = "varying normal " + flaw + " 13"
		}
	}
	for _, path := range vec.Paths() {
		restore := vec.Use(path)
		check.Frozen(t, fmt.Sprintf("testdata/streams-%d.txt", StreamVersion), required, func(input string) string {
			words, digest := strings.Fields(input), sha256.New()
			d := draw(model(words[0], words[1], words[2], check.Must(strconv.Atoi(words[3])), 300))
			for _, rows := range append(d.values, [][]float64{d.mean, d.sd}) {
				for _, row := range rows {
					digest.Write(check.Must(binary.Append(nil, binary.LittleEndian, row)))
				}
			}
			return fmt.Sprintf("%x", digest.Sum(nil)[:8])
		})
		restore()
	}
}
