package papers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/exceedance"
)

// A masonSeason is many archives of 50 years that stand in for one season of the paper.
type masonSeason struct {
	name   string
	signal float64
	// These are the paper's: of the median, and the number of members with p ≤ 0.1.
	correlation, slope, significant float64

	// first has every member of the first archive, and firstRanks its ranks. The rest are over all archives.
	first             [masonMembers]masonSample
	firstRanks, ranks histogram
	median            masonSample
	curves            []masonCurve
	significants      average
	// constant counts the archives whose lowest member has a constant response, and asMany those with the paper's significant members.
	constant, asMany float64
}

func (s *masonSeason) forecast(k int) masonForecast {
	return masonForecast{signal: s.signal, gain: 1, k: k, members: masonMembers}
}

// read takes one archive, which fits in a block.
func (s *masonSeason) read(b *archive.Block) {
	for _, rank := range b.Ranks().Random {
		s.ranks.counts[rank]++
	}
	s.median.add(b, masonMedian)
	if s.significants.n == 0 {
		s.firstRanks.counts = slices.Clone(s.ranks.counts)
		for k := range s.first {
			s.first[k].add(b, k+1)
		}
	}
	var member masonSample
	significant := 0.0
	for k := 1; k <= masonMembers; k++ {
		member = masonSample{member.x[:0], member.y[:0], member.exceeded[:0]}
		member.add(b, k)
		fit := exceedance.Logistic(member.x, member.exceeded)
		if k == 1 && fit.Status == exceedance.ConstantResponse {
			s.constant++
		}
		if fit.Status != exceedance.Fitted {
			continue
		}
		if k == masonMedian {
			s.curves = append(s.curves, masonCurve{fit.Intercept, fit.Slope})
		}
		if tests.ChiSquare(fit.DevianceReduction, 1).P <= 0.1 {
			significant++
		}
	}
	if s.significants.add(significant); significant >= s.significant {
		s.asMany++
	}
}

func masonSeasons(l *lab) error {
	const setting = " Perfect ensembles of 24 members over 50 years stand in for the paper's two seasons, with the same skill."
	fig1 := l.figure(results.Figure{Figure: "fig1", Kind: results.Analogue, Title: "Analogue of Fig. 1: rank histograms cannot tell high skill from low",
		XLabel: "rank or ordered member", YLabel: "frequency", Columns: 2,
		Caption: "Capture rates, and how often each ordered member is exceeded. Steps are a perfect ensemble's, with a 95% band." + setting})
	fig2 := masonCurves(l, results.Figure{Figure: "fig2", Kind: results.Analogue, Title: "Analogue of Fig. 2: exceedance curves of the ensemble median", Columns: 2,
		Caption: "The fit to one archive and to an endless one. The band holds 95% of the fits to other archives. With low skill the curve " +
			"falls steeply, although nothing is wrong with the ensemble." + setting})
	fig3 := masonCurves(l, results.Figure{Figure: "fig3", Kind: results.Analogue, Title: "Analogue of Fig. 3: exceedance curves of ordered members", Columns: 2,
		Caption: "Five of the 24 members, each over the values that it took. The gap between one archive and an endless one is sampling error. " +
			"A member without a fit is left out." + setting})
	table := l.figure(results.Figure{Figure: "table1", Kind: results.Analogue, Title: "Analogue of Table 1: skill and slope, member by member",
		XLabel: "ordered member", YLabel: "value", Columns: 3,
		Caption: "Points are one archive's, with 95% intervals, and lines are exact. A member that is always or never exceeded, or whose " +
			"cases separate, has no slope and no p-value." + setting})
	for _, s := range []*masonSeason{
		{name: "high skill", signal: masonHighSkill, correlation: 0.723, slope: -0.300, significant: 0},
		{name: "low skill", signal: masonLowSkill, correlation: 0.140, slope: -0.997, significant: 22},
	} {
		s.ranks.counts = make([]float64, masonMembers+1)
		if err := l.read(s.forecast(masonMedian).model(masonCases), l.size(8000, 1000), s.read); err != nil {
			return err
		}
		if err := s.claims(l); err != nil {
			return err
		}
		s.drawRanks(fig1)
		s.drawMedian(fig2)
		s.drawMembers(fig3, table)
	}
	return nil
}

func (s *masonSeason) claims(l *lab) error {
	law, archives := s.forecast(masonMedian).law(), s.significants.n
	slope, err := s.median.slope(law)
	if err != nil {
		return err
	}
	limit, _ := law.limit()
	hits, n, _ := s.median.between(math.Inf(-1), math.Inf(1))
	const exceeded, outside = 1 - masonMedian/(masonMembers+1.0), 1 / (masonMembers + 1.0)
	constant := math.Pow(1-outside, masonCases) + math.Pow(outside, masonCases)
	steeper := 0.0
	for _, c := range s.curves {
		if c.slope <= s.slope {
			steeper++
		}
	}
	l.claimFit(claim{text: "The rank histogram is flat: " + s.name, source: "Fig. 1", kind: results.Analogue}, flatly([]histogram{s.ranks})...)
	for _, c := range []claim{
		{text: "Member 12 is exceeded with chance 1 − 12/25", source: "Eq. 1", predicted: new(exceeded), simulated: shareUnder(hits, n, exceeded)},
		{text: "Correlation of the median with the verification", source: "Table 1", published: &printed{value: s.correlation},
			predicted: new(law.correlation()), simulated: s.median.correlation(), note: "The world's signal is chosen to match the paper's figure. Our median is member 12."},
		{text: "Slope of a perfect ensemble's median in a long archive", source: "Fig. 2, Table 1", published: &printed{value: s.slope},
			predicted: &limit.slope, simulated: slope, note: "The paper's is of one archive of a real model, and it takes a reliable ensemble's to be 0."},
		{text: "Share of perfect archives whose median is as steep as the paper's", source: "Table 1", simulated: share(steeper, float64(len(s.curves)))},
		{text: "Mean number of members with a slope significant at 10%", source: "Fig. 3, Table 1", published: &printed{value: s.significant},
			simulated: s.significants.estimate(), note: "The paper's is of one archive of a real model. A test of the right size would flag 2.4 at most."},
		{text: "Share of archives in which member 1 has no slope", source: "Table 1", predicted: &constant, simulated: shareUnder(s.constant, archives, constant),
			note: `The paper reads its "N/A" as a bias, but a perfect ensemble's lowest member is exceeded in all 50 years this often.`},
	} {
		c.text, c.kind = c.text+": "+s.name, results.Analogue
		l.claim(c)
	}
	if s.significant > 0 {
		l.claim(claim{text: "Share of perfect archives with as many significant slopes as the paper's: " + s.name, source: "Table 1", kind: results.Analogue,
			simulated: share(s.asMany, archives)})
	}
	return nil
}

func (s *masonSeason) drawRanks(f figure) {
	f.histogram(s.name+": capture rate", "one archive", "theory", flatly([]histogram{s.firstRanks})[0])
	panel := s.name + ": exceedance"
	for k := 1; k <= masonMembers; k++ {
		p := 1 - float64(k)/(masonMembers+1)
		f.series(panel, "one archive", results.Bars).point(float64(k), floats.Sum(s.firstRanks.counts[k:])/masonCases)
		f.series(panel, "theory", results.Steps).share(float64(k), estimate{p, math.Sqrt(p * (1 - p) / masonCases)})
	}
}

func (s *masonSeason) drawMedian(f figure) {
	one := s.first[masonMedian-1]
	low, high := slices.Min(one.x), slices.Max(one.x)
	chances := make([]float64, len(s.curves))
	for _, x := range masonGrid(low, high) {
		for i, c := range s.curves {
			chances[i] = c.at(x)
		}
		if slices.Sort(chances); len(chances) > 0 {
			f.series(s.name, "95% of archives", results.Band).add(x, nil,
				new(stat.Quantile(0.025, stat.Empirical, chances, nil)), new(stat.Quantile(0.975, stat.Empirical, chances, nil)))
		}
	}
	masonClimatology(f, s.name)
	limit, _ := s.forecast(masonMedian).law().limit()
	masonDraw(f.series(s.name, "endless archive", results.Line), low, high, limit.at)
	if fit := exceedance.Logistic(one.x, one.exceeded); fit.Status == exceedance.Fitted {
		masonDraw(f.series(s.name, "one archive", results.Line), low, high, masonCurve{fit.Intercept, fit.Slope}.at)
	}
}

func (s *masonSeason) drawMembers(curves, table figure) {
	one, endless := s.name+": one archive", s.name+": endless archive"
	masonClimatology(curves, one)
	masonClimatology(curves, endless)
	for i, member := range s.first {
		k, law := float64(i+1), s.forecast(i+1).law()
		limit, _ := law.limit()
		fit := exceedance.Logistic(member.x, member.exceeded)
		table.series(s.name+": correlation", "endless archive", results.Line).point(k, law.correlation())
		table.series(s.name+": correlation", "one archive", results.Points).estimate(k, member.correlation())
		table.series(s.name+": slope", "endless archive", results.Line).point(k, limit.slope)
		if fit.Status == exceedance.Fitted {
			table.series(s.name+": slope", "one archive", results.Points).estimate(k, estimate{fit.Slope, fit.SlopeSE})
			table.series(s.name+": p-value", "one archive", results.Points).point(k, tests.ChiSquare(fit.DevianceReduction, 1).P)
		}
		if (i+1)%5 != 2 {
			continue
		}
		name, low, high := fmt.Sprint("member ", k), slices.Min(member.x), slices.Max(member.x)
		masonDraw(curves.series(endless, name, results.Line), low, high, limit.at)
		if fit.Status == exceedance.Fitted {
			masonDraw(curves.series(one, name, results.Line), low, high, masonCurve{fit.Intercept, fit.Slope}.at)
		}
	}
	table.level(s.name+": p-value", "10% level", 0.1)
}
