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
	writeFlags(&p, flags)
	return p.String()
}

func flagHelp(f *pflag.Flag) string {
	text := f.Usage
	if f.DefValue != "" {
		text += " (default " + f.DefValue + ")"
	}
	if kind, ok := kindOfFlag(f.Name); ok {
		text += ". Names: " + strings.Join(kind.usages(), ", ")
	}
	return text
}
