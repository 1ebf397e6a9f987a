package main

import (
	"slices"
	"strings"
	"testing"
)

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"c":                                  "calibrate check completion",
		"help pl":                            "plan",
		"calibrate --re":                     "--replicates",
		"calibrate --dry-run --fl":           "--flaw",
		"calibrate --flaw none,bias:0.1+spr": "none,bias:0.1+spread:",
		"calibrate --flaw=shape:lo":          "--flaw=shape:logistic --flaw=shape:lognormal:",
		"simulate --strata split:me":         "split:member: split:median split:mean",
		"plan --tests pearson,swap:ex":       "pearson,swap:exchange",
		"plan --tests swap:twcrps_":          "swap:twcrps_fair",
		"estimate --statistics sp":           "spread spread_error_ratio spread-error",
		"check --ties ":                      "random share skip",
		"audit ste":                          "step",
		"reproduce toth2003,m":               "toth2003,mason2007",
		"list f":                             "families flaws",
		"completion z":                       "zsh",
		"check ":                             "",
		"calibrate --external ":              "",
		"submit a.toml -- --":                "",
		"nothing --":                         "",
	} {
		var got []string
		_, out, _ := callWith(t.Context(), completeWord, "mcelab "+line)
		for offer := range strings.Lines(out) {
			got = append(got, strings.Split(offer, "\t")[0])
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%q: got %v, want %s", line, got, want)
		}
	}
}

func TestEveryChoiceOfferedIsAccepted(t *testing.T) {
	for name, words := range choices {
		flags, _ := studyCommands["plan"].flags()
		if flags.Lookup(name) == nil {
			flags, _ = studyCommands["check"].flags()
		}
		for _, word := range words {
			if err := flags.Set(name, word); err != nil {
				t.Error(err)
			}
		}
	}
}
