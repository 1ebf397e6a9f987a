package scores_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests/scores"
)

var bySite = []string{"brier_skill_by_site", "rps_skill_by_site", "roc_area_by_site"}

// A network has sites whose climates lie gap apart. Its perfect ensembles know a signal, and its noise has the
// standard deviation 1. The share common of the noise's variance is the same at all sites.
type network struct {
	sites, times, members int
	gap, signal, common   float64
}

// draw returns the rows of one time after another.
func (n network) draw(r *rand.Rand) (a rows, sites []int) {
	for range n.times {
		shared := make([]float64, n.members+1)
		for m := range shared {
			shared[m] = r.NormFloat64()
		}
		for s := range n.sites {
			row, centre := make([]float64, n.members+1), n.gap*float64(s)+n.signal*r.NormFloat64()
			for m := range row {
				row[m] = centre + math.Sqrt(n.common)*shared[m] + math.Sqrt(1-n.common)*r.NormFloat64()
			}
			a, sites = append(a, row), append(sites, s)
		}
	}
	return a, sites
}

// Each site is scored alone, and the figures are then combined as the manual says.
func TestScoresBySiteCombineTheSites(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for i := range 8 {
		var o scores.Options
		if i%2 == 1 {
			o.Threshold, o.Categories = new(2.0), []float64{-1, 0, 3}
		}
		var all rows
		var sites []int
		var brier, climateBrier, rps, climateRPS, area, weights float64
		for s := range 2 + random.IntN(4) {
			a := tiedRows(random, 20+random.IntN(300), 2+i, 0)
			for _, row := range a {
				for m := range row {
					row[m] += float64(s * s * s) // from the third site on, a given event always happens
				}
			}
			r, n := compute(t, a, o), float64(len(a))
			brier, climateBrier = brier+n*r.value("brier"), climateBrier+n*n/(n-1)*r.value("brier_uncertainty")
			rps, climateRPS = rps+n*r.value("rps"), climateRPS+n*n/(n-1)*r.value("rps_uncertainty")
			if own := r.score("roc_area").Value; own != nil {
				area, weights = area+*own*n*r.value("brier_uncertainty"), weights+n*r.value("brier_uncertainty")
			}
			all, sites = append(all, a...), append(sites, slices.Repeat([]int{7 * s}, len(a))...)
		}
		// Neither a case without a verification nor a site with one case counts.
		all, sites = append(all, slices.Clone(all[0]), all[1]), append(sites, 0, 1)
		all[len(all)-2][0] = nan
		pooled := compute(t, all, o)
		o.Sites = sites
		r := compute(t, all, o)
		r.want("brier_skill_by_site", 1-brier/climateBrier)
		r.want("rps_skill_by_site", 1-rps/climateRPS)
		r.want("roc_area_by_site", area/weights)
		for _, s := range pooled.Scores {
			if s.Value != nil && r.value(s.Name) != *s.Value {
				t.Errorf("the sites change %s", s.Name)
			}
		}
		if !strings.Contains(strings.Join(r.Notes, " "), "one case gives no climate: 1 of") {
			t.Errorf("the lone site is not mentioned: %q", r.Notes)
		}
	}
}

func TestSitesThatOnlyDifferShowNoSkill(t *testing.T) {
	a, sites := network{sites: 4, times: 300, members: 10, gap: 10}.draw(rand.New(rand.NewPCG(6, 6)))
	r := compute(t, a, scores.Options{Sites: sites})
	// K members drawn from the climate have 1 + 1/K times its score.
	for i, want := range []float64{-0.1, -0.1, 0.5} {
		s := r.score(bySite[i])
		check.Near(t, s.Name, *s.Value, want, check.Sigmas(3)**s.SE)
	}
	given := compute(t, a, scores.Options{Sites: sites, Threshold: new(15.0)})
	given.absent("brier_skill_by_site", "no skill can be shown")
	given.absent("roc_area_by_site", "no skill can be shown")
	for _, r := range []result{r, given} {
		if r.value("brier_skill") < 0.99 || len(warnings(r.Remarks)) != 1 || !strings.Contains(warnings(r.Remarks)[0], "mostly measures") {
			t.Errorf("brier_skill is %v, with the warnings %q", r.value("brier_skill"), warnings(r.Remarks))
		}
	}
	compute(t, a[:4], scores.Options{Sites: sites[:4]}).absent("rps_skill_by_site", "no site has two cases")
}

func TestNoWarningUnlessTheSitesGiveMostOfTheSkill(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, n := range []network{
		{sites: 4, times: 300, members: 10},
		{sites: 200, times: 3, members: 10, signal: 0.5},
		{sites: 3, times: 10, members: 10},
		{sites: 4, times: 300, members: 10, gap: 1, signal: 3},
	} {
		for range 5 {
			a, sites := n.draw(random)
			if r := compute(t, a, scores.Options{Sites: sites}); warnings(r.Remarks) != nil {
				t.Errorf("%+v: %q", n, warnings(r.Remarks))
			}
		}
	}
}

// The sites share most of their noise, and the rows are ordered by site.
func TestErrorsBySiteMatchScatter(t *testing.T) {
	t.Parallel()
	const replicates = 120
	random, n := rand.New(rand.NewPCG(8, 8)), network{sites: 5, times: 100, members: 4, gap: 3, signal: 0.4, common: 0.9}
	values, variances := map[string][]float64{}, map[string]float64{}
	for range replicates {
		byTime, _ := n.draw(random)
		var a rows
		var sites []int
		for s := range n.sites {
			for time := range n.times {
				a, sites = append(a, byTime[time*n.sites+s]), append(sites, s)
			}
		}
		r := compute(t, a, scores.Options{Sites: sites})
		for _, name := range bySite {
			values[name] = append(values[name], r.value(name))
			variances[name] += math.Pow(*r.score(name).SE, 2) / replicates
		}
	}
	for _, name := range bySite {
		ratio := math.Sqrt(variances[name]) / stat.StdDev(values[name], nil)
		t.Logf("%s %.2f", name, ratio)
		check.Near(t, name, math.Log(ratio), 0, check.Sigmas(len(bySite))/math.Sqrt(2*(replicates-1)))
	}
}

func warnings(notes []scores.Note) (texts []string) {
	for _, n := range notes {
		if n.Warning {
			texts = append(texts, n.Text)
		}
	}
	return texts
}
