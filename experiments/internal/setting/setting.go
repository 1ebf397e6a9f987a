// Package setting reads the values of a study's settings from text, and writes them as text and as TOML.
package setting

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/mcelab/mcelab/internal/grammar"
)

// A Kind says how a setting of type T is read and written.
type Kind[T any] struct {
	// Switch says that the value is true or false, List that there may be several, and Ranges that these may be ranges.
	Switch, List, Ranges bool
	// Read reads text into a field. A list grows with each call.
	Read func(field *T, text string) error
	// Write returns a value as help shows it, and as it stands in TOML. Both are empty if it is not given.
	Write func(value T) (text, literal string)
}

func single[T any](parse func(string) (T, error), write func(T) (text, literal string)) Kind[T] {
	return Kind[T]{Write: write, Read: func(field *T, text string) (err error) {
		*field, err = parse(text)
		return err
	}}
}

// optional is the kind of a setting whose zero value means that it is not given.
func optional[T comparable](parse func(string) (T, error), write func(T) (text, literal string)) Kind[T] {
	return single(parse, func(value T) (text, literal string) {
		if value == *new(T) {
			return "", ""
		}
		return write(value)
	})
}

func list[T any](parse func(string) (T, error), write func(T) (text, literal string)) Kind[[]T] {
	return Kind[[]T]{
		List: true, Ranges: true,
		Read: func(field *[]T, text string) error {
			values, err := grammar.Axis(text, parse)
			*field = append(*field, values...)
			return err
		},
		Write: func(values []T) (string, string) {
			if len(values) == 0 {
				return "", ""
			}
			texts, literals := make([]string, len(values)), make([]string, len(values))
			for i, value := range values {
				texts[i], literals[i] = write(value)
			}
			return strings.Join(texts, ","), "[" + strings.Join(literals, ", ") + "]"
		},
	}
}

// Quoted returns text as it is, and as a string of TOML.
func Quoted(text string) (string, string) {
	// A map of strings always marshals.
	line, _ := toml.Marshal(map[string]string{"k": text})
	return text, strings.TrimSuffix(strings.TrimPrefix(string(line), "k = "), "\n")
}

func quotedName[T fmt.Stringer](value T) (string, string) { return Quoted(value.String()) }

// Names is a list of things that have names, such as flaws.
func Names[T fmt.Stringer](parse func(string) (T, error)) Kind[[]T] {
	return list(parse, quotedName[T])
}

// Choice is one thing that has a name.
func Choice[T fmt.Stringer](parse func(string) (T, error)) Kind[T] {
	return single(parse, quotedName[T])
}

// Enumeration is the position of one of some names. An error calls one of them a what.
func Enumeration[T ~int](what string, names []string) Kind[T] {
	return single(func(text string) (T, error) {
		i, err := grammar.Choice(what, text, names...)
		return T(i), err
	}, func(i T) (string, string) { return Quoted(names[i]) })
}

// Toggle is true or false.
func Toggle() Kind[bool] {
	k := optional(grammar.Switch, func(on bool) (string, string) { return "", strconv.FormatBool(on) })
	k.Switch = true
	return k
}

func nonEmpty(text string) (string, error) {
	if text == "" {
		return "", errors.New("the value is empty; give one, or leave the setting out")
	}
	return text, nil
}

// Text is the user's own words, taken as they are.
func Text() Kind[string] { return optional(nonEmpty, Quoted) }

// Texts is a list of the user's own words, which has no ranges.
func Texts() Kind[[]string] {
	return Kind[[]string]{List: true, Write: list(nil, Quoted).Write, Read: func(field *[]string, text string) error {
		for word := range strings.SplitSeq(text, ",") {
			word, err := nonEmpty(strings.TrimSpace(word))
			if err != nil {
				return err
			}
			*field = append(*field, word)
		}
		return nil
	}}
}
