package tests

import (
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
)

const (
	elmore   = "Elmore 2005"
	jolliffe = "Jolliffe and Primo 2008"
	mason    = "Mason et al. 2007"
	wilks    = "Wilks 2019"
	toth     = "Toth et al. 2003"
)

// catalogue is a function because swap refers back to it.
func catalogue() grammar.Catalogue[Test] {
	is := grammar.Is[Test]
	return grammar.Catalogue[Test]{Kind: "test", Entries: []grammar.Entry[Test]{
		{Usage: "pearson", Help: "flatness, by Pearson's χ²", Build: is(Pearson{})},
		{Usage: "g", Help: "flatness, by the likelihood ratio G = 2N·R", Source: "Bröcker 2008", Build: is(G{})},
		{Usage: "slope", Help: "a linear trend in the histogram", Source: jolliffe, Build: is(Slope{})},
		{Usage: "convexity", Help: "a U or dome shape", Source: jolliffe, Build: is(Convexity{})},
		{Usage: "cvm", Help: "flatness, by the discrete Cramér–von Mises W²", Source: elmore,
			Build: is(CramerVonMises{})},
		{Usage: "watson", Help: "flatness, by the discrete Watson U²", Source: elmore, Build: is(Watson{})},
		{Usage: "ad", Help: "flatness, by the discrete Anderson–Darling A²", Source: elmore,
			Build: is(AndersonDarling{})},
		{Usage: "ks", Help: "flatness, by the discrete Kolmogorov–Smirnov distance", Build: is(KolmogorovSmirnov{})},
		{
			Usage: "ecdf", Help: "flatness, by a simultaneous band for the cumulative histogram",
			Source: "Säilynoja et al. 2022", Build: is(ECDF{}),
		},
		{Usage: "ri", Help: "flatness, by the reliability index", Source: wilks, Build: is(ReliabilityIndex{})},
		{Usage: "entropy", Help: "flatness, by the histogram's entropy", Source: wilks, Build: is(Entropy{})},
		{
			Usage: "step[:k:m...]", Example: "step:7", Source: "Siegert et al. 2012, Eqs. 24 and C10",
			Help: "level plateaus between the criterion's steps, or those given",
			Build: func(a *grammar.Args) Test {
				var t Step
				for last := 0; a.More(); last = t.After[len(t.After)-1] {
					t.After = append(t.After, a.Count("each step", 1, archive.MaxMembers))
					a.Require(t.After[len(t.After)-1] > last, "the steps must rise")
				}
				return t
			},
		},
		{
			Usage: "exchange[:C]", Example: "exchange:2", Source: "extends Bröcker and Ben Bouallègue 2020",
			Help:  "C contrasts, by default all; valid along any criterion, at any lead",
			Build: func(a *grammar.Args) Test { return Exchange{optional(a, "C")} },
		},
		{Usage: "evalue", Help: "flatness, by bets that may be watched as the archive grows", Build: is(EValue{})},
		{
			Usage: "evalue-beta", Help: "the same, and stronger against a bias or a wrong spread",
			Source: "Arnold et al. 2023", Build: is(EValueBeta{}),
		},
		{Usage: "pit", Help: "a uniform transform under the members' own distribution", Build: is(PIT{})},
		{
			Usage: "cep[:k]", Example: "cep:3", Source: mason + ", Eqs. 2 and 3",
			Help:  "a level exceedance curve of e[k] or the median; over-rejects",
			Build: func(a *grammar.Args) Test { return CEP{optional(a, "k")} },
		},
		{Usage: "cep-split", Help: "the same, predicted from the other half of the members",
			Source: "Mason et al. 2011", Build: is(CEPSplit{})},
		{Usage: "signal", Help: "no signal: members above the median are binomial", Source: "after " + mason,
			Build: is(Signal{})},
		{Usage: "closest", Help: "each member is as often the nearest", Source: toth, Build: is(Closest{})},
		{Usage: "spread-error", Help: "the squared error is (K + 1)/K times the variance", Source: toth,
			Build: is(SpreadError{})},
		{Usage: "mst", Help: "flat ranks by the minimum spanning tree", Source: "Bröcker 2008, section 1.2",
			Build: is(SpanningTree{})},
		{Usage: "nearest", Help: "flat ranks by the nearest neighbour", Build: is(Nearest{})},
		{
			Usage: "dm[:SCORE]", Example: "dm:crps", Source: "Diebold and Mariano 1995",
			Help: "two systems have the same SCORE, by default crps_fair", Build: parseDieboldMariano,
		},
		{
			Usage: "correlation", Help: "two systems' means correlate as well with the verification",
			Source: "Steiger 1980", Build: is(Correlation{}),
		},
		{
			Usage: "swap:TEST", Example: "swap:pearson",
			Help: "any test or score with a simulated null, exact along any criterion",
			Build: func(a *grammar.Args) Test {
				inner := grammar.Rest(a, "TEST", Parse)
				a.Require(TraitsOf(inner).Swapped == nil, "swap comes twice")
				return Swap{inner}
			},
		},
	}}
}

func optional(a *grammar.Args, name string) int {
	if !a.More() {
		return 0
	}
	return a.Count(name, 1, archive.MaxMembers)
}

// A Doc describes one name of the catalogue. It has the fields Usage, Help and Source, and the method Name.
type Doc = grammar.Doc

// Catalogue describes the built-in tests.
func Catalogue() []Doc { return catalogue().Docs() }

// Parse reads a name such as "exchange:2" or "swap:cep".
func Parse(text string) (Test, error) { return catalogue().Parse(text) }

// Defaults returns the tests that are run when none is named, each where it can be formed.
func Defaults() []Test { return []Test{Pearson{}, Step{}, Exchange{2}} }
