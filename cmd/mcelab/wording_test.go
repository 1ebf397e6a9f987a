package main

import (
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
)

func TestFindingsSayWhenThereAreNoStrata(t *testing.T) {
	for criteria, want := range map[string]string{
		"none":         "without stratification",
		"mean,sd":      "along mean, sd",
		"mean,none,sd": "without stratification and along mean, sd",
	} {
		if got := underCriteria(strings.Split(criteria, ",")); got != want {
			t.Errorf("%s: got %q, want %q", criteria, got, want)
		}
	}
}

func TestAUsersWorldIsDescribedWithoutAFamily(t *testing.T) {
	for family, want := range map[string]string{
		"own":    "World toy, flaw none, 5 members",
		"normal": "World toy, family normal, flaw none, 5 members",
	} {
		if got := describeModel(results.Cell{World: "toy", Family: family, Flaw: "none", Members: 5}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
