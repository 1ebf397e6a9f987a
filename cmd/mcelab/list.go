package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/statistic"
)

//go:generate go test -run TestCataloguePage|TestThePackagesFunctions . -update

// A kind is one catalogue, and the flag that takes its names.
type kind struct {
	name, flag string
	docs       func() []grammar.Doc
}

var kinds = []kind{
	{"worlds", "world", sim.Worlds},
	{"families", "family", sim.Families},
	{"flaws", "flaw", sim.Flaws},
	{"preranks", "prerank", prerank.Catalogue},
	{"criteria", "strata", strata.Criteria},
	{"tests", "tests", tests.Catalogue},
	{"statistics", "statistics", statistic.Catalogue},
}

var kindNames = seq.Map(kinds, func(k kind) string { return k.name })

func kindOfFlag(flag string) (kind, bool) {
	i := slices.IndexFunc(kinds, func(k kind) bool { return k.flag == flag })
	return kinds[max(i, 0)], i >= 0
}

func (k kind) title() string { return strings.ToUpper(k.name[:1]) + k.name[1:] }

var listCommand = command{
	name: "list", operand: "[KIND]", summary: "explain the names of worlds, flaws, tests, statistics and the rest",
	about: "Prints the catalogue, or one KIND of it: worlds, families, flaws, preranks, criteria, tests or " +
		"statistics.",
	example: "mcelab list flaws",
	define: func(flags *pflag.FlagSet) action {
		form := new(format)
		form.define(flags)
		return func(_ context.Context, c console, args []string) error {
			chosen, err := chooseKinds(args)
			if err != nil {
				return wrongCall{err}
			}
			if *form == textFormat {
				return c.print(listText(chosen))
			}
			return printError(listData(c, *form, chosen))
		}
	},
}

func chooseKinds(args []string) ([]kind, error) {
	if len(args) == 0 {
		return kinds, nil
	}
	if k, ok := kindOfFlag(strings.ToLower(args[0])); ok {
		return []kind{k}, nil
	}
	i, err := grammar.Choice("kind", args[0], kindNames...)
	return kinds[i : i+1], err
}

func listText(chosen []kind) string {
	var p page
	for i, k := range chosen {
		if i > 0 {
			p.line("")
		}
		p.line("%s (--%s)", k.title(), k.flag)
		for _, doc := range k.docs() {
			if doc.Source != "" {
				doc.Help += " [" + doc.Source + "]"
			}
			p.wrap(pad("  "+doc.Usage+" ", 21), doc.Help)
		}
	}
	return p.String()
}

func listData(c console, form format, chosen []kind) error {
	type entry struct {
		Name   string  `json:"name"`
		Usage  string  `json:"usage"`
		Help   string  `json:"help"`
		Source *string `json:"source"`
	}
	byKind, records := map[string][]entry{}, [][]string{{"kind", "name", "usage", "help", "source"}}
	for _, k := range chosen {
		for _, doc := range k.docs() {
			e := entry{Name: doc.Name(), Usage: doc.Usage, Help: doc.Help}
			if doc.Source != "" {
				e.Source = &doc.Source
			}
			byKind[k.name], records = append(byKind[k.name], e),
				append(records, []string{k.name, e.Name, e.Usage, e.Help, doc.Source})
		}
	}
	if form == csvFormat {
		return csv.NewWriter(c.out).WriteAll(records)
	}
	out := json.NewEncoder(c.out)
	out.SetIndent("", "  ")
	return out.Encode(byKind)
}
