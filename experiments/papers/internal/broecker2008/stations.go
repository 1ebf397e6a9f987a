package broecker2008

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/theory"
)

// A stationFlaw has local weather that the ensemble knows nothing of: a warm offset and
// a standard deviation, both in degrees. They weigh most where the true spread is small,
// which must exceed that standard deviation.
type stationFlaw struct {
	name          string
	offset, local float64
}

var (
	perfectStation = stationFlaw{name: "Perfect"}
	inlandStation  = stationFlaw{"Inland", 0.1, 0.6}
	islandStation  = stationFlaw{"Island", 0.5, 0.75}
	leadHours      = []int{48, 96, 168, 240}
)

func (s stationFlaw) String() string { return fmt.Sprintf("station:%v:%v", s.offset, s.local) }

func (s stationFlaw) spread(sigma float64) float64 {
	return math.Sqrt(1 - s.local*s.local/(sigma*sigma))
}

// Apply implements [sim.Flaw].
func (s stationFlaw) Apply(f *sim.Forecast) {
	for c, sigma := range f.TrueSD {
		f.ForecastMean[c] -= s.offset
		f.ForecastSD[c] *= s.spread(sigma)
	}
}

// worldAt has a true spread that grows with the lead time, and varies by a factor of 2.5.
func worldAt(hours int) sim.Varying {
	low := 0.9 + float64(hours-48)/320
	return sim.Varying{A: 3, Low: low, High: 2.5 * low}
}

// frequencies is the exact unstratified histogram, in bins.
func (s stationFlaw) frequencies(w sim.Varying) ([]float64, error) {
	sum := make([]float64, paperMembers+1)
	for sigma, weight := range lab.LegendreNodes(10, w.Low, w.High) {
		flaw := func(f *theory.Flaw) { f.Bias, f.Spread = -s.offset/sigma, s.spread(sigma) }
		exact, err := lab.ExactRanks(paperMembers, flaw)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(sum, weight, exact.Predicted)
	}
	return paperBinning().Merge(nil, sum), nil
}

func paperBinning() flatness.Bins {
	return flatness.NewBins(paperMembers+1, paperBins)
}

// A binnedArchive has the binned counts of each stratum, and the joint result of each test.
type binnedArchive struct {
	strata [][]float64
	joint  []tests.Result
}

// draw returns archives of the paper's size, in five equal strata along a criterion.
func (s stationFlaw) draw(l *lab.Lab, w sim.World, along strata.Criterion, replicates int,
	list ...tests.Test) ([]binnedArchive, error) {
	sampler, err := l.Sampler(sim.Model{World: w, Family: sim.Normal{}, Flaw: s, Members: paperMembers,
		Cases: paperCases})
	if err != nil {
		return nil, err
	}
	options := tests.Options{Cut: strata.Cut{Rule: strata.Equal, Groups: paperStrata}, Bins: paperBins}
	design, err := tests.NewDesign(sampler.Layout(), along, options)
	if err != nil {
		return nil, err
	}
	battery, err := tests.NewBattery([]tests.Panel{{Design: design, Tests: list}}, 1)
	if err != nil {
		return nil, err
	}
	archives, bins := make([]binnedArchive, replicates), design.Binning()
	for r := range archives {
		if err := battery.Load(l.Ctx, sampler.Archive(r+1)); err != nil {
			return nil, err
		}
		for _, counts := range battery.Sample(0).Counts {
			archives[r].strata = append(archives[r].strata, bins.Merge(nil, counts))
		}
		for t := range list {
			archives[r].joint = append(archives[r].joint, battery.Results(0, t, false)[0])
		}
	}
	return archives, l.Ctx.Err()
}

func (a binnedArchive) pooled() []float64 {
	sum := make([]float64, paperBins)
	for _, counts := range a.strata {
		floats.Add(sum, counts)
	}
	return sum
}

// clipLogit keeps a logit between those of one in a million and its complement.
func clipLogit(logit float64) float64 { return max(-6*math.Ln10, min(logit, 6*math.Ln10)) }

func drawNu(f lab.Figure, panel string, counts []float64) {
	for i := range counts {
		f.Series(panel, "5% and 95% lines", results.Band).Add(float64(i+1), nil, new(-upperLine()), new(upperLine()))
	}
	for i, count := range counts {
		logit := theory.BinomialLogit(count, floats.Sum(counts), 1.0/paperBins)
		f.Series(panel, "ν", results.Bars).Point(float64(i+1), clipLogit(logit))
	}
}

const nuCaption = " One archive of 1825 cases and 50 members. The band lies between the paper's 5% and 95% lines " +
	"for all 17 bars at once; bars end at one in a million."

// nuDiagrams draws one archive of each station beside a perfect one, as in Figs. 1 and 2.
func nuDiagrams(l *lab.Lab) error {
	world := worldAt(240)
	perfect, err := perfectStation.draw(l, world, strata.ERPS{}, 1)
	if err != nil {
		return err
	}
	for i, station := range []stationFlaw{inlandStation, islandStation} {
		flawed, err := station.draw(l, world, strata.ERPS{}, 1)
		if err != nil {
			return err
		}
		f := l.Figure(results.Figure{Figure: fmt.Sprint("fig", i+1), Kind: results.Analogue, Columns: 2, SharedY: true,
			Title: fmt.Sprintf("Analogue of Fig. %d: %s station at 240 h, by fifths of the ERPS", i+1, station.name),
			Caption: fmt.Sprintf("Left, an ensemble that misses a local offset of %v° and local noise of %v°. "+
				"Right, a perfect one from the same draws. The ERPS grows downwards.",
				station.offset, station.local) + nuCaption, XLabel: "bin of three ranks",
			YLabel: "ν, cut 10⁻⁶ from 0 and 1", YScale: results.Logit})
		for g := range paperStrata {
			drawNu(f, fmt.Sprintf("%s, stratum %d", station.name, g+1), flawed[0].strata[g])
			drawNu(f, fmt.Sprintf("Perfect, stratum %d", g+1), perfect[0].strata[g])
		}
	}
	return nil
}

// leadTimes follows the stations over four lead times, as in Figs. 3 and 4.
func leadTimes(l *lab.Lab) error {
	unstratified := l.Figure(results.Figure{Figure: "fig3", Kind: results.Analogue,
		Title: "Analogue of Fig. 3: unstratified ν diagrams", Columns: 4, SharedY: true,
		Caption: "Local errors matter less as the spread grows with the lead time. The last row is a perfect " +
			"ensemble." + nuCaption, XLabel: "bin of three ranks", YLabel: "ν, cut 10⁻⁶ from 0 and 1",
		YScale: results.Logit})
	stratified := l.Figure(results.Figure{Figure: "fig4", Kind: results.Analogue,
		Title: "Analogue of Fig. 4: the R statistic by fifths of the ERPS", Columns: 4, SharedY: true,
		Caption: "Forecasts that expect a good score are the least reliable. The last row is a perfect ensemble. " +
			"One archive of 1825 cases and 50 members. The band lies between the 5% and 95% points of one p-value; " +
			"bars end at one in a million.", XLabel: "ERPS stratum", YLabel: "p-value of R, cut at 10⁻⁶",
		YScale: results.Logit})
	bins := paperBinning()
	pooledG := func(a binnedArchive) float64 { return bins.G(a.pooled()) }
	for _, station := range []stationFlaw{inlandStation, islandStation, perfectStation} {
		var overall []lab.Estimate
		for _, hours := range leadHours {
			archives, err := station.draw(l, worldAt(hours), strata.ERPS{}, l.Size(800, 100))
			if err != nil {
				return err
			}
			panel := fmt.Sprintf("%s, %d h", station.name, hours)
			drawNu(unstratified, panel, archives[0].pooled())
			drawPValues(stratified, panel, archives[0])
			overall = append(overall, lab.MeanOver(archives, pooledG))
			if hours == 48 || hours == 240 {
				if err := station.claims(l, panel, worldAt(hours), archives); err != nil {
					return err
				}
			}
		}
		if station != perfectStation {
			l.Claim(lab.Claim{Text: station.name + ": unstratified 2N·R at 48 h less that at 240 h", Source: "Fig. 3",
				Kind: results.Analogue, Predicted: new(0.0), Relation: results.Above,
				Simulated: overall[0].Minus(overall[len(overall)-1])})
		}
	}
	return nil
}

func drawPValues(f lab.Figure, panel string, a binnedArchive) {
	for _, x := range []float64{0.5, paperStrata + 0.5} {
		f.Series(panel, "5% and 95% lines", results.Band).Add(x, nil, new(-math.Log(19)), new(math.Log(19)))
	}
	law := distuv.ChiSquared{K: paperBins - 1}
	for g, counts := range a.strata {
		x := paperBinning().G(counts)
		f.Series(panel, "p-value", results.Bars).Point(float64(g+1), clipLogit(math.Log(law.Survival(x)/law.CDF(x))))
	}
}

func (s stationFlaw) claims(l *lab.Lab, setting string, w sim.Varying, archives []binnedArchive) error {
	predicted, err := s.frequencies(w)
	if err != nil {
		return err
	}
	all := lab.NewHistogram(predicted)
	for _, a := range archives {
		floats.Add(all.Counts, a.pooled())
	}
	l.ClaimFit(lab.Claim{Text: setting + ": the unstratified histogram follows theory", Source: "Fig. 3",
		Kind: results.Analogue}, all)
	if s == perfectStation {
		return nil
	}
	bins := paperBinning()
	c := lab.Claim{Text: setting + ": 2N·R in the lowest ERPS stratum less that in the highest", Source: "Fig. 4",
		Kind: results.Analogue,
		Simulated: lab.MeanOver(archives, func(a binnedArchive) float64 {
			return bins.G(a.strata[0]) - bins.G(a.strata[paperStrata-1])
		})}
	// Like the paper's inland stations, ours shows little difference at long lead times.
	if s != inlandStation || w == worldAt(48) {
		c.Predicted, c.Relation = new(0.0), results.Above
	}
	l.Claim(c)
	return nil
}
