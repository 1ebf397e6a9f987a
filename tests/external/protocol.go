package external

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

const protocolVersion = 1

// Limits of an exchange.
const (
	maxValues  = 1 << 27 // of an archive: a gigabyte
	maxNames   = 100
	maxMessage = 400
)

// encode writes a request: N, K, G and the seed as 32-bit integers; the verifications and
// then each member as N doubles; and N strata as 32-bit integers. All are little-endian.
func encode(request []byte, d tests.Design, s *tally.Sample) []byte {
	n, k, order := d.Layout.Cases-s.Skipped, d.Members, binary.LittleEndian
	size := 16 + 8*n*(k+1) + 4*n
	request = slices.Grow(request[:0], size)[:size]
	values, strata, done := request[16:], request[size-4*n:], 0
	for b, groups := range s.Blocks() {
		if b.First == 0 {
			// R takes no wider seed.
			g := b.Key.For("external").PCG()
			for i, x := range [...]int{n, k, len(s.Totals), int(g.Uint64() >> 33)} {
				order.PutUint32(request[4*i:], uint32(x))
			}
		}
		for r := range k + 1 {
			into, row := values[8*(r*n+done):], b.Values[0].Row(r)
			if s.Skipped == 0 && !cpu.IsBigEndian {
				copy(into, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(row))), 8*len(row)))
				continue
			}
			for c, x := range row {
				if groups[c] >= 0 {
					order.PutUint64(into, math.Float64bits(x))
					into = into[8:]
				}
			}
		}
		for _, g := range groups {
			if g >= 0 {
				order.PutUint32(strata[4*done:], uint32(g+1))
				done++
			}
		}
	}
	return request
}

// A fate is what became of a process in a call.
type fate int

const (
	lived fate = iota
	crashed
	hung
)

// A reply is a script's answer for one archive: its values, or else a problem.
type reply struct {
	values  []value
	problem string
	fate    fate
}

// A value is a p-value. An only one needs no name.
type value struct {
	name string
	p    float64
}

// unfit matches what cannot stand in a test's name.
var unfit = regexp.MustCompile(`[^\pL\pN_.+-]+|\.\.+`)

// parseReply reads what follows the mark: "p 0.2", "p a=0.2 b=0.3" or "error text".
func parseReply(line string) (r reply) {
	word, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	fields := strings.Fields(rest)
	switch {
	case word == "error":
		return reply{problem: clip(strings.Join(fields, " "), "an error without a message")}
	case word != "p" || len(fields) == 0:
		return reply{problem: fmt.Sprintf("its reply %q is neither p nor error", clip(line, ""))}
	case len(fields) > maxNames:
		return reply{problem: fmt.Sprintf("it returned %d values; return at most %d", len(fields), maxNames)}
	}
	for _, field := range fields {
		equals := strings.LastIndexByte(field, '=')
		p, err := strconv.ParseFloat(field[equals+1:], 64)
		if err != nil {
			return reply{problem: fmt.Sprintf("it returned %q, not a p-value", clip(field, ""))}
		}
		v := value{unfit.ReplaceAllString(clip(field[:max(equals, 0)], ""), "-"), p}
		if _, twice := r.find(v.name); twice || v.name == "" && len(fields) > 1 {
			return reply{problem: "its p-values lack names of their own; give each one"}
		}
		r.values = append(r.values, v)
	}
	return r
}

func (r reply) find(name string) (float64, bool) {
	i := slices.IndexFunc(r.values, func(v value) bool { return strings.EqualFold(v.name, name) })
	if i < 0 {
		return 0, false
	}
	return r.values[i].p, true
}

// result is the answer for one name.
func (r reply) result(name string) tests.Result {
	p, found := r.find(name)
	switch {
	case r.problem != "":
		return tests.Undefined(r.problem)
	case name == "" && len(r.values) == 1:
		p = r.values[0].p
	case name == "":
		return tests.Undefined("it returned several p-values, and one for the first archives; return the same names each time")
	case !found:
		return tests.Undefined("it returned no p-value named " + name)
	}
	return tests.BarePValue(p)
}

// clip makes a script's text fit for a note.
func clip(text, ifEmpty string) string {
	if text = strings.TrimSpace(text); text == "" {
		return ifEmpty
	}
	if len(text) > maxMessage {
		text = text[:maxMessage] + "…"
	}
	return strings.ToValidUTF8(text, "?")
}
