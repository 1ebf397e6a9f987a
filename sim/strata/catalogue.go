package strata

import (
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
)

const siegert = "Siegert et al. 2012"

// catalogue is a function because split and pooled refer back to it.
func catalogue() grammar.Catalogue[Criterion] {
	is := grammar.Is[Criterion]
	return grammar.Catalogue[Criterion]{Kind: "criterion", Entries: []grammar.Entry[Criterion]{
		{Usage: "none", Help: "one stratum (flat)", Build: is(None{})},
		{Usage: "true-mean", Help: "the mean of the true distribution (flat)", Source: "Bröcker 2008", Build: is(TrueMean{})},
		{Usage: "true-sd", Help: "the sd of the true distribution (flat)", Source: "Bröcker 2008", Build: is(TrueSD{})},
		{Usage: "regime", Help: "whether the true mean is above its median (flat)", Build: is(Regime{})},
		{Usage: "season", Help: "the time of year in a seasonal world (flat)", Build: is(Season{})},
		{
			Usage: "column:NAME", Example: "column:Month", Help: "a column of your file that does not derive from the members (flat)",
			Build: func(a *grammar.Args) Criterion { return Column{a.Text("NAME")} },
		},
		{
			Usage: "member:k", Example: "member:3", Help: "e[k], the k-th smallest member (one step)", Source: siegert + ", section 5",
			Build: func(a *grammar.Args) Criterion { return Member(a.Count("k", 1, archive.MaxMembers+1)) },
		},
		{
			Usage: "quantile:p", Example: "quantile:0.9", Help: "e[⌈pK⌉] (one step)",
			Build: func(a *grammar.Args) Criterion {
				p := a.Number("p", 0, 1)
				a.Require(p > 0, "p must be above 0")
				return Quantile(p)
			},
		},
		{Usage: "median", Help: "e[⌈K/2⌉] (one step)", Source: siegert, Build: is(Median())},
		{
			Usage: "gap:k:m", Example: "gap:3:9", Help: "e[m] − e[k] (two steps)", Source: siegert,
			Build: func(a *grammar.Args) Criterion {
				k, m := a.Count("k", 1, archive.MaxMembers), a.Count("m", 1, archive.MaxMembers+1)
				a.Require(k < m, "k must be below m")
				return Gap(k, m)
			},
		},
		{Usage: "iqr", Help: "e[⌈3K/4⌉] − e[⌈K/4⌉] (two steps)", Source: siegert, Build: is(IQR())},
		{Usage: "range", Help: "e[K] − e[1] (two steps)", Source: siegert, Build: is(Range())},
		{Usage: "mean", Help: "the ensemble mean (curved)", Source: siegert, Build: is(Mean{})},
		{Usage: "sd", Help: "the ensemble's standard deviation (curved)", Source: siegert, Build: is(SD{})},
		{Usage: "erps", Help: "the score that the ensemble expects of itself (curved)", Source: "Bröcker 2008", Build: is(ERPS{})},
		{Usage: "verification", Help: "the outcome (sloped)", Build: is(Verification{})},
		{
			Usage: "split:C", Example: "split:mean", Source: siegert + ", section 7",
			Help:  "C of half the members, the rank among the others (flat)",
			Build: func(a *grammar.Args) Criterion { return Split{grammar.Rest(a, "C", Parse)} },
		},
		{
			Usage: "pooled:C", Example: "pooled:sd", Help: "C of the members and the verification together (flat)",
			Build: func(a *grammar.Args) Criterion { return Pooled{grammar.Rest(a, "C", Parse)} },
		},
	}}
}

// A Doc describes one name of the catalogue. It has the fields Usage, Help and Source, and the method Name.
type Doc = grammar.Doc

// Criteria describes the built-in criteria, each with the shape that it gives a perfect ensemble's histograms.
func Criteria() []Doc { return catalogue().Docs() }

// Parse reads a name such as "median" or "split:gap:1:3".
func Parse(text string) (Criterion, error) { return catalogue().Parse(text) }
