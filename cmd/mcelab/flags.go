package main

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/internal/grammar"
)

func (cmd command) flags() (*pflag.FlagSet, action) {
	flags := pflag.NewFlagSet(cmd.name, pflag.ContinueOnError)
	flags.SortFlags, flags.Usage = false, func() {}
	flags.SetOutput(io.Discard)
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ToLower(name))
	})
	return flags, cmd.define(flags)
}

// define adds a flag whose text goes to set.
func define(flags *pflag.FlagSet, name, help, byDefault string, set func(string) error) {
	flags.Func(name, help, set)
	flags.Lookup(name).DefValue = byDefault
}

// defineSwitch adds a flag that needs no value.
func defineSwitch(flags *pflag.FlagSet, name, help string, set func(string) error) {
	define(flags, name, help, "", set)
	flags.Lookup(name).NoOptDefVal = "true"
}

// defineBool adds a switch that sets a variable.
func defineBool(flags *pflag.FlagSet, on *bool, name, help string) {
	defineSwitch(flags, name, help, func(text string) (err error) {
		*on, err = grammar.Switch(text)
		return err
	})
}

// definePath adds a flag that names a file or folder.
func definePath(flags *pflag.FlagSet, path *string, name, help, byDefault string) {
	define(flags, name, help, byDefault, func(text string) error {
		if *path = text; text == "" || strings.HasPrefix(text, "--") {
			return errors.New("the path is missing; put one after the flag")
		}
		return nil
	})
}

// instead has what a user means by one command's flag, in a command that has another for it.
var instead = []struct{ given, advice, flag, example string }{
	{"lead", "give a world whose cases overlap", "world", "ar1:0.9:5"},
	{"members", "name the members' columns", "ensemble", "'m*'"},
	{"format", "name the figures' formats", "figures", "png"},
	{"format", "end the file's name in .csv or .parquet", "file", "archive.parquet"},
	{"out", "name the file", "file", "archive.csv"},
}

// explain turns pflag's error into a cause and a mend.
func (cmd command) explain(err error, flags *pflag.FlagSet) error {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return wrong("--%s: %w", e.GetFlag().Name, e.Unwrap())
	}
	if e, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return wrong("--%s has no value; put one after it", e.GetFlag().Name)
	}
	e, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return wrong("%w; see mcelab %s --help", err, cmd.name)
	}
	name, given := e.GetSpecifiedName(), "--"+e.GetSpecifiedName()
	if short := e.GetSpecifiedShortnames(); short != "" {
		name, _, _ = strings.Cut(short, "=")
		given = "-" + name
	}
	name = strings.ToLower(name)
	for _, meant := range instead {
		if meant.given == name && flags.Lookup(name) == nil && flags.Lookup(meant.flag) != nil {
			return wrong("%s has no flag %s; %s, like --%s %s",
				cmd.name, given, meant.advice, meant.flag, meant.example)
		}
	}
	for _, other := range commands() {
		if theirs, _ := other.flags(); theirs.Lookup(name) != nil && !theirs.Lookup(name).Hidden &&
			flags.Lookup(name) == nil {
			return wrong("%s has no flag %s; leave it out, or use %s", cmd.name, given, other.name)
		}
	}
	var names []string
	flags.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	if near := grammar.Nearest(name, names); near != "" {
		return wrong("%s has no flag %s; did you mean --%s?", cmd.name, given, near)
	}
	if cmd.passes {
		return wrong("%s has no flag %s; put options for sbatch after --", cmd.name, given)
	}
	return wrong("%s has no flag %s; see mcelab %[1]s --help", cmd.name, given)
}

func (cmd command) checkOperands(flags *pflag.FlagSet) error {
	args := flags.Args()
	if dash := flags.ArgsLenAtDash(); cmd.passes && dash >= 0 {
		args = args[:dash]
	}
	switch {
	case cmd.operand == "" && len(args) > 0:
		return wrong("%q belongs to no flag; put commas and no spaces between values, or see mcelab %s --help", args[0],
			cmd.name)
	case len(args) > 1 && !strings.HasSuffix(cmd.operand, "..."):
		return wrong("%s takes one %s, not %d; run it once for each", cmd.name, strings.Trim(cmd.operand, "[]"),
			len(args))
	case len(args) == 0 && cmd.operand != "" && cmd.operand[0] != '[':
		return wrong("%s needs a %s; write it like %s", cmd.name, strings.TrimSuffix(cmd.operand, "..."), cmd.example)
	}
	return nil
}

// A format is a form of standard output.
type format int

const (
	textFormat format = iota
	jsonFormat
	csvFormat
)

var formatNames = []string{"text", "json", "csv"}

func (f *format) define(flags *pflag.FlagSet) {
	define(flags, "format", "text, json, or csv for the main table", "text", func(text string) error {
		i, err := grammar.Choice("format", text, formatNames...)
		*f = format(i)
		return err
	})
}
