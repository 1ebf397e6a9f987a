package siegert2012

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// A strataPair is one archive in two strata along a criterion.
type strataPair struct {
	// name completes "along …".
	name  string
	model sim.Model
	along strata.Criterion
	cut   strata.Cut
	// closed and nodes, if set, predict the histograms. Otherwise experiments.Theory does, unless they should be flat.
	closed lowChance
	nodes  []worldNode
	flat   bool

	strata []lab.Histogram
	// doubt is the variance of an estimated prediction over that of the simulated frequencies.
	doubt float64
}

// simulate fills in the pair's strata, with the predictions at the archive's own cut.
func (p *strataPair) simulate(l *lab.Lab) error {
	s := lab.StudyOf(p.model)
	s.Strata, s.Tests, s.Cut = []strata.Criterion{p.along}, []tests.Test{tests.Pearson{}}, p.cut
	set, err := l.Run(experiments.SimulateCommand, s)
	if err != nil {
		return err
	}
	p.strata = lab.Flat(lab.HistogramsOf(set.Histograms)...)
	if len(p.strata) != 2 {
		return fmt.Errorf("a stratum along %s is empty; plant a smaller flaw", p.name)
	}
	cut := *set.Strata[0].High
	switch {
	case p.flat:
		return nil
	case p.closed != nil:
		for g, frequencies := range exactFrequencies(p.closed, p.nodes, p.model.Members, cut) {
			p.strata[g].Predicted = frequencies
		}
		return nil
	}
	s.Tests, s.Cut = nil, strata.At(cut)
	set, err = l.Predict(experiments.TheoryCommand, s)
	if err != nil {
		return err
	}
	for _, row := range set.Histograms {
		h, f := p.strata[row.Stratum-1], *row.Expected
		h.Predicted[row.Rank-1] = f
		if row.ExpectedSE != nil {
			p.doubt += *row.ExpectedSE * *row.ExpectedSE * h.Cases() / (f * (1 - f)) / float64(len(set.Histograms))
		}
	}
	return nil
}

// show simulates the pair, draws it, and claims that it follows its prediction.
func (p *strataPair) show(l *lab.Lab, f lab.Figure, source string) error {
	if err := p.simulate(l); err != nil {
		return err
	}
	c := lab.Claim{Text: "Histograms along " + p.name + " follow theory", Kind: f.Kind, Source: source}
	if p.flat {
		c.Text = "Histograms along " + p.name + " are flat"
	}
	if p.doubt > 0 {
		c.Note = "Theory is an average of spacings over other archives, and its error is allowed for."
	}
	// Dividing the counts divides χ² by as much as the prediction's error inflates it.
	var deflated []lab.Histogram
	for g, h := range p.strata {
		f.Histogram(p.name+": "+sideNames[g], sideNames[g]+" stratum", "theory", h)
		counts := seq.Map(h.Counts, func(count float64) float64 { return count / (1 + p.doubt) })
		deflated = append(deflated, lab.Histogram{Counts: counts, Predicted: h.Predicted})
	}
	l.ClaimFit(c, deflated...)
	return nil
}

// showPatterns shows each pair. Of one that should not be flat, it also claims that it is not.
func showPatterns(l *lab.Lab, f lab.Figure, source string, pairs ...*strataPair) error {
	for _, p := range pairs {
		if err := p.show(l, f, source); err != nil {
			return err
		}
		if !p.flat {
			l.ClaimFit(lab.Claim{Text: "Histograms along " + p.name + " are not flat", Kind: f.Kind, Source: source,
				Relation: results.Above}, lab.Flat(p.strata...)...)
		}
	}
	return nil
}

// histogramFigure begins a figure with a row of two strata for each criterion.
func histogramFigure(l *lab.Lab, name string, kind results.ClaimKind, title, caption string) lab.Figure {
	return l.Figure(results.Figure{Figure: name, Kind: kind, Title: title, XLabel: "rank", YLabel: "frequency",
		Columns: 2, Caption: caption + " Steps are theory, and the band about them holds each bar 95% of the time."})
}
