package main

import (
	"strings"

	"github.com/spf13/pflag"
)

func overview() string {
	var p page
	p.line("mcelab is a Monte Carlo lab for ensemble forecast verification.")
	p.line("\nUsage: mcelab COMMAND [flags]\n")
	for _, cmd := range commands() {
		p.line("  %-10s %s", cmd.name, cmd.summary)
	}
	p.line("\nExample:\n  mcelab simulate")
	p.line("\nmcelab COMMAND --help has each command's flags.")
	return p.String()
}

func (cmd command) help(flags *pflag.FlagSet) string {
	var p page
	usage := strings.TrimSpace("mcelab " + cmd.name + " " + cmd.operand)
	if flags.HasFlags() {
		usage += " [flags]"
	}
	p.line("Usage: %s\n", usage)
	p.wrap("", cmd.about)
	p.line("\nExample:\n  %s", cmd.example)
	if flags.HasFlags() {
		p.line("\nFlags:")
	}
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		text := f.Usage
		if f.DefValue != "" {
			text += " (default " + f.DefValue + ")"
		}
		if kind, ok := kindOfFlag(f.Name); ok {
			text += ". Names: " + strings.Join(kind.usages(), ", ")
		}
		p.wrap(pad("  --"+f.Name+" ", 16), text)
	})
	if f := flags.Lookup("flaw"); f != nil && !f.Hidden {
		p.line("")
		p.wrap("", "Commas make a grid, as in --members 11,51, and from..to/step is a range, as in "+
			"--flaw bias:0..0.3/0.1. mcelab list explains every name.")
	}
	return p.String()
}
