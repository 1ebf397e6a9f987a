package grid

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Param is an axis whose values go by name to users' functions.
type Param struct {
	Name   string
	Values []string
}

// The limits of the parameters. Their combinations are also held to the limit on a grid's cells.
const (
	maxParams       = 20
	maxCombinations = 50_000
)

var (
	paramName = grammar.Pattern(`^\pL[\pL\pN_.]{0,39}$`)
	paramWord = grammar.Pattern(`^\pL[\pL\pN_.-]{0,39}$`)
	// usualArguments are those that mcelab itself gives to users' functions.
	usualArguments = []string{"n", "k", "obs", "ens", "stratum", "baseline"}
)

// ParseParams reads text such as "beta=0.2,1,rho=0..0.5/0.25", in which each = begins another parameter.
func ParseParams(text string) (params []Param, err error) {
	for word := range strings.SplitSeq(text, ",") {
		name, values, named := strings.Cut(word, "=")
		switch {
		case named:
			params = append(params, Param{Name: strings.TrimSpace(name)})
		case params == nil:
			return nil, fmt.Errorf("%.60q names no parameter; write NAME=VALUES, like rho=0,0.5", text)
		default:
			values = word
		}
		last := &params[len(params)-1]
		if strings.TrimSpace(values) == "" {
			return nil, fmt.Errorf("%.60q has an empty value; write NAME=VALUES, like rho=0,0.5", text)
		}
		parsed, err := grammar.Axis(values, paramValue)
		if err != nil {
			return nil, err
		}
		last.Values = append(last.Values, parsed...)
		if len(last.Values) > maxCombinations {
			break // TidyParams refuses it
		}
	}
	return TidyParams(params)
}

// paramValue gives each value one spelling.
func paramValue(text string) (string, error) {
	x, err := grammar.Number(text)
	switch lower := strings.ToLower(text); {
	case err == nil:
		return grammar.Format(x), nil
	case lower == "true" || lower == "false":
		return lower, nil
	case slices.Contains([]string{"na", "nan", "inf", "infinity"}, lower):
		return "", fmt.Errorf("a parameter cannot be %s; give a finite number", text)
	case !paramWord().MatchString(text) || strings.Contains(text, ".."):
		return "", fmt.Errorf("a parameter cannot be %.60q; give a number, true, false, or a word of up "+
			"to 40 letters, digits, - and _ that begins with a letter", text)
	}
	return text, nil
}

// TidyParams checks parameters, joins those of one name, and drops repeated values.
func TidyParams(given []Param) (params []Param, err error) {
	for _, p := range given {
		switch {
		case !paramName().MatchString(p.Name):
			return nil, fmt.Errorf("a parameter cannot be called %.60q; use up to 40 letters, digits and _, "+
				"and begin with a letter", p.Name)
		case slices.Contains(usualArguments, p.Name):
			return nil, fmt.Errorf("a parameter cannot be called %s, as mcelab sets that argument itself "+
				"(n from --cases, and k from --members); use another name", p.Name)
		case len(p.Values) == 0:
			return nil, fmt.Errorf("the parameter %s has no value; give one, or leave it out", p.Name)
		}
		i := slices.IndexFunc(params, func(other Param) bool { return other.Name == p.Name })
		if i < 0 {
			i, params = len(params), append(params, Param{Name: p.Name})
		}
		for _, text := range p.Values {
			value, err := paramValue(text)
			if err != nil {
				return nil, err
			}
			params[i].Values = append(params[i].Values, value)
		}
	}
	combinations := 1.0
	for i, p := range params {
		params[i].Values = Axis(p.Values, func(value string) string { return value })
		combinations *= float64(len(params[i].Values))
	}
	if len(params) > maxParams || combinations > maxCombinations {
		return nil, fmt.Errorf("%d parameters make %.0f combinations; give at most %d, which make at most %d",
			len(params), combinations, maxParams, maxCombinations)
	}
	return params, nil
}

// Combine returns every combination of tidy parameters, with the last one changing fastest.
// Without parameters there is one, which is empty.
func Combine(params []Param) []archive.Params {
	all := []archive.Params{""}
	for _, p := range params {
		var longer []archive.Params
		for _, before := range all {
			for _, value := range p.Values {
				longer = append(longer, archive.Params(strings.TrimPrefix(string(before)+","+p.Name+"="+value, ",")))
			}
		}
		all = longer
	}
	return all
}
