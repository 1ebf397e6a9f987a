package experiments

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/mcelab/mcelab/internal/grammar"
)

// These functions make a setting of each kind of value.

func counter(what string, low, high int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := grammar.Count(text)
		if err != nil {
			return 0, err
		}
		return n, within(what, n, low, high)
	}
}

func probability(what, example string) func(string) (float64, error) {
	return func(text string) (float64, error) {
		p, err := grammar.Number(text)
		if err != nil {
			return 0, err
		}
		return p, checkProbability(what, example, p)
	}
}

func quoted(text string) (string, string) {
	// A map of strings always marshals.
	line, _ := toml.Marshal(map[string]string{"k": text})
	return text, strings.TrimSuffix(strings.TrimPrefix(string(line), "k = "), "\n")
}

func list[T any](key, help string, parse func(string) (T, error), field func(*Study) *[]T,
	get func(T) (string, string)) Setting {
	return Setting{
		Key: key, Help: help, List: true, Ranges: true,
		set: func(s *Study, text string) error {
			values, err := grammar.Axis(text, parse)
			*field(s) = append(*field(s), values...)
			return err
		},
		get: func(s *Study) (string, string) {
			var texts, literals []string
			for _, value := range *field(s) {
				text, literal := get(value)
				texts, literals = append(texts, text), append(literals, literal)
			}
			if len(texts) == 0 {
				return "", ""
			}
			return strings.Join(texts, ","), "[" + strings.Join(literals, ", ") + "]"
		},
	}
}

func names[T fmt.Stringer](key, help string, parse func(string) (T, error), field func(*Study) *[]T) Setting {
	return list(key, help, parse, field, func(value T) (string, string) { return quoted(value.String()) })
}

func numbers[T int | float64](key, help string, parse func(string) (T, error), field func(*Study) *[]T) Setting {
	return list(key, help, parse, field, func(x T) (string, string) {
		return grammar.Format(float64(x)), grammar.Format(float64(x))
	})
}

func choice[T fmt.Stringer](key, help string, parse func(string) (T, error), field func(*Study) *T) Setting {
	return Setting{
		Key: key, Help: help,
		set: func(s *Study, text string) (err error) {
			*field(s), err = parse(text)
			return err
		},
		get: func(s *Study) (string, string) { return quoted((*field(s)).String()) },
	}
}

// enumeration is a setting whose values are the positions of some names. An error calls one of them a what.
func enumeration[T interface {
	~int
	fmt.Stringer
}](key, help, what string, names []string, field func(*Study) *T) Setting {
	return choice(key, help, func(text string) (T, error) {
		i, err := grammar.Choice(what, text, names...)
		return T(i), err
	}, field)
}

func count(key, help string, low, high int, field func(*Study) *int) Setting {
	return Setting{
		Key: key, Help: help,
		set: func(s *Study, text string) (err error) {
			*field(s), err = counter(key, low, high)(strings.TrimSpace(text))
			return err
		},
		get: func(s *Study) (string, string) {
			if *field(s) == 0 {
				return "", ""
			}
			return fmt.Sprint(*field(s)), fmt.Sprint(*field(s))
		},
	}
}

// amount is a setting of a number above 0, which is 0 if it is not given.
func amount(key, help string, example string, field func(*Study) *float64) Setting {
	return Setting{
		Key: key, Help: help,
		set: func(s *Study, text string) (err error) {
			*field(s), err = grammar.Number(strings.TrimSpace(text))
			if err == nil && *field(s) <= 0 {
				err = fmt.Errorf("it cannot be %s; give a number above 0, like %s", text, example)
			}
			return err
		},
		get: func(s *Study) (string, string) {
			if *field(s) == 0 {
				return "", ""
			}
			return "", grammar.Format(*field(s))
		},
	}
}

// optionalNumber is a setting of any number, which is nil if it is not given.
func optionalNumber(key, help string, field func(*Study) **float64) Setting {
	return Setting{
		Key: key, Help: help,
		set: func(s *Study, text string) error {
			x, err := grammar.Number(strings.TrimSpace(text))
			*field(s) = &x
			return err
		},
		get: func(s *Study) (string, string) {
			if *field(s) == nil {
				return "", ""
			}
			return "", grammar.Format(**field(s))
		},
	}
}

func toggle(key, help string, field func(*Study) *bool) Setting {
	return Setting{
		Key: key, Help: help, Switch: true,
		set: func(s *Study, text string) (err error) {
			*field(s), err = grammar.Switch(text)
			return err
		},
		get: func(s *Study) (string, string) {
			if !*field(s) {
				return "", ""
			}
			return "", "true"
		},
	}
}

var errEmpty = errors.New("the value is empty; give one, or leave the setting out")

// text is a setting of the user's own words, taken as they are.
func text(key, help string, field func(*Study) *string) Setting {
	return Setting{
		Key: key, Help: help,
		set: func(s *Study, text string) error {
			*field(s) = text
			if text == "" {
				return errEmpty
			}
			return nil
		},
		get: func(s *Study) (string, string) {
			if *field(s) == "" {
				return "", ""
			}
			return quoted(*field(s))
		},
	}
}

func texts(key, help string, field func(*Study) *[]string) Setting {
	f := list(key, help, nil, field, quoted)
	f.Ranges = false
	f.set = func(s *Study, text string) error {
		for word := range strings.SplitSeq(text, ",") {
			word = strings.TrimSpace(word)
			if word == "" {
				return errEmpty
			}
			*field(s) = append(*field(s), word)
		}
		return nil
	}
	return f
}

// interpreter is a setting that names a program, and so cannot stand in a study file.
func interpreter(key, help string, field func(*Study) *string) Setting {
	f := text(key, help, field)
	f.get, f.runsCode = nil, true
	return f
}

func parseTimeout(text string) (time.Duration, error) {
	text = strings.TrimSpace(text)
	timeout, err := time.ParseDuration(text)
	if seconds, bad := grammar.Number(text); bad == nil && seconds < 1e9 {
		timeout, err = time.Duration(math.Round(seconds*1e9)), nil
	}
	if err != nil || timeout < time.Millisecond {
		return 0, fmt.Errorf("%q is no time of a millisecond or more; give seconds, or a time like 5m", text)
	}
	return timeout, nil
}
