package broecker2008

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// artefact measures what strata of the ERPS do to a perfect ensemble of 50 members,
// which section 2.1 expects to be negligible.
func artefact(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "artefact", Kind: results.Extension,
		Title: "What stratifying by the ERPS does to a perfect ensemble", Columns: 3, SharedY: true,
		Caption: "Mean histograms of 50 members, with 95% intervals. An ensemble that is narrow by chance has a low " +
			"ERPS and is missed too often. The less the true spread varies, the more the strata select on chance. " +
			"The inland station is that of Fig. 1.", XLabel: "bin of three ranks", YLabel: "frequency"})
	replicates, world := l.Size(2500, 300), worldAt(240)
	var contrasts []lab.Estimate
	for _, c := range []struct {
		name    string
		station stationFlaw
		world   sim.World
	}{
		{"Perfect, steady spread", perfectStation, sim.Fixed{}},
		{"Perfect, varying spread", perfectStation, world},
		{"Inland station", inlandStation, world},
	} {
		archives, err := c.station.draw(l, c.world, strata.ERPS{}, replicates, tests.G{}, tests.Exchange{Contrasts: 2})
		if err != nil {
			return err
		}
		drawMeanHistograms(f, c.name, archives)
		contrasts = append(contrasts, lab.MeanOver(archives, func(a binnedArchive) float64 {
			low, high := a.strata[0], a.strata[paperStrata-1]
			return (low[0] + low[paperBins-1] - high[0] - high[paperBins-1]) / year
		}))
		l.Claim(lab.Claim{Text: c.name + ": outer bins' share, lowest ERPS stratum less highest",
			Source: "Figs. 1 and 2", Kind: results.Extension, Predicted: new(0.0), Relation: results.Above,
			Simulated: contrasts[len(contrasts)-1]})
		if c.station != perfectStation {
			claimRejections(l, c.name+": power of exchange:2 along the ERPS", archives, 1, results.Above)
			continue
		}
		if err := claimLowestBin(l, c.name, c.world, archives); err != nil {
			return err
		}
		claimRejections(l, c.name+": false alarms of R at 5% along the ERPS", archives, 0, "")
		claimRejections(l, c.name+": size of exchange:2 along the ERPS", archives, 1, results.Equal)
	}
	// A gross planted flaw can leave no difference to take a share of.
	if alone, all := contrasts[1], contrasts[2]; all.Value != 0 {
		se := math.Hypot(alone.SE, all.SE*alone.Value/all.Value) / math.Abs(all.Value)
		l.Claim(lab.Claim{Text: "Inland station: share of that difference that stratification alone makes",
			Source: "Fig. 1", Kind: results.Extension,
			Note:      "The two ensembles share their draws, so the error is on the large side.",
			Simulated: lab.Estimate{Value: alone.Value / all.Value, SE: se}})
	}
	archives, err := perfectStation.draw(l, world, strata.TrueSD{}, replicates, tests.G{})
	if err != nil {
		return err
	}
	l.Claim(lab.Claim{Text: "Perfect: 2N·R summed over five strata of the true spread", Source: "Eq. 4",
		Kind: results.Reproduction, Predicted: new(paperStrata * meanG(year, paperBins)),
		Simulated: lab.MeanOver(archives, func(a binnedArchive) float64 { return a.joint[0].Statistic })})
	return nil
}

func drawMeanHistograms(f lab.Figure, panel string, archives []binnedArchive) {
	for s, name := range []string{"lowest fifth", "middle fifth", "highest fifth"} {
		for i := range paperBins {
			f.Series(panel, name, results.Line).Estimate(float64(i+1),
				lab.MeanOver(archives, func(a binnedArchive) float64 { return a.strata[2*s][i] / year }))
		}
	}
	f.Level(panel, "flat", 1.0/paperBins)
}

// claimRejections holds a test's rate of rejection against its level of 5%. With no relation it only measures.
func claimRejections(l *lab.Lab, text string, archives []binnedArchive, test int, relation results.Relation) {
	r := results.Rate{Replicates: int64(len(archives))}
	for _, a := range archives {
		if result := a.joint[test]; result.Undefined != "" {
			r.Undefined++
		} else if result.P <= lab.Level {
			r.Rejections++
		}
	}
	l.ClaimRate(lab.Claim{Text: text, Source: "§2.1", Kind: results.Extension, Relation: relation,
		Note: "All five strata jointly, N = 1825."}, r)
}

// claimLowestBin holds counted ranks against the mean spacings of other draws, since no formula covers the ERPS.
func claimLowestBin(l *lab.Lab, name string, world sim.World, archives []binnedArchive) error {
	set, err := l.Predict(experiments.TheoryCommand, experiments.Study{Worlds: []sim.World{world},
		Members: []int{paperMembers}, Cases: []int{l.Size(500_000, 60_000)}, Strata: []strata.Criterion{strata.ERPS{}},
		Options: tests.Options{Cut: strata.Cut{Groups: paperStrata}, Bins: paperBins}})
	if err != nil {
		return err
	}
	for _, row := range set.Histograms {
		if row.Rank != 1 || row.Stratum != 1 && row.Stratum != paperStrata {
			continue
		}
		counted := lab.MeanOver(archives, func(a binnedArchive) float64 { return a.strata[row.Stratum-1][0] / year })
		l.Claim(lab.Claim{Text: fmt.Sprintf("%s: share of the first bin in ERPS stratum %d", name, row.Stratum),
			Source: "§2.1", Kind: results.Extension,
			Note: "Flat is 0.0588. The prediction averages the spacings of other draws, and " +
				"its error is included.",
			Predicted: row.Expected, Simulated: counted.Minus(lab.Estimate{SE: *row.ExpectedSE})})
	}
	return nil
}
