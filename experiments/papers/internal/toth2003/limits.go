package toth2003

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// observationError verifies a perfect ensemble against noisy observations, without and with the same noise on its
// members.
func observationError(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "observation-error", Kind: results.Extension,
		Title: "Observation error and its remedy", Columns: 2, SharedY: true,
		Caption: "Ten perfect members look too narrow beside noisy observations. Adding noise of the same size to " +
			"each member makes the histogram flat again. The error is in units of the true spread. Bands hold 95% " +
			"of archives.", XLabel: "rank", YLabel: "frequency"})
	for _, size := range []float64{0.5, 1} {
		for i, treatment := range []string{"members as they are", "members with the same noise"} {
			dress, setting := float64(i)*size, fmt.Sprintf("error %v, %s", size, treatment)
			h, err := lab.ExactRanks(subsetMembers, func(f *theory.Flaw) { f.ObsError, f.Dress = size, dress })
			if err != nil {
				return err
			}
			model := sim.Model{World: worldAt(2), Family: sim.Normal{},
				Flaw: sim.Combined{sim.ObsError(size), sim.Dress(dress)}, Members: subsetMembers,
				Cases: l.Size(500_000, 50_000)}
			err = l.Read(model, 1, func(b *archive.Block) {
				for _, rank := range b.Ranks().Random {
					h.Counts[rank]++
				}
			})
			if err != nil {
				return err
			}
			f.Histogram(setting, "simulated", "theory", h)
			c := lab.Claim{Text: "Observation " + setting + ": share outside the ensemble", Source: "§7.7",
				Kind: results.Extension, Note: "A consistent ensemble has 2/11."}
			c.Predicted, c.Simulated = shareOutside(h)
			l.Claim(c)
		}
	}
	return nil
}

// ensembleSize scores perfect ensembles of growing size. Counting K members multiplies the Brier score
// and the CRPS of the distribution that they come from by 1 + 1/K, which the fair scores undo.
func ensembleSize(l *lab.Lab) error {
	const day = 8
	f := l.Figure(results.Figure{Figure: "ensemble-size", Kind: results.Extension,
		Title: "The effect of ensemble size", Columns: 3,
		Caption: "Perfect ensembles at day 8; the event is a value above the climate's median. Small ensembles " +
			"score worse although nothing else is wrong with them. The fair scores do not depend on the size. Lines " +
			"are exact; points have 95% intervals.", XLabel: "members K", YLabel: "score", XScale: results.Log})
	world := worldAt(day)
	// The Brier score is half the chance that two draws of one case lie on either side of 0, and their correlation is
	// R².
	brier, crps := math.Acos(world.R*world.R)/(2*math.Pi), trueSpread(day)/math.SqrtPi
	for members := 2; members <= 64; members *= 2 {
		event := thresholdEvent{world, members, 1, 0}
		report, err := event.score(l, l.Size(300_000, 30_000), []float64{0})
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
			{"ROC area", "as counted", "roc_area", event.law().Area()},
		} {
			f.Compare(m.panel, m.series, float64(members), m.exact, report.score(m.score))
			if members == 2 || members == 32 && m.series != "fair" {
				l.Claim(lab.Claim{Text: fmt.Sprintf("%d perfect members: %s, %s", members, m.panel, m.series),
					Source: "§7.7", Kind: results.Extension, Predicted: &m.exact, Simulated: report.score(m.score)})
			}
		}
	}
	return nil
}
