package sim

import (
	"context"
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
// Two further words are the flaw and the members of a baseline. The world "own" has the seeds that a user's gets.
func TestFrozenArchives(t *testing.T) {
	required := []string{
		"varying normal none 1", "varying normal none 2", "varying normal none 50", "varying gamma:0.5 none 13",
		"ar1:0.9:3 rain:0.5 bias:0.1+spread:0.9 13", "varying t:3 obs-error:0.3+dress:0.3 13",
		"field:3:2:0.9:3 normal gain:1.2 13", "varying normal noise:0.3 13 noise:0.5 7",
		"field:3:2:0.9:3 rain:0.5 none 5 bias:0.2 4", "own normal noise:0.3 5 noise:0.5 3",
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
			if len(words) > 4 {
				return digestOfTwoSystems(t, words)
			}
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

// seedEcho is an own world whose values are whole numbers that follow from its seed, on any processor.
type seedEcho struct{ normalPair }

func (seedEcho) Generate(_ context.Context, s Setting, seed uint32) (Drawn, error) {
	values, end := make([]float64, s.Cases*(s.Members+4)), s.Cases*(s.Members+1)
	for i := range values {
		values[i] = float64(seed % uint32(i+2))
	}
	return Drawn{Obs: values[:s.Cases], Ens: values[s.Cases:end], Baseline: values[end:]}, nil
}

func digestOfTwoSystems(t *testing.T, words []string) string {
	count := func(word string) int { return check.Must(strconv.Atoi(word)) }
	m := pairOf(Own{Generator: seedEcho{}}, words[2], words[4], count(words[3]), count(words[5]), 300)
	if words[0] != "own" {
		m.Model = model(words[0], words[1], words[2], m.Members, m.Cases)
	}
	source, digest := check.Must(check.Must(m.sampler()).Draw(t.Context(), 2)), sha256.New()
	for site := range source.Layout().Dims {
		for _, row := range seriesOf(source, site) {
			digest.Write(check.Must(binary.Append(nil, binary.LittleEndian, row)))
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:8])
}
