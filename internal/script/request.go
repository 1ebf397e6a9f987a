package script

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const newestProtocol = 2

// MaxValues is the size of the largest archive that a script gets or gives: a gigabyte.
const MaxValues = 1 << 27

// A Function is one of the three that a program may define. Its number is that of the protocol.
type Function int

// The functions.
const (
	Test Function = iota + 1
	Statistic
	World
)

var functionNames = []string{Test: "test", Statistic: "statistic", World: "world"}

func (f Function) String() string { return functionNames[f] }

// An Offer is what a program says when it is ready.
type Offer struct {
	version int
	// Functions has the names of the parameters of each function that the program defines.
	Functions map[Function][]string
}

// Defines reports whether the program has a function.
func (o *Offer) Defines(f Function) bool {
	_, defined := o.Functions[f]
	return defined
}

// ReadsBaseline reports whether a function has an argument for the members of a second system.
func (o *Offer) ReadsBaseline(f Function) bool { return slices.Contains(o.Functions[f], "baseline") }

var signature = regexp.MustCompile(`^([a-z]+)(?:\(([^()]*)\))?$`)

// parseOffer reads "ready 1", or a line such as "ready 2 statistic world(beta,rho)".
func parseOffer(line string) (o Offer, problem string) {
	words := strings.Fields(line)
	switch {
	case slices.Equal(words, []string{"ready", "1"}):
		return Offer{1, map[Function][]string{Test: nil}}, ""
	case len(words) > 0 && words[0] == "error":
		return o, errorReply(words[1:]).Problem
	case len(words) < 3 || words[0] != "ready" || words[1] != "2":
		return o, fmt.Sprintf(`it began with %q; begin with "ready 1", or with "ready 2" and the names of its functions`,
			clip(line, ""))
	}
	o = Offer{2, map[Function][]string{}}
	for _, word := range words[2:] {
		parts := signature.FindStringSubmatch(word)
		if parts == nil || !slices.Contains(functionNames, parts[1]) {
			return Offer{}, fmt.Sprintf("it offered %q; offer test, statistic or world, with any parameters "+
				"like world(a,b)", clip(word, ""))
		}
		f := Function(slices.Index(functionNames, parts[1]))
		o.Functions[f] = strings.FieldsFunc(parts[2], func(r rune) bool { return r == ',' })
	}
	return o, ""
}

// A Call says what a request is about.
type Call struct {
	Function               Function
	Cases, Members, Strata int
	// Sites and BaselineMembers are those of the arrays that follow. Version 1 has one site, and no baseline.
	Sites, BaselineMembers int
	// Params is like "beta=1,rho=0.5". A function gets those that it has among its parameters.
	Params string
}

// AppendHead appends all of a request that comes before its arrays, with a seed that [SetSeed] fills in.
func (o *Offer) AppendHead(request []byte, c Call) []byte {
	head := []int{c.Cases, c.Members, c.Strata, 0}
	params := ""
	if o.version > 1 {
		var own []string
		for param := range strings.SplitSeq(c.Params, ",") {
			if name, _, _ := strings.Cut(param, "="); slices.Contains(o.Functions[c.Function], name) {
				own = append(own, param)
			}
		}
		params = strings.Join(own, ",")
		head = append(head, int(c.Function), c.Sites, c.BaselineMembers, len(params))
	}
	for _, x := range head {
		request = binary.LittleEndian.AppendUint32(request, uint32(x))
	}
	return append(request, params...)
}

// SetSeed gives a request its seed, which must be below 2³¹ as R takes no wider one.
func SetSeed(request []byte, seed uint32) { binary.LittleEndian.PutUint32(request[12:], seed) }

// sizeOf returns the cases and the members that a request is about.
func sizeOf(request []byte) (cases, members int) {
	return int(binary.LittleEndian.Uint32(request)), int(binary.LittleEndian.Uint32(request[4:]))
}
