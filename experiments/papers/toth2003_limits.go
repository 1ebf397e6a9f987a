package papers

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/theory"
)

// tothObservationError verifies a perfect ensemble against noisy observations, without and with the same noise on its members.
func tothObservationError(l *lab) error {
	f := l.figure(results.Figure{
		Figure: "observation-error", Kind: results.Extension, Title: "Observation error and its remedy", Columns: 2, SharedY: true,
		Caption: "Ten perfect members look too narrow beside noisy observations. Adding noise of the same size to each member makes the histogram flat again. " +
			"The error is in units of the true spread. Bands hold 95% of archives.",
		XLabel: "rank", YLabel: "frequency",
	})
	for _, size := range []float64{0.5, 1} {
		for i, treatment := range []string{"members as they are", "members with the same noise"} {
			dress, setting := float64(i)*size, fmt.Sprintf("error %v, %s", size, treatment)
			predicted, err := exactRanks(tothSubset, func(f *theory.Flaw) { f.ObsError, f.Dress = size, dress })
			if err != nil {
				return err
			}
			h := histogram{make([]float64, len(predicted)), predicted}
			model := sim.Model{
				World: tothWorld(2), Family: sim.Normal{}, Flaw: sim.Combined{sim.ObsError(size), sim.Dress(dress)},
				Members: tothSubset, Cases: l.size(500_000, 50_000),
			}
			err = l.read(model, 1, func(b *archive.Block) {
				for _, rank := range b.Ranks().Random {
					h.counts[rank]++
				}
			})
			if err != nil {
				return err
			}
			f.histogram(setting, "simulated", "theory", h)
			c := claim{text: "Observation " + setting + ": share outside the ensemble", source: "§7.7", kind: results.Extension, note: "A consistent ensemble has 2/11."}
			c.predicted, c.simulated = tothOutside(h)
			l.claim(c)
		}
	}
	return nil
}

// tothSize scores perfect ensembles of growing size. Counting K members multiplies the Brier score
// and the CRPS of the distribution that they come from by 1 + 1/K, which the fair scores undo.
func tothSize(l *lab) error {
	const day = 8
	f := l.figure(results.Figure{
		Figure: "ensemble-size", Kind: results.Extension, Title: "The effect of ensemble size", Columns: 3,
		Caption: "Perfect ensembles at day 8; the event is a value above the climate's median. Small ensembles score worse although nothing else is wrong with them. " +
			"The fair scores do not depend on the size. Lines are exact; points have 95% intervals.",
		XLabel: "members K", YLabel: "score", XScale: results.Log,
	})
	world := tothWorld(day)
	// The Brier score is half the chance that two draws of one case lie on either side of 0, and their correlation is R².
	brier, crps := math.Acos(world.R*world.R)/(2*math.Pi), tothSigma(day)/math.SqrtPi
	for members := 2; members <= 64; members *= 2 {
		event := tothEvent{world, members, 1, 0}
		report, err := tothVerify(l, event.model(l.size(300_000, 30_000)), scores.Options{Threshold: &event.threshold, Categories: []float64{0}})
		if err != nil {
			return err
		}
		factor := 1 + 1/float64(members)
		for _, m := range []struct {
			panel, series, score string
			exact                float64
		}{
			{"Brier score", "as counted", "brier", brier * factor}, {"Brier score", "fair", "brier_fair", brier},
			{"CRPS", "as counted", "crps", crps * factor}, {"CRPS", "fair", "crps_fair", crps},
			{"ROC area", "as counted", "roc_area", event.law().area()},
		} {
			f.series(m.panel, m.series, results.Line).point(float64(members), m.exact)
			f.series(m.panel, m.series, results.Points).estimate(float64(members), report.score(m.score))
			if members == 2 || members == 32 && m.series != "fair" {
				l.claim(claim{
					text: fmt.Sprintf("%d perfect members: %s, %s", members, m.panel, m.series), source: "§7.7", kind: results.Extension,
					predicted: &m.exact, simulated: report.score(m.score),
				})
			}
		}
	}
	return nil
}
