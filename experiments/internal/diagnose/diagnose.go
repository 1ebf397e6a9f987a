// Package diagnose turns an archive's rank histograms into findings: sentences that say what is
// wrong with the ensemble, that nothing was found, or that the archive cannot be tested.
//
// docs/check.md gives the rules.
package diagnose

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// An Archive is one group of a file, with what a check has already found in it.
type Archive struct {
	// Cell is the group's cell, without a criterion.
	Cell   results.Cell
	Source archive.Source
	// Panels are those that [Extend] returned, and Battery has loaded Source into them.
	Panels  []tests.Panel
	Battery *tests.Battery
	// Tests are the rows of the tests that the user sees. No finding may contradict them in silence.
	Tests []results.Test
	// LeadKnown is false if the source's lead of 1 is only an assumption.
	LeadKnown bool
	// Suspect says that some of the values are unlikely to be forecasts or observations.
	Suspect bool
	// Reduced is nil unless the values of Source are the pre-ranks of fields.
	Reduced *Reduced
	// Treated is what the user has already had done to the values.
	Treated Treatment
	// Resampling has the flags of a command that draws whole times of the archive, or is "" if none can.
	Resampling string
	Alpha      float64
	Workers    int
}

// Suspect reports whether the notes on a file say that some of a group's values are unlikely to be forecasts or
// observations.
func Suspect(said []results.Note, group string) bool {
	return slices.ContainsFunc(said, func(n results.Note) bool {
		kinds := []files.NoteKind{files.SuspectValues, files.NotMembers, files.DoubtfulObservation}
		return slices.Contains(kinds, files.NoteKind(n.Kind)) && (n.Group == "" || n.Group == group)
	})
}

// Extend adds to a check's panels what the findings rest on, whatever tests were asked for: the contrasts of
// each stratum, and a last panel for the whole archive. The panels' own tests keep their places.
func Extend(panels []tests.Panel) ([]tests.Panel, error) {
	first := panels[0].Design
	whole, err := tests.NewDesign(first.Layout, strata.None{}, first.Options)
	if err != nil {
		return nil, err
	}
	extended := append(slices.Clone(panels), tests.Panel{Design: whole})
	for i := range extended {
		panel, test := &extended[i], tests.Exchange{Contrasts: int(convexity) + 1}
		if i == len(panels) {
			test.Contrasts = int(peakedness) + 1
		}
		if _, err := tests.Prepare(test, panel.Design); err == nil {
			panel.Tests = append(slices.Clip(panel.Tests), test)
		}
		panel.Tests, panel.Expect = append(slices.Clip(panel.Tests), cutsAlone{}), true
	}
	return extended, nil
}

// cutsAlone stands for a test that is sound at any length, so that only the cuts can put it in doubt.
type cutsAlone struct{}

func (cutsAlone) String() string { return "cuts" }

func (cutsAlone) Prepare(tests.Design) (tests.Procedure, error) {
	return tests.Procedure{Valid: true}, nil
}

// Findings returns an archive's findings, and notes on what would have made them wrong.
func Findings(ctx context.Context, a Archive) (found []results.Finding, said []results.Note, err error) {
	if a.Suspect {
		return []results.Finding{a.row(results.Untestable, "No diagnosis is made, since some of the values "+
			"may not be forecasts or observations. Mend what the warning names, and check again.")}, nil, nil
	}
	sample := sampleValues(a.values())
	first := newView(a.Source, a.Panels, a.Battery)
	best, caveat := first, ""
	if differences := sample.differences(a.Treated); len(differences) > 0 {
		second, err := a.reload(ctx, a.treatedAlike(differences), a.Panels)
		if err != nil {
			return nil, nil, err
		}
		if matter(differences) || !slices.Equal(first.signs(a.Alpha), second.signs(a.Alpha)) {
			best, caveat = second, "the tests take the values as they are, and the findings treat both alike"
			sample = sampleValues(second.source)
			said = seq.Map(differences, difference.warning)
		}
	}
	var dependence []results.Finding
	if correlation, lead := tests.DependenceBeyond(best.whole.Sample, best.lead()); lead > best.lead() &&
		correlation > 0 {
		text := a.describeDependence(correlation, lead, best.steps())
		dependence, said = append(dependence, a.row(results.Dependence, "%s", text)),
			append(said, notes.Warning(notes.Dependence, "", "%s", text))
		if !a.LeadKnown {
			if best, err = a.reload(ctx, withLead{best.source, lead}, a.Panels); err != nil {
				return nil, nil, err
			}
			caveat = "the tests take the " + best.steps() + " to be independent, and the findings do not"
		}
	}
	if a.Reduced != nil {
		found = append(found, a.judgePrerank(best, caveat))
	} else if found, err = a.accuse(ctx, best); err != nil {
		return nil, nil, err
	}
	switch {
	case len(found) == 0:
		found = append(found, a.acquit(best, sample.informative, caveat))
	case slices.ContainsFunc(found, accuses) && (best.independent() < 20 || best.fewTimes):
		found = append(found, a.row(results.Caution, "With only %s these p-values are rough.", best.length()))
	}
	return append(found, dependence...), said, nil
}

// row returns a finding about the whole archive.
func (a Archive) row(kind results.FindingKind, format string, args ...any) results.Finding {
	cell := a.Cell
	cell.Criterion = strata.None{}.String()
	return results.Finding{Cell: cell, Finding: kind, Text: fmt.Sprintf(format, args...)}
}

func (a Archive) describeDependence(correlation float64, lead int, steps string) string {
	if given := a.Source.Layout().Lead; a.LeadKnown {
		return fmt.Sprintf("At a lead of %d, ranks that far apart should be independent, but they are "+
			"correlated (%.2f). Either the lead is %d %s or more, and the p-values may be too small, or the ensemble "+
			"has a flaw that lasts, such as a seasonal bias.",
			given, correlation, lead, steps)
	}
	return fmt.Sprintf("The ranks of consecutive %s are correlated (%.2f), so the tests' p-values may be too small. "+
		"Give --lead, the lead time counted in %s. The correlation lasts as long as at a lead of %d or more, "+
		"and the findings allow for that. A flaw that lasts, such as a seasonal bias, causes it too.", steps,
		correlation, steps, lead)
}

// A stratification is an archive along one criterion.
type stratification struct {
	design tests.Design
	*tally.Sample
}

// A view is an archive as the findings see it: whole, and along each criterion that parts it at sound cuts.
type view struct {
	source archive.Source
	whole  stratification
	along  []stratification
	// fewTimes says that a pooled archive has too few times for the null of its slope and convexity.
	fewTimes bool
}

func newView(source archive.Source, panels []tests.Panel, battery *tests.Battery) view {
	last := len(panels) - 1
	v := view{source: source, whole: stratification{panels[last].Design, battery.Sample(last)}}
	if v.pooled() {
		// A sample's contrasts may be more than a test reads.
		p, err := tests.Prepare(tests.Exchange{Contrasts: int(convexity) + 1}, v.whole.design)
		v.fewTimes = err == nil && v.whole.Exchange != nil && p.Sparse(v.whole.Sample)
	}
	for i, panel := range panels[:last] {
		if strata.TraitsOf(panel.Design.Criterion).Is != trait.Constant &&
			battery.Doubt(i, len(panel.Tests)-1, 0) == "" {
			v.along = append(v.along, stratification{panel.Design, battery.Sample(i)})
		}
	}
	return v
}

func (v view) lead() int { return v.whole.design.Layout.Lead }

func (v view) cases() float64 { return v.whole.Totals[0] }

func (v view) pooled() bool { return v.whole.design.Layout.Times != nil }

// steps names what the lead is counted in.
func (v view) steps() string {
	if v.pooled() {
		return "times"
	}
	return "cases"
}

// length gives the size of the archive in those steps.
func (v view) length() string {
	n := v.cases()
	if v.pooled() {
		n = float64(v.whole.design.Layout.Length())
	}
	if n == 1 {
		return "1 " + strings.TrimSuffix(v.steps(), "s")
	}
	return fmt.Sprintf("%.0f %s", n, v.steps())
}

// independent returns the fewest independent cases that the archive can be worth: one for each lead's worth of times.
func (v view) independent() float64 {
	if v.pooled() {
		return min(v.whole.design.Layout.Times.Effective(), v.cases()) / float64(v.lead())
	}
	return v.cases() / float64(v.lead())
}

// reload returns the view of another version of the archive, along the criteria of some panels that [Extend] returned.
func (a Archive) reload(ctx context.Context, source archive.Source, panels []tests.Panel) (view, error) {
	var bare []tests.Panel
	for _, panel := range panels[:len(panels)-1] {
		d, err := tests.NewDesign(source.Layout(), panel.Design.Criterion, panel.Design.Options)
		if err != nil {
			return view{}, err
		}
		bare = append(bare, tests.Panel{Design: d})
	}
	extended, err := Extend(bare)
	if err != nil {
		return view{}, err
	}
	battery, err := tests.NewBattery(extended, a.Workers)
	if err != nil {
		return view{}, err
	}
	if err := battery.Load(ctx, source); err != nil {
		return view{}, err
	}
	return newView(source, extended, battery), nil
}
