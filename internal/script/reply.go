package script

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Limits of a reply.
const (
	maxNames   = 100
	maxMessage = 400
)

// A Fate is what became of a process in a call.
type Fate int

// The fates.
const (
	Lived Fate = iota
	Crashed
	Hung
)

// Patience is the cost of the failures after which a function that has never worked is given up.
const Patience = 60

// Cost weighs a failure against [Patience]. Crashes and hangs take longer than errors, so 12 or 3 of those are enough.
func (f Fate) Cost() int { return [...]int{Lived: 1, Crashed: 5, Hung: 20}[f] }

// A Reply is a program's answer to one request: values or an archive, or else a problem.
type Reply struct {
	Values  []Value
	Archive *Archive
	Problem string
	Fate    Fate
}

// A Value is a p-value or the value of a statistic. An only one needs no name.
type Value struct {
	Name   string
	Number float64
}

// unfit matches what cannot stand in the name of a value.
var unfit = regexp.MustCompile(`[^\pL\pN_.+-]+|\.\.+`)

func failed(format string, args ...any) Reply { return Reply{Problem: fmt.Sprintf(format, args...)} }

func errorReply(words []string) Reply {
	return Reply{Problem: clip(strings.Join(words, " "), "an error without a message")}
}

// ParseValues reads what follows the mark in the reply of a test: "p 0.2", "p a=0.2 b=0.3" or "error text".
// That of a statistic has the word "value" in place of "p".
func ParseValues(f Function, line string) (r Reply) {
	wanted, noun := "p", "p-value"
	if f == Statistic {
		wanted, noun = "value", "number"
	}
	word, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	fields := strings.Fields(rest)
	switch {
	case word == "error":
		return errorReply(fields)
	case word != wanted || len(fields) == 0:
		return failed("its reply %q is neither %s nor error", clip(line, ""), wanted)
	case len(fields) > maxNames:
		return failed("it returned %d values; return at most %d", len(fields), maxNames)
	}
	for _, field := range fields {
		equals := strings.LastIndexByte(field, '=')
		x, err := strconv.ParseFloat(field[equals+1:], 64)
		if err != nil {
			return failed("it returned %q, not a %s", clip(field, ""), noun)
		}
		v := Value{unfit.ReplaceAllString(clip(field[:max(equals, 0)], ""), "-"), x}
		if _, twice := r.Find(v.Name); twice || v.Name == "" && len(fields) > 1 {
			return failed("its %ss lack names of their own; give each one", noun)
		}
		r.Values = append(r.Values, v)
	}
	return r
}

// Find returns the value of a name, in any letter case.
func (r Reply) Find(name string) (float64, bool) {
	i := slices.IndexFunc(r.Values, func(v Value) bool { return strings.EqualFold(v.Name, name) })
	if i < 0 {
		return 0, false
	}
	return r.Values[i].Number, true
}

// clip makes a script's text fit for a note.
func clip(text, ifEmpty string) string {
	text = strings.ReplaceAll(strings.TrimSpace(text), "\n", " ")
	if text == "" {
		return ifEmpty
	}
	if len(text) > maxMessage {
		text = text[:maxMessage] + "…"
	}
	return strings.ToValidUTF8(text, "?")
}
