// Package scores verifies an archive of ensemble forecasts with the scores and
// diagrams of Toth et al. (2003), Bröcker (2009), Hersbach (2000) and Mason et
// al. (2007). docs/scores.md lists them.
//
// An archive is read into sums over contiguous batches of cases. Every measure
// is a function of those sums, and its standard error comes from leaving out
// each batch in turn, which allows for serial dependence.
package scores

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
)

// Options says what to verify. The zero value is ready.
type Options struct {
	// Threshold defines the event, value > threshold. If nil, it is the median of the verifications.
	Threshold *float64
	// Categories are ascending thresholds. If nil, they are the terciles of the verifications.
	Categories []float64
	// Earlier is nil, or an earlier forecast of the same cases, for the time-consistency histogram.
	Earlier archive.Source
	// Sites has, for each case, the number of its site, from 0. It is nil if all cases are of one site.
	// Each site's cases must be in the order of time. Giving it adds brier_skill_by_site, rps_skill_by_site
	// and roc_area_by_site, which are judged against each site's own climate. For these, a nil Threshold or
	// nil Categories stand for each site's own median or terciles. They hold six numbers for each case in memory.
	Sites []int
	// Seed draws the exchanges behind the perfect ensemble's pattern scores. Nothing else is random.
	Seed int64
	// Workers is the most cores to use, or 0 for all. The report does not depend on it.
	Workers int
}

// A Score is one measure with its standard error. Either is nil where it does
// not exist, and Note gives the reason. Neither is NaN; Value may be +Inf.
type Score struct {
	Name      string
	Value, SE *float64
	Note      string
}

// A Point belongs to a series of a diagram. Low and High bound a 95% interval for Y;
// in the reliability and sharpness diagrams they bound the Y of 95% of perfect
// ensembles instead. Expected is a perfect ensemble's Y, and Count a number of cases.
type Point struct {
	Diagram, Series               string
	X                             float64
	Y, Low, High, Expected, Count *float64
}

// A Report holds all the measures of an archive.
type Report struct {
	Scores []Score
	Points []Point
	// Notes are sentences that say how the figures were made, and what was left out.
	Notes []string
	// Remarks are the notes, each with its kind. Show the warnings among them beside the scores.
	Remarks []Note
}

// A Note says how the scores were made, or what was left out of them.
type Note struct {
	Kind NoteKind
	// Warning is true if a figure would mislead a reader who did not know this.
	Warning bool
	Text    string
}

// A NoteKind names what a [Note] is about, such as "threshold". docs/scores.md lists the kinds.
type NoteKind string

const maxThresholds = 100

// Compute verifies an archive, in memory that is bounded however many cases it has.
// Members that are NaN count as missing. Fields are scored on their first
// component, apart from the energy, variogram and pattern scores.
func Compute(ctx context.Context, source archive.Source, o Options) (*Report, error) {
	source, err := inTimeOrder(source)
	if err := cmp.Or(err, o.check(source)); err != nil {
		return nil, err
	}
	v := &verifier{source: source, layout: source.Layout(), options: o, wanted: wanted{parts: allParts}}
	if err := v.chooseThresholds(ctx); err != nil {
		return nil, err
	}
	if err := v.chooseSpreadBins(ctx); err != nil {
		return nil, err
	}
	if err := v.read(ctx); err != nil {
		return nil, err
	}
	if v.all.cases == 0 {
		return nil, errors.New("no case has both a verification and a member; check the columns and the codes for " +
			"missing values")
	}
	v.describe()
	if err := v.score(ctx); err != nil {
		return nil, err
	}
	if o.Sites != nil {
		v.scoreSites()
	}
	v.reportThresholds()
	if err := v.draw(ctx); err != nil {
		return nil, err
	}
	return &v.report, nil
}

func (o Options) check(source archive.Source) error {
	if source == nil {
		return errors.New("there is no archive; give one to verify")
	}
	l := source.Layout()
	switch {
	case l.Cases < 1 || l.Members < 1 || l.Dims < 1:
		return errors.New("the archive is empty; give at least one case and one member")
	case o.Workers < 0:
		return fmt.Errorf("there cannot be %d workers; give a number from 1, or 0 for all cores", o.Workers)
	case o.Threshold != nil && !finite(*o.Threshold):
		return fmt.Errorf("the threshold is %v; give a finite number", *o.Threshold)
	case o.Categories != nil && (len(o.Categories) == 0 || len(o.Categories) > maxThresholds):
		return fmt.Errorf("there are %d category thresholds; give from 1 to %d", len(o.Categories), maxThresholds)
	case o.Earlier != nil && o.Earlier.Layout().Cases != l.Cases:
		return fmt.Errorf("the earlier forecast has %d cases and the archive %d; give the same cases in both",
			o.Earlier.Layout().Cases, l.Cases)
	case o.Earlier != nil && (o.Earlier.Layout().Members < 1 || o.Earlier.Layout().Dims < 1):
		return errors.New("the earlier forecast is empty; give at least one member")
	case o.Sites != nil && len(o.Sites) != l.Cases:
		return fmt.Errorf("there are %d site numbers for %d cases; give one for each case", len(o.Sites), l.Cases)
	case o.Sites != nil && slices.Min(o.Sites) < 0:
		return fmt.Errorf("a site has the number %d; number the sites from 0", slices.Min(o.Sites))
	}
	for i, t := range o.Categories {
		if !finite(t) || i > 0 && t <= o.Categories[i-1] {
			return fmt.Errorf("the category thresholds are %v; give finite numbers in ascending order, each once",
				o.Categories)
		}
	}
	return nil
}

// A verifier is the state of one Compute.
type verifier struct {
	source  archive.Source
	layout  archive.Layout
	options Options
	wanted  wanted
	report  Report
	// system is nil, unless this verifier is of its baseline.
	system *verifier

	threshold              float64
	categories, spreadCuts []float64

	// The cases are summed in consecutive pieces. A batch is one piece, or several if the verifications persist.
	// Batches without cases are left out.
	pieces, batches []*tally
	batchLength     int
	persistence     persistence

	all     *tally
	without []*tally // all but each batch
	cells   cellIndex
	held    held
	// timeSums adds up the verifications of each time of a pooled archive, unless there are too many.
	timeSums []float64
	// sites are in the order in which they first come, and atSite has the one of each case that can be scored.
	sites  []*site
	atSite []siteSlot
}

func (v *verifier) notef(kind NoteKind, format string, args ...any) {
	v.remark(Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

func (v *verifier) remark(n Note) {
	v.report.Notes, v.report.Remarks = append(v.report.Notes, n.Text), append(v.report.Remarks, n)
}

// describe says which cases were used, and how the errors were made.
func (v *verifier) describe() {
	used := int(v.all.cases)
	if lost := v.layout.Cases - used; lost > 0 {
		v.notef("not-scored", "Cases left out for lack of a verification or of any member: %d of %d.", lost,
			v.layout.Cases)
	}
	if short := used - int(v.all.completeCases); short > 0 {
		v.notef("incomplete", "Cases that lack some members: %d of %d. Mean scores and the spread_error diagram use "+
			"each case's own members; decompositions and the other diagrams use the complete cases only.", short, used)
	}
	if v.layout.Dims > 1 {
		v.notef("first-site",
			"All but the energy, variogram and pattern scores read the first of the field's %d components.",
			v.layout.Dims)
	}
	if v.layout.Prerank != "" {
		v.notef("prerank-scores", "All but the energy and variogram scores are of the numbers that a pre-rank gives.")
	}
	v.describeErrors()
	v.describePersistence()
}

func (v *verifier) describeErrors() {
	switch b := len(v.without); {
	case b >= 10:
		v.notef("standard-errors", "Standard errors come from %d batches of about %d consecutive %s. They allow for "+
			"serial correlation that dies out well within a batch.", b, v.batchLength, v.steps())
	case b >= 2:
		v.notef("rough-errors", "Standard errors come from only %d batches of consecutive %s and are rough: a "+
			"95%% interval is ±%.1f of them.", b, v.steps(), v.critical())
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// number is x, or nil unless it is finite.
func number(x float64) *float64 {
	if !finite(x) {
		return nil
	}
	return &x
}
