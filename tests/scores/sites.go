package scores

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/seq"
)

// This file judges skill against each site's own climate. Against one pooled climate, a forecast
// gets credit for knowing which site it is for (Hamill and Juras 2006).

// A site has the thresholds that define its event and its categories, and its cases in their order.
type site struct {
	event, categories []float64
	cases             []siteCase
	persistence       persistence
}

// A siteCase is what the scores by site need of one case.
type siteCase struct {
	verification, brier, rps float64
	// above counts the members above the site's threshold. It is -1 if a member is missing.
	above int
	// time is the case's time in a pooled archive.
	time int
}

// A siteSlot is a case's place among those of its site.
type siteSlot struct {
	site  *site
	place int
}

// formSites gives each site its cases and its thresholds. A verification is NaN if its case cannot be scored.
func (v *verifier) formSites(ctx context.Context, verifications []float64) error {
	numbered := map[int]*site{}
	v.atSite = make([]siteSlot, len(verifications))
	for index, y := range verifications {
		if math.IsNaN(y) {
			continue
		}
		s := numbered[v.options.Sites[index]]
		if s == nil {
			s = new(site)
			numbered[v.options.Sites[index]], v.sites = s, append(v.sites, s)
		}
		v.atSite[index] = siteSlot{s, len(s.cases)}
		s.cases = append(s.cases, siteCase{verification: y, time: v.timeOf(index)})
	}
	return v.each(ctx, len(v.sites), func(i int) { v.sites[i].describe(v.options) })
}

// scoreAtSite scores a case by its site's thresholds.
func (v *verifier) scoreAtSite(index int, e []float64, y float64) {
	s := v.atSite[index].site
	c := &s.cases[v.atSite[index].place]
	c.brier, c.rps, c.above = rankedScore(e, y, s.event), rankedScore(e, y, s.categories), -1
	if len(e) == v.layout.Members {
		c.above = len(e) - atMost(e, s.event[0])
	}
}

// describe measures the persistence of the site's verifications, and takes from them the thresholds
// that are not given, as the archive's are taken from all.
func (s *site) describe(o Options) {
	series := seq.Map(s.cases, func(c siteCase) float64 { return c.verification })
	sorted := slices.Clone(series)
	slices.Sort(sorted)
	s.persistence = persistenceOf(series, sorted)
	sixth := func(i int) float64 { return sorted[(i*len(sorted)-1)/6] }
	s.event, s.categories = []float64{sixth(3)}, slices.Compact([]float64{sixth(2), sixth(4)})
	if o.Threshold != nil {
		s.event[0] = *o.Threshold
	}
	if o.Categories != nil {
		s.categories = o.Categories
	}
}

// rankedScore is the sum of the Brier scores of some thresholds.
func rankedScore(sorted []float64, y float64, thresholds []float64) (sum float64) {
	for _, t := range thresholds {
		miss := float64(atMost(sorted, t))/float64(len(sorted)) - float64(indicator(y <= t))
		sum += miss * miss
	}
	return sum
}

// A siteTally holds the sums of some cases of one site.
type siteTally struct {
	brier, rps float64
	// These count the cases without and with the event, and in each category: the site's own, and the archive's.
	event, sharedEvent       [2]float64
	category, sharedCategory []float64
	// byMembers counts the complete cases without and with the site's event, by the members above its threshold.
	byMembers [2][]float64
}

func (v *verifier) newSiteTally(s *site) *siteTally {
	ranks := v.layout.Members + 1
	return &siteTally{
		category:       make([]float64, len(s.categories)+1),
		sharedCategory: make([]float64, len(v.categories)+1),
		byMembers:      [2][]float64{make([]float64, ranks), make([]float64, ranks)},
	}
}

// addSiteCases adds cases to a tally with the weight 1, or takes them out again with -1.
func (v *verifier) addSiteCases(t *siteTally, s *site, cases []siteCase, weight float64) {
	for _, c := range cases {
		y := c.verification
		happened := indicator(y > s.event[0])
		t.brier += weight * c.brier
		t.rps += weight * c.rps
		t.event[happened] += weight
		t.category[sort.SearchFloat64s(s.categories, y)] += weight
		if c.above >= 0 {
			t.byMembers[happened][c.above] += weight
		}
		t.sharedEvent[indicator(y > v.threshold)] += weight
		t.sharedCategory[sort.SearchFloat64s(v.categories, y)] += weight
	}
}

// siteSums are totals over the sites that have at least two cases.
type siteSums struct {
	cases float64
	// The ensemble's scores, and those of the sites' climates, for each site's own thresholds.
	brier, rps, climateBrier, climateRPS float64
	// The pairs of a case with the event and one without, at one site, and those that the ensemble ranks rightly.
	pairs, rightPairs float64
	// The scores of the sites' climates for the archive's thresholds.
	sharedBrier, sharedRPS float64
}

func (s *siteSums) add(t *siteTally) {
	n := floats.Sum(t.event[:])
	if n < 2 {
		return
	}
	s.cases += n
	s.brier += t.brier
	s.rps += t.rps
	s.climateBrier += climateScore(t.event[:])
	s.climateRPS += climateScore(t.category)
	s.sharedBrier += climateScore(t.sharedEvent[:])
	s.sharedRPS += climateScore(t.sharedCategory)
	// Dividing by the cases makes a site's weight grow with its cases, and not with their square.
	no, yes := floats.Sum(t.byMembers[0]), floats.Sum(t.byMembers[1])
	if no > 0 && yes > 0 {
		lower := 0.0
		for j, quiet := range t.byMembers[0] {
			s.rightPairs += t.byMembers[1][j] * (lower + quiet/2) / (no + yes)
			lower += quiet
		}
		s.pairs += no * yes / (no + yes)
	}
}

// climateScore is the total RPS that the true climate would get for n cases with these counts: n·Σ F(1 − F), times
// n/(n − 1). Without that factor, the frequencies of a short series would be judged on the very cases that made them.
func climateScore(counts []float64) (sum float64) {
	n, below := floats.Sum(counts), 0.0
	for _, count := range counts {
		below += count
		sum += below * (n - below) / (n - 1)
	}
	return sum
}

// sumSites returns the totals of all cases, and with each batch left out. A batch holds whole times.
// If those are not known, it is the same share of every site's series.
func (v *verifier) sumSites() (all siteSums, without []siteSums) {
	var p persistence
	longest := 0
	for _, s := range v.sites {
		p.merge(s.persistence)
		longest = max(longest, len(s.cases))
	}
	if v.layout.Times != nil {
		longest = v.layout.Length()
	}
	without = make([]siteSums, p.batches(longest, batchCount(longest, v.lead())))
	for _, s := range v.sites {
		t := v.newSiteTally(s)
		start := func(batch int) int {
			if v.layout.Times == nil {
				return batch * len(s.cases) / len(without)
			}
			return sort.Search(len(s.cases), func(i int) bool { return s.cases[i].time >= batch*longest/len(without) })
		}
		v.addSiteCases(t, s, s.cases, 1)
		all.add(t)
		for b := range without {
			batch := s.cases[start(b):start(b+1)]
			v.addSiteCases(t, s, batch, -1)
			without[b].add(t)
			v.addSiteCases(t, s, batch, 1)
		}
	}
	return all, without
}

// scoreSites reports the scores by site, and warns if the pooled ones owe much to the sites' differences.
func (v *verifier) scoreSites() {
	all, without := v.sumSites()
	add := func(name, note, reason string, f func(siteSums) float64) {
		if all.cases == 0 {
			reason = "no site has two cases, so none has a climate"
		}
		e := estimate{name: name, value: f(all), note: note, reason: reason, leftOut: seq.Map(without, f)}
		v.report.Scores = append(v.report.Scores, v.withError(e))
	}
	const (
		sameOutcome = "no skill can be shown: at each site the event happens always or never, " +
			"so the site alone foretells it; choose another threshold"
		sameCategory = "no skill can be shown: each site's verifications are all in one category, " +
			"so the site alone foretells it; choose other thresholds"
	)
	var event, categories, complete string
	if v.options.Threshold == nil {
		event = "the event is a value above the site's own median"
	}
	if v.options.Categories == nil {
		categories = "the categories are split at the site's own terciles"
	}
	add("brier_skill_by_site", event, sameOutcome, func(s siteSums) float64 { return 1 - s.brier/s.climateBrier })
	add("rps_skill_by_site", categories, sameCategory, func(s siteSums) float64 { return 1 - s.rps/s.climateRPS })
	noPairs := sameOutcome
	if v.all.completeCases < v.all.cases {
		complete, noPairs = "of the complete cases only", "no site has complete cases both with and without the event"
	}
	add("roc_area_by_site", join(event, complete), noPairs, func(s siteSums) float64 { return s.rightPairs / s.pairs })
	if alone := v.all.cases - all.cases; alone > 0 {
		v.notef("sites-left-out", "Sites left out of the scores by site, since one case gives no climate: %.0f of %d.",
			alone, len(v.sites))
	}

	// The skill of the sites' climates, as a forecast, against the pooled climate.
	climates := func(counts table, total func(siteSums) float64) estimate {
		pooled := climateScore(v.all.sums[counts]) / v.all.cases
		skill := func(s siteSums) float64 { return 1 - total(s)/s.cases/pooled }
		return estimate{value: skill(all), leftOut: seq.Map(without, skill)}
	}
	warned := v.warnOfPooling("brier_skill", climates(byEvent, func(s siteSums) float64 { return s.sharedBrier }))
	if !warned {
		v.warnOfPooling("rps_skill", climates(byCategory, func(s siteSums) float64 { return s.sharedRPS }))
	}
}

// leastSiteSkill is the least skill of the sites' climates that is worth a warning.
const leastSiteSkill = 0.05

// warnOfPooling warns if the sites' climates alone surely have over half of a pooled skill, and says whether it did.
func (v *verifier) warnOfPooling(name string, climates estimate) bool {
	pooled, bySite := v.reported(name), v.reported(name+"_by_site")
	// Where the weather persists, the frequencies at sites with one climate differ by chance. That is the bias.
	sure := climates.value
	if se := jackknife(climates.leftOut); finite(se) {
		sure -= max(0, climates.bias()) + 2*se
	}
	if pooled == nil || !finite(sure) || sure <= max(*pooled/2, leastSiteSkill) {
		return false
	}
	text := "Pooled skill mostly measures how the sites differ"
	if *pooled <= 0 {
		text = "Pooled skill is flattered by how the sites differ"
	}
	text += fmt.Sprintf(": %s is %.3f, and a forecast that knew only each site's climate would get %.3f. ",
		name, *pooled, climates.value)
	if bySite == nil {
		text += "Each site always has the same outcome, so these thresholds can show no skill beyond that."
	} else {
		text += fmt.Sprintf("Against each site's own climate, %s_by_site is %.3f.", name, *bySite)
	}
	v.remark(Note{Kind: "pooled-skill", Warning: true, Text: text})
	return true
}

// reported returns the value of a score that is already in the report.
func (v *verifier) reported(name string) *float64 {
	return v.report.Scores[slices.IndexFunc(v.report.Scores, func(s Score) bool { return s.Name == name })].Value
}
