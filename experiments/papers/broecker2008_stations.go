package papers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/theory"
)

// A broecker2008Station has local weather that the ensemble knows nothing of: a warm offset and
// a standard deviation, both in degrees. They weigh most where the true spread is small,
// which must exceed that standard deviation.
type broecker2008Station struct {
	name          string
	offset, local float64
}

var (
	broecker2008Perfect = broecker2008Station{name: "Perfect"}
	broecker2008Inland  = broecker2008Station{"Inland", 0.1, 0.6}
	broecker2008Island  = broecker2008Station{"Island", 0.5, 0.75}
	broecker2008Hours   = []int{48, 96, 168, 240}
)

func (s broecker2008Station) String() string { return fmt.Sprintf("station:%v:%v", s.offset, s.local) }

func (s broecker2008Station) spread(sigma float64) float64 {
	return math.Sqrt(1 - s.local*s.local/(sigma*sigma))
}

// Apply implements [sim.Flaw].
func (s broecker2008Station) Apply(f *sim.Forecast) {
	for c, sigma := range f.TrueSD {
		f.ForecastMean[c] -= s.offset
		f.ForecastSD[c] *= s.spread(sigma)
	}
}

// broecker2008World has a true spread that grows with the lead time, and varies by a factor of 2.5.
func broecker2008World(hours int) sim.Varying {
	low := 0.9 + float64(hours-48)/320
	return sim.Varying{A: 3, Low: low, High: 2.5 * low}
}

// frequencies is the exact unstratified histogram, in bins.
func (s broecker2008Station) frequencies(w sim.Varying) ([]float64, error) {
	sum := make([]float64, broecker2008Members+1)
	for sigma, weight := range legendreNodes(10, w.Low, w.High) {
		exact, err := exactRanks(broecker2008Members, func(f *theory.Flaw) { f.Bias, f.Spread = -s.offset/sigma, s.spread(sigma) })
		if err != nil {
			return nil, err
		}
		floats.AddScaled(sum, weight, exact)
	}
	return broecker2008Binning().Merge(nil, sum), nil
}

func broecker2008Binning() flatness.Bins {
	return flatness.NewBins(broecker2008Members+1, broecker2008Bins)
}

// A broecker2008Archive has the binned counts of each stratum, and the joint result of each test.
type broecker2008Archive struct {
	strata [][]float64
	joint  []tests.Result
}

// draw returns archives of the paper's size, in five equal strata along a criterion.
func (s broecker2008Station) draw(l *lab, w sim.World, along strata.Criterion, replicates int, list ...tests.Test) ([]broecker2008Archive, error) {
	sampler, err := l.sampler(sim.Model{World: w, Family: sim.Normal{}, Flaw: s, Members: broecker2008Members, Cases: broecker2008Cases})
	if err != nil {
		return nil, err
	}
	design, err := tests.NewDesign(sampler.Layout(), along, tests.Options{Cut: strata.Cut{Rule: strata.Equal, Groups: broecker2008Strata}, Bins: broecker2008Bins})
	if err != nil {
		return nil, err
	}
	battery, err := tests.NewBattery([]tests.Panel{{Design: design, Tests: list}}, 1)
	if err != nil {
		return nil, err
	}
	archives, bins := make([]broecker2008Archive, replicates), design.Binning()
	for r := range archives {
		if err := battery.Load(l.ctx, sampler.Archive(r+1)); err != nil {
			return nil, err
		}
		for _, counts := range battery.Sample(0).Counts {
			archives[r].strata = append(archives[r].strata, bins.Merge(nil, counts))
		}
		for t := range list {
			archives[r].joint = append(archives[r].joint, battery.Results(0, t, false)[0])
		}
	}
	return archives, l.ctx.Err()
}

func (a broecker2008Archive) pooled() []float64 {
	sum := make([]float64, broecker2008Bins)
	for _, counts := range a.strata {
		floats.Add(sum, counts)
	}
	return sum
}

// broecker2008Clip keeps a logit between those of one in a million and its complement.
func broecker2008Clip(logit float64) float64 { return max(-6*math.Ln10, min(logit, 6*math.Ln10)) }

func broecker2008Nu(f figure, panel string, counts []float64) {
	for i := range counts {
		f.series(panel, "5% and 95% lines", results.Band).add(float64(i+1), nil, new(-broecker2008Line()), new(broecker2008Line()))
	}
	for i, count := range counts {
		f.series(panel, "ν", results.Bars).point(float64(i+1), broecker2008Clip(theory.BinomialLogit(count, floats.Sum(counts), 1.0/broecker2008Bins)))
	}
}

const broecker2008NuCaption = " One archive of 1825 cases and 50 members. The band lies between the paper's 5% and 95% lines for all 17 bars at once; bars end at one in a million."

func broecker2008Diagrams(l *lab) error {
	world := broecker2008World(240)
	perfect, err := broecker2008Perfect.draw(l, world, strata.ERPS{}, 1)
	if err != nil {
		return err
	}
	for i, station := range []broecker2008Station{broecker2008Inland, broecker2008Island} {
		flawed, err := station.draw(l, world, strata.ERPS{}, 1)
		if err != nil {
			return err
		}
		f := l.figure(results.Figure{
			Figure: fmt.Sprint("fig", i+1), Kind: results.Analogue, Columns: 2, SharedY: true,
			Title: fmt.Sprintf("Analogue of Fig. %d: %s station at 240 h, by fifths of the ERPS", i+1, station.name),
			Caption: fmt.Sprintf("Left, an ensemble that misses a local offset of %v° and local noise of %v°. Right, a perfect one from the same draws. The ERPS grows downwards.",
				station.offset, station.local) + broecker2008NuCaption,
			XLabel: "bin of three ranks", YLabel: "ν, cut 10⁻⁶ from 0 and 1", YScale: results.Logit,
		})
		for g := range broecker2008Strata {
			broecker2008Nu(f, fmt.Sprintf("%s, stratum %d", station.name, g+1), flawed[0].strata[g])
			broecker2008Nu(f, fmt.Sprintf("Perfect, stratum %d", g+1), perfect[0].strata[g])
		}
	}
	return nil
}

func broecker2008Leads(l *lab) error {
	unstratified := l.figure(results.Figure{
		Figure: "fig3", Kind: results.Analogue, Title: "Analogue of Fig. 3: unstratified ν diagrams", Columns: 4, SharedY: true,
		Caption: "Local errors matter less as the spread grows with the lead time. The last row is a perfect ensemble." + broecker2008NuCaption,
		XLabel:  "bin of three ranks", YLabel: "ν, cut 10⁻⁶ from 0 and 1", YScale: results.Logit,
	})
	stratified := l.figure(results.Figure{
		Figure: "fig4", Kind: results.Analogue, Title: "Analogue of Fig. 4: the R statistic by fifths of the ERPS", Columns: 4, SharedY: true,
		Caption: "Forecasts that expect a good score are the least reliable. The last row is a perfect ensemble. One archive of 1825 cases and 50 members. " +
			"The band lies between the 5% and 95% points of one p-value; bars end at one in a million.",
		XLabel: "ERPS stratum", YLabel: "p-value of R, cut at 10⁻⁶", YScale: results.Logit,
	})
	bins := broecker2008Binning()
	for _, station := range []broecker2008Station{broecker2008Inland, broecker2008Island, broecker2008Perfect} {
		var overall []estimate
		for _, hours := range broecker2008Hours {
			archives, err := station.draw(l, broecker2008World(hours), strata.ERPS{}, l.size(800, 100))
			if err != nil {
				return err
			}
			panel := fmt.Sprintf("%s, %d h", station.name, hours)
			broecker2008Nu(unstratified, panel, archives[0].pooled())
			broecker2008PValues(stratified, panel, archives[0])
			overall = append(overall, meanOver(archives, func(a broecker2008Archive) float64 { return bins.G(a.pooled()) }))
			if hours == 48 || hours == 240 {
				if err := station.claims(l, panel, broecker2008World(hours), archives); err != nil {
					return err
				}
			}
		}
		if station != broecker2008Perfect {
			l.claim(claim{
				text: station.name + ": unstratified 2N·R at 48 h less that at 240 h", source: "Fig. 3", kind: results.Analogue,
				predicted: new(0.0), relation: results.Above, simulated: overall[0].minus(overall[len(overall)-1]),
			})
		}
	}
	return nil
}

func broecker2008PValues(f figure, panel string, a broecker2008Archive) {
	for _, x := range []float64{0.5, broecker2008Strata + 0.5} {
		f.series(panel, "5% and 95% lines", results.Band).add(x, nil, new(-math.Log(19)), new(math.Log(19)))
	}
	law := distuv.ChiSquared{K: broecker2008Bins - 1}
	for g, counts := range a.strata {
		x := broecker2008Binning().G(counts)
		f.series(panel, "p-value", results.Bars).point(float64(g+1), broecker2008Clip(math.Log(law.Survival(x)/law.CDF(x))))
	}
}

func (s broecker2008Station) claims(l *lab, setting string, w sim.Varying, archives []broecker2008Archive) (err error) {
	all := histogram{counts: make([]float64, broecker2008Bins)}
	if all.predicted, err = s.frequencies(w); err != nil {
		return err
	}
	for _, a := range archives {
		floats.Add(all.counts, a.pooled())
	}
	l.claimFit(claim{text: setting + ": the unstratified histogram follows theory", source: "Fig. 3", kind: results.Analogue}, all)
	if s == broecker2008Perfect {
		return nil
	}
	bins := broecker2008Binning()
	c := claim{
		text: setting + ": 2N·R in the lowest ERPS stratum less that in the highest", source: "Fig. 4", kind: results.Analogue,
		simulated: meanOver(archives, func(a broecker2008Archive) float64 {
			return bins.G(a.strata[0]) - bins.G(a.strata[broecker2008Strata-1])
		}),
	}
	// Like the paper's inland stations, ours shows little difference at long lead times.
	if s != broecker2008Inland || w == broecker2008World(48) {
		c.predicted, c.relation = new(0.0), results.Above
	}
	l.claim(c)
	return nil
}
