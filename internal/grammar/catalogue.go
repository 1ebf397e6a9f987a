package grammar

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
)

// A Doc describes one name for lists, help and the manual.
type Doc struct {
	// Usage is the name with its arguments, optional ones in brackets: "exchange[:C]".
	Usage string
	// Help is one line. Source is the publication, if there is one.
	Help, Source string
}

// Name returns the name without its arguments.
func (d Doc) Name() string { return d.Usage[:strings.IndexAny(d.Usage+":", ":[")] }

// An Entry ties a name to the value that it stands for.
type Entry[T any] struct {
	Usage, Help, Source string
	// Example is a valid use of a name that needs arguments.
	Example string
	Build   func(*Args) T
}

func (e Entry[T]) doc() Doc { return Doc{e.Usage, e.Help, e.Source} }

// Is builds an entry that takes no arguments.
func Is[T any](value T) func(*Args) T { return func(*Args) T { return value } }

// A Catalogue holds every name of one kind.
type Catalogue[T fmt.Stringer] struct {
	// Kind is the singular, such as "flaw".
	Kind    string
	Entries []Entry[T]
}

// Docs describes every entry.
func (c Catalogue[T]) Docs() []Doc {
	return seq.Map(c.Entries, Entry[T].doc)
}

// Examples returns a valid use of every entry.
func (c Catalogue[T]) Examples() []string {
	return seq.Map(c.Entries, func(e Entry[T]) string { return cmp.Or(e.Example, e.doc().Name()) })
}

func (c Catalogue[T]) find(text string) int {
	name, _, _ := strings.Cut(text, ":")
	return slices.IndexFunc(c.Entries, func(e Entry[T]) bool { return e.doc().Name() == name })
}

// Has reports whether a value bears one of the catalogue's names.
func (c Catalogue[T]) Has(value T) bool { return c.find(value.String()) >= 0 }

// Check holds a value that was built in Go to the limits that Parse applies.
// Values from outside the catalogue pass.
func (c Catalogue[T]) Check(value T) error {
	if !c.Has(value) {
		return nil
	}
	_, err := c.Parse(value.String())
	return err
}

// Parse reads name[:arg[:arg]], in any letter case.
func (c Catalogue[T]) Parse(text string) (T, error) {
	var none T
	text = strings.TrimSpace(text)
	if err := checkLength(text); err != nil {
		return none, err
	}
	words := strings.Split(text, ":")
	words[0] = strings.ToLower(words[0])
	i := c.find(words[0])
	if i < 0 {
		return none, Unknown(c.Kind, words[0], seq.Map(c.Docs(), Doc.Name))
	}
	args := &Args{words: words[1:]}
	value := c.Entries[i].Build(args)
	args.Require(!args.More(), "there are too many arguments")
	if args.nested != nil {
		return none, args.nested
	}
	if args.problem != "" {
		mend := "write " + c.Entries[i].Usage
		if example := c.Entries[i].Example; example != "" {
			mend += ", like " + example
		}
		return none, fmt.Errorf("in %q %s; %s", text, args.problem, mend)
	}
	return value, nil
}

// Args hands an entry its arguments in order, and keeps the first problem with them.
type Args struct {
	words   []string
	problem string
	nested  error
}

// More reports whether arguments are left.
func (a *Args) More() bool { return len(a.words) > 0 }

// Require records a problem unless ok.
func (a *Args) Require(ok bool, problem string) {
	if !ok && a.problem == "" {
		a.problem = problem
	}
}

// Number takes the next argument, which must lie from low to high.
func (a *Args) Number(name string, low, high float64) float64 {
	if !a.More() {
		a.Require(false, name+" is missing")
		return low
	}
	x, err := Number(a.words[0])
	a.words = a.words[1:]
	a.Require(err == nil, name+" is not a number")
	a.Require(low <= x && x <= high, fmt.Sprintf("%s must be from %s to %s", name, Format(low), Format(high)))
	return min(max(x, low), high)
}

// Count is like Number for a whole number.
func (a *Args) Count(name string, low, high int) int {
	x := a.Number(name, float64(low), float64(high))
	a.Require(x == float64(int(x)), name+" must be a whole number")
	return int(x)
}

// Text takes all the arguments that are left, as they were written.
func (a *Args) Text(name string) string {
	text := strings.Join(a.words, ":")
	a.Require(text != "", name+" is missing")
	a.words = nil
	return text
}

// Rest reads all the arguments that are left as a name of their own.
func Rest[T any](a *Args, name string, parse func(string) (T, error)) (value T) {
	if a.Require(a.More(), name+" is missing"); a.More() {
		value, a.nested = parse(strings.Join(a.words, ":"))
		a.words = nil
	}
	return value
}
