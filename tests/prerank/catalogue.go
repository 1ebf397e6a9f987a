package prerank

import (
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Doc describes one name of the catalogue. It has the fields Usage, Help and Source, and the method Name.
type Doc = grammar.Doc

// A rule is all that is known of one pre-rank.
type rule struct {
	Doc
	// reduce sets each row of dst to the numbers of the fields that have that row at every site.
	reduce func(r *reducer, dst archive.Matrix, sites []archive.Matrix)
	// low and high say what a verification of such a rank is like.
	low, high string
	// relative is [Prerank.Relative], and discrete says that the numbers lie on a grid, so that they often tie.
	relative, discrete bool
	// ordered is [Prerank.ReadsOrder].
	ordered bool
	// With fewer sites or members than these, all the numbers of a case would be equal.
	leastSites, leastMembers int
}

func (r *rule) hasThreshold() bool { return strings.HasSuffix(r.Usage, ":T") }

const (
	allen           = "Allen et al. 2024"
	thorarinsdottir = "Thorarinsdottir et al. 2016"

	lower, higher    = "lower over the sites than the members", "higher over the sites than the members"
	outside, central = "far out among the members", "central among the members"
)

var rules = []*rule{
	{
		Doc:    Doc{Usage: "mean", Help: "the mean over sites", Source: allen},
		reduce: (*reducer).mean, low: lower, high: higher,
	},
	{
		Doc:    Doc{Usage: "variance", Help: "the variance over sites", Source: allen},
		reduce: (*reducer).variance,
		low:    "more even from site to site than the members", high: "more varied from site to site than the members",
	},
	{
		Doc:    Doc{Usage: "average-rank", Help: "the mean of its ranks at the sites", Source: thorarinsdottir},
		reduce: (*reducer).averageRank, low: lower, high: higher, relative: true, discrete: true,
	},
	{
		Doc:    Doc{Usage: "band-depth", Help: "how central its ranks at the sites are", Source: thorarinsdottir},
		reduce: (*reducer).bandDepth, low: outside, high: central, relative: true, discrete: true, leastMembers: 2,
	},
	{
		Doc:    Doc{Usage: "variogram", Help: "how alike neighbouring sites are, beside the variance", Source: allen},
		reduce: (*reducer).variogram, low: "rougher than the members", high: "smoother than the members",
		ordered: true, leastSites: 3,
	},
	{
		Doc: Doc{
			Usage: "multivariate-rank", Help: "how many fields it equals or exceeds at every site",
			Source: "Gneiting et al. 2008",
		},
		reduce: (*reducer).multivariateRank, relative: true, discrete: true,
		low: "above few fields at every site", high: "above many fields at every site",
	},
	{
		Doc:    Doc{Usage: "exceedance:T", Help: "the share of sites above T", Source: allen},
		reduce: (*reducer).exceedance, discrete: true,
		low:  "above the threshold at fewer sites than the members",
		high: "above the threshold at more sites than the members",
	},
	{
		Doc: Doc{
			Usage: "mst", Help: "the length of the other fields' minimum spanning tree",
			Source: "Bröcker 2008, section 1.2",
		},
		reduce: (*reducer).spanningTree, low: outside, high: central, relative: true, leastMembers: 2,
	},
	{
		Doc:    Doc{Usage: "nearest", Help: "the distance to the nearest other field"},
		reduce: (*reducer).nearest, relative: true, leastMembers: 2,
		low: "close to some member", high: "far from every member",
	},
}

// maxThreshold is the size of the largest value that an archive may have.
const maxThreshold = 1e60

func catalogue() grammar.Catalogue[Prerank] {
	c := grammar.Catalogue[Prerank]{Kind: "pre-rank"}
	for _, r := range rules {
		e := grammar.Entry[Prerank]{Usage: r.Usage, Help: r.Help, Source: r.Source, Build: grammar.Is(Prerank{rule: r})}
		if r.hasThreshold() {
			e.Example = r.Name() + ":1"
			e.Build = func(a *grammar.Args) Prerank { return Prerank{r, a.Number("T", -maxThreshold, maxThreshold)} }
		}
		c.Entries = append(c.Entries, e)
	}
	return c
}

// Catalogue describes the pre-ranks.
func Catalogue() []Doc { return catalogue().Docs() }

// Parse reads a name such as "band-depth" or "exceedance:1".
func Parse(text string) (Prerank, error) { return catalogue().Parse(text) }
