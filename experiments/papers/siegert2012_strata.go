package papers

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// A siegertPair is one archive in two strata along a criterion.
type siegertPair struct {
	// name completes "along …".
	name  string
	model sim.Model
	along strata.Criterion
	cut   strata.Cut
	// closed and nodes, if set, predict the histograms. Otherwise experiments.Theory does, unless they should be flat.
	closed siegertLow
	nodes  []siegertNode
	flat   bool

	strata []histogram
	// doubt is the variance of an estimated prediction over that of the simulated frequencies.
	doubt float64
}

// simulate fills in the pair's strata, with the predictions at the archive's own cut.
func (p *siegertPair) simulate(l *lab) error {
	s := studyOf(p.model)
	s.Strata, s.Tests, s.Cut = []strata.Criterion{p.along}, []tests.Test{tests.Pearson{}}, p.cut
	set, err := l.run(experiments.SimulateCommand, s)
	if err != nil {
		return err
	}
	if p.strata = flatly(histogramsOf(set.Histograms)); len(p.strata) != 2 {
		return fmt.Errorf("a stratum along %s is empty; plant a smaller flaw", p.name)
	}
	cut := *set.Strata[0].High
	switch {
	case p.flat:
		return nil
	case p.closed != nil:
		for g, frequencies := range siegertPattern(p.closed, p.nodes, p.model.Members, cut) {
			p.strata[g].predicted = frequencies
		}
		return nil
	}
	s.Tests, s.Cut = nil, strata.At(cut)
	if set, err = l.predict(experiments.TheoryCommand, s); err != nil {
		return err
	}
	for _, row := range set.Histograms {
		h, f := p.strata[row.Stratum-1], *row.Expected
		if h.predicted[row.Rank-1] = f; row.ExpectedSE != nil {
			p.doubt += *row.ExpectedSE * *row.ExpectedSE * h.cases() / (f * (1 - f)) / float64(len(set.Histograms))
		}
	}
	return nil
}

// show simulates the pair, draws it, and claims that it follows its prediction.
func (p *siegertPair) show(l *lab, f figure, kind results.ClaimKind, source string) error {
	if err := p.simulate(l); err != nil {
		return err
	}
	c := claim{text: "Histograms along " + p.name + " follow theory", kind: kind, source: source}
	if p.flat {
		c.text = "Histograms along " + p.name + " are flat"
	}
	if p.doubt > 0 {
		c.note = "Theory is an average of spacings over other archives, and its error is allowed for."
	}
	// Dividing the counts divides χ² by as much as the prediction's error inflates it.
	var deflated []histogram
	for g, h := range p.strata {
		f.histogram(p.name+": "+siegertSides[g], siegertSides[g]+" stratum", "theory", h)
		deflated = append(deflated, histogram{predicted: h.predicted})
		for _, count := range h.counts {
			deflated[g].counts = append(deflated[g].counts, count/(1+p.doubt))
		}
	}
	l.claimFit(c, deflated...)
	return nil
}

func (p *siegertPair) claimUneven(l *lab, kind results.ClaimKind, source string) {
	l.claimFit(claim{text: "Histograms along " + p.name + " are not flat", kind: kind, source: source, relation: results.Above}, flatly(p.strata)...)
}

// siegertHistograms begins a figure with a row of two strata for each criterion.
func siegertHistograms(l *lab, name string, kind results.ClaimKind, title, caption string) figure {
	return l.figure(results.Figure{Figure: name, Kind: kind, Title: title, XLabel: "rank", YLabel: "frequency", Columns: 2,
		Caption: caption + " Steps are theory, and the band about them holds each bar 95% of the time."})
}
