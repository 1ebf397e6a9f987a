package mason2007

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/exceedance"
)

// A season is many archives of 50 years that stand in for one season of the paper.
type season struct {
	name   string
	signal float64
	// These are the paper's: of the median, and the number of members with p ≤ 0.1.
	correlation, slope, significant float64

	// first has every member of the first archive, and firstRanks its ranks. The rest are over all archives.
	first             [paperMembers]memberSample
	firstRanks, ranks lab.Histogram
	median            memberSample
	curves            []logisticCurve
	significants      lab.Average
	// constant counts the archives whose lowest member has a constant response, and asMany those with the paper's
	// significant members.
	constant, asMany float64
}

func (s *season) forecast(k int) orderedForecast {
	return orderedForecast{signal: s.signal, gain: 1, k: k, members: paperMembers}
}

// read takes one archive, which fits in a block.
func (s *season) read(b *archive.Block) {
	for _, rank := range b.Ranks().Random {
		s.ranks.Counts[rank]++
	}
	s.median.add(b, medianMember)
	if s.significants.N == 0 {
		copy(s.firstRanks.Counts, s.ranks.Counts)
		for k := range s.first {
			s.first[k].add(b, k+1)
		}
	}
	var member memberSample
	significant := 0.0
	for k := 1; k <= paperMembers; k++ {
		member = memberSample{member.x[:0], member.y[:0], member.exceeded[:0]}
		member.add(b, k)
		fit := exceedance.Logistic(member.x, member.exceeded)
		if k == 1 && fit.Status == exceedance.ConstantResponse {
			s.constant++
		}
		if fit.Status != exceedance.Fitted {
			continue
		}
		if k == medianMember {
			s.curves = append(s.curves, logisticCurve{fit.Intercept, fit.Slope})
		}
		significant += lab.OneIf(tests.ChiSquare(fit.DevianceReduction, 1).P <= 0.1)
	}
	s.significants.Add(significant)
	s.asMany += lab.OneIf(significant >= s.significant)
}

// seasons sets perfect ensembles beside the paper's two seasons, to show what chance alone gives in 50 years.
func seasons(l *lab.Lab) error {
	const setting = " Perfect ensembles of 24 members over 50 years stand in for the paper's two seasons, with the " +
		"same skill."
	fig1 := l.Figure(results.Figure{Figure: "fig1", Kind: results.Analogue,
		Title: "Analogue of Fig. 1: rank histograms cannot tell high skill from low", XLabel: "rank or ordered member",
		YLabel: "frequency", Columns: 2,
		Caption: "Capture rates, and how often each ordered member is exceeded. Steps are a perfect ensemble's, " +
			"with a 95% band." + setting})
	fig2 := curveFigure(l, results.Figure{Figure: "fig2", Kind: results.Analogue,
		Title: "Analogue of Fig. 2: exceedance curves of the ensemble median", Columns: 2,
		Caption: "The fit to one archive and to an endless one. The band holds 95% of the fits to other archives. " +
			"With low skill the curve falls steeply, although nothing is wrong with the ensemble." + setting})
	fig3 := curveFigure(l, results.Figure{Figure: "fig3", Kind: results.Analogue,
		Title: "Analogue of Fig. 3: exceedance curves of ordered members", Columns: 2,
		Caption: "Five of the 24 members, each over the values that it took. The gap between one archive and an " +
			"endless one is sampling error. A member without a fit is left out." + setting})
	table := l.Figure(results.Figure{Figure: "table1", Kind: results.Analogue,
		Title: "Analogue of Table 1: skill and slope, member by member", XLabel: "ordered member", YLabel: "value",
		Columns: 3,
		Caption: "Points are one archive's, with 95% intervals, and lines are exact. A member that is always or " +
			"never exceeded, or whose cases separate, has no slope and no p-value." + setting})
	for _, s := range []*season{
		{name: "high skill", signal: highSkill, correlation: 0.723, slope: -0.300, significant: 0},
		{name: "low skill", signal: lowSkill, correlation: 0.140, slope: -0.997, significant: 22},
	} {
		s.firstRanks, s.ranks = lab.Uniform(paperMembers+1), lab.Uniform(paperMembers+1)
		if err := l.Read(s.forecast(medianMember).model(paperYears), l.Size(8000, 1000), s.read); err != nil {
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

func (s *season) claims(l *lab.Lab) error {
	law, archives := s.forecast(medianMember).law(), s.significants.N
	slope, limit, err := s.median.slope(law)
	if err != nil {
		return err
	}
	hits, n, _ := s.median.between(math.Inf(-1), math.Inf(1))
	const exceeded, outside = 1 - medianMember/(paperMembers+1.0), 1 / (paperMembers + 1.0)
	constant := math.Pow(1-outside, paperYears) + math.Pow(outside, paperYears)
	steeper := seq.Sum(s.curves, func(c logisticCurve) float64 { return lab.OneIf(c.slope <= s.slope) })
	l.ClaimFit(lab.Claim{Text: "The rank histogram is flat: " + s.name, Source: "Fig. 1",
		Kind: results.Analogue}, s.ranks)
	for _, c := range []lab.Claim{
		{Text: "Member 12 is exceeded with chance 1 − 12/25", Source: "Eq. 1", Predicted: new(exceeded),
			Simulated: lab.ShareUnder(hits, n, exceeded)},
		{Text: "Correlation of the median with the verification", Source: "Table 1",
			Published: lab.Quoted(s.correlation), Predicted: new(law.correlation()), Simulated: s.median.correlation(),
			Note: "The world's signal is chosen to match the paper's figure. Our median is member 12."},
		{Text: "Slope of a perfect ensemble's median in a long archive", Source: "Fig. 2, Table 1",
			Published: lab.Quoted(s.slope), Predicted: &limit.slope, Simulated: slope,
			Note: "The paper's is of one archive of a real model, and it takes a reliable ensemble's to be 0."},
		{Text: "Share of perfect archives whose median is as steep as the paper's", Source: "Table 1",
			Simulated: lab.Share(steeper, float64(len(s.curves)))},
		{Text: "Mean number of members with a slope significant at 10%", Source: "Fig. 3, Table 1",
			Published: lab.Quoted(s.significant), Simulated: s.significants.Estimate(),
			Note: "The paper's is of one archive of a real model. A test of the right size would flag 2.4 at most."},
		{Text: "Share of archives in which member 1 has no slope", Source: "Table 1", Predicted: &constant,
			Simulated: lab.ShareUnder(s.constant, archives, constant),
			Note: `The paper reads its "N/A" as a bias, but a perfect ensemble's lowest member is exceeded in all ` +
				"50 years this often."},
	} {
		c.Text, c.Kind = c.Text+": "+s.name, results.Analogue
		l.Claim(c)
	}
	if s.significant > 0 {
		l.Claim(lab.Claim{Text: "Share of perfect archives with as many significant slopes as the paper's: " + s.name,
			Source: "Table 1", Kind: results.Analogue, Simulated: lab.Share(s.asMany, archives)})
	}
	return nil
}

func (s *season) drawRanks(f lab.Figure) {
	f.Histogram(s.name+": capture rate", "one archive", "theory", s.firstRanks)
	panel := s.name + ": exceedance"
	for k := 1; k <= paperMembers; k++ {
		p := 1 - float64(k)/(paperMembers+1)
		f.Series(panel, "one archive", results.Bars).Point(float64(k), floats.Sum(s.firstRanks.Counts[k:])/paperYears)
		f.Series(panel, "theory", results.Steps).Share(float64(k), lab.ExpectedShare(p, paperYears))
	}
}

func (s *season) drawMedian(f lab.Figure) {
	one := s.first[medianMember-1]
	for _, x := range one.grid() {
		chances := seq.Map(s.curves, func(c logisticCurve) float64 { return c.at(x) })
		slices.Sort(chances)
		if len(chances) > 0 {
			f.Series(s.name, "95% of archives", results.Band).Add(x, nil,
				new(stat.Quantile(0.025, stat.Empirical, chances, nil)),
				new(stat.Quantile(0.975, stat.Empirical, chances, nil)))
		}
	}
	drawClimatology(f, s.name)
	limit, _ := s.forecast(medianMember).law().limit()
	f.Series(s.name, "endless archive", results.Line).Curve(one.grid(), limit.at)
	if fit := exceedance.Logistic(one.x, one.exceeded); fit.Status == exceedance.Fitted {
		f.Series(s.name, "one archive", results.Line).Curve(one.grid(), logisticCurve{fit.Intercept, fit.Slope}.at)
	}
}

func (s *season) drawMembers(curves, table lab.Figure) {
	one, endless := s.name+": one archive", s.name+": endless archive"
	drawClimatology(curves, one)
	drawClimatology(curves, endless)
	for i, member := range s.first {
		k, law := float64(i+1), s.forecast(i+1).law()
		limit, _ := law.limit()
		fit := exceedance.Logistic(member.x, member.exceeded)
		table.Series(s.name+": correlation", "endless archive", results.Line).Point(k, law.correlation())
		table.Series(s.name+": correlation", "one archive", results.Points).Estimate(k, member.correlation())
		table.Series(s.name+": slope", "endless archive", results.Line).Point(k, limit.slope)
		if fit.Status == exceedance.Fitted {
			slope := lab.Estimate{Value: fit.Slope, SE: fit.SlopeSE}
			table.Series(s.name+": slope", "one archive", results.Points).Estimate(k, slope)
			p := tests.ChiSquare(fit.DevianceReduction, 1).P
			table.Series(s.name+": p-value", "one archive", results.Points).Point(k, p)
		}
		if (i+1)%5 != 2 {
			continue
		}
		name := fmt.Sprint("member ", k)
		curves.Series(endless, name, results.Line).Curve(member.grid(), limit.at)
		if fit.Status == exceedance.Fitted {
			curves.Series(one, name, results.Line).Curve(member.grid(), logisticCurve{fit.Intercept, fit.Slope}.at)
		}
	}
	table.Level(s.name+": p-value", "10% level", 0.1)
}
