package papers

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// broecker2008Artefact measures what strata of the ERPS do to a perfect ensemble of 50 members,
// which section 2.1 expects to be negligible.
func broecker2008Artefact(l *lab) error {
	f := l.figure(results.Figure{
		Figure: "artefact", Kind: results.Extension, Title: "What stratifying by the ERPS does to a perfect ensemble", Columns: 3, SharedY: true,
		Caption: "Mean histograms of 50 members, with 95% intervals. An ensemble that is narrow by chance has a low ERPS and is missed too often. " +
			"The less the true spread varies, the more the strata select on chance. The inland station is that of Fig. 1.",
		XLabel: "bin of three ranks", YLabel: "frequency",
	})
	replicates, world := l.size(2500, 300), broecker2008World(240)
	var contrasts []estimate
	for _, c := range []struct {
		name    string
		station broecker2008Station
		world   sim.World
	}{
		{"Perfect, steady spread", broecker2008Perfect, sim.Fixed{}},
		{"Perfect, varying spread", broecker2008Perfect, world},
		{"Inland station", broecker2008Inland, world},
	} {
		archives, err := c.station.draw(l, c.world, strata.ERPS{}, replicates, tests.G{}, tests.Exchange{Contrasts: 2})
		if err != nil {
			return err
		}
		broecker2008MeanHistograms(f, c.name, archives)
		contrasts = append(contrasts, meanOver(archives, func(a broecker2008Archive) float64 {
			low, high := a.strata[0], a.strata[broecker2008Strata-1]
			return (low[0] + low[broecker2008Bins-1] - high[0] - high[broecker2008Bins-1]) / broecker2008Year
		}))
		l.claim(claim{
			text: c.name + ": outer bins' share, lowest ERPS stratum less highest", source: "Figs. 1 and 2", kind: results.Extension,
			predicted: new(0.0), relation: results.Above, simulated: contrasts[len(contrasts)-1],
		})
		if c.station != broecker2008Perfect {
			broecker2008Rejections(l, c.name+": power of exchange:2 along the ERPS", archives, 1, results.Above)
			continue
		}
		if err := broecker2008LowestBin(l, c.name, c.world, archives); err != nil {
			return err
		}
		broecker2008Rejections(l, c.name+": false alarms of R at 5% along the ERPS", archives, 0, "")
		broecker2008Rejections(l, c.name+": size of exchange:2 along the ERPS", archives, 1, results.Equal)
	}
	// A gross planted flaw can leave no difference to take a share of.
	if alone, all := contrasts[1], contrasts[2]; all.value != 0 {
		l.claim(claim{
			text: "Inland station: share of that difference that stratification alone makes", source: "Fig. 1", kind: results.Extension,
			note:      "The two ensembles share their draws, so the error is on the large side.",
			simulated: estimate{alone.value / all.value, math.Hypot(alone.se, all.se*alone.value/all.value) / math.Abs(all.value)},
		})
	}
	archives, err := broecker2008Perfect.draw(l, world, strata.TrueSD{}, replicates, tests.G{})
	if err != nil {
		return err
	}
	l.claim(claim{
		text: "Perfect: 2N·R summed over five strata of the true spread", source: "Eq. 4", kind: results.Reproduction,
		predicted: new(broecker2008Strata * broecker2008MeanG(broecker2008Year, broecker2008Bins)),
		simulated: meanOver(archives, func(a broecker2008Archive) float64 { return a.joint[0].Statistic }),
	})
	return nil
}

func broecker2008MeanHistograms(f figure, panel string, archives []broecker2008Archive) {
	for s, name := range []string{"lowest fifth", "middle fifth", "highest fifth"} {
		for i := range broecker2008Bins {
			f.series(panel, name, results.Line).estimate(float64(i+1),
				meanOver(archives, func(a broecker2008Archive) float64 { return a.strata[2*s][i] / broecker2008Year }))
		}
	}
	f.level(panel, "flat", 1.0/broecker2008Bins)
}

// broecker2008Rejections holds a test's rate of rejection against its level of 5%. With no relation it only measures.
func broecker2008Rejections(l *lab, text string, archives []broecker2008Archive, test int, relation results.Relation) {
	r := results.Rate{Replicates: int64(len(archives))}
	for _, a := range archives {
		if result := a.joint[test]; result.Undefined != "" {
			r.Undefined++
		} else if result.P <= nominal {
			r.Rejections++
		}
	}
	l.claimRate(claim{text: text, source: "§2.1", kind: results.Extension, relation: relation, note: "All five strata jointly, N = 1825."}, r)
}

// broecker2008LowestBin holds counted ranks against the mean spacings of other draws, since no formula covers the ERPS.
func broecker2008LowestBin(l *lab, name string, world sim.World, archives []broecker2008Archive) error {
	set, err := l.predict(experiments.TheoryCommand, experiments.Study{
		Worlds: []sim.World{world}, Members: []int{broecker2008Members}, Cases: []int{l.size(500_000, 60_000)}, Strata: []strata.Criterion{strata.ERPS{}},
		Options: tests.Options{Cut: strata.Cut{Groups: broecker2008Strata}, Bins: broecker2008Bins},
	})
	if err != nil {
		return err
	}
	for _, row := range set.Histograms {
		if row.Rank != 1 || row.Stratum != 1 && row.Stratum != broecker2008Strata {
			continue
		}
		counted := meanOver(archives, func(a broecker2008Archive) float64 { return a.strata[row.Stratum-1][0] / broecker2008Year })
		l.claim(claim{
			text: fmt.Sprintf("%s: share of the first bin in ERPS stratum %d", name, row.Stratum), source: "§2.1", kind: results.Extension,
			note:      "Flat is 0.0588. The prediction averages the spacings of other draws, and its error is included.",
			predicted: row.Expected, simulated: counted.minus(estimate{se: *row.ExpectedSE}),
		})
	}
	return nil
}
