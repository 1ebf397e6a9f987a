package scores

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/sim/archive"
)

// Difference ends the name of a score that is the system's less the baseline's, such as crps_fair_difference.
const Difference = "_difference"

// Fair reports whether a score's expectation is known not to depend on the size of the ensemble.
func Fair(name string) bool {
	form, err := caseFormOf(name)
	return err == nil && form.Fair || name == "crps_uncertainty"
}

// less returns the system's measure less the baseline's, and the same with each batch left out.
// Both must have had the same batches, so that the error allows for all that the systems share.
func less(system, baseline estimate) estimate {
	e := estimate{name: system.name + Difference, value: system.value - baseline.value, note: system.note}
	switch {
	case math.IsInf(system.value, 0) || math.IsInf(baseline.value, 0):
		e.value, e.reason = math.NaN(), "the score of a system is infinite"
	case math.IsNaN(system.value):
		e.reason = system.reason
	case baseline.reason != "":
		e.reason = "for the baseline: " + baseline.reason
	}
	e.leftOut = slices.Repeat([]float64{math.NaN()}, len(system.leftOut))
	if len(baseline.leftOut) == len(system.leftOut) {
		floats.SubTo(e.leftOut, system.leftOut, baseline.leftOut)
	}
	return e
}

// second returns a verifier of the baseline that has the same thresholds and batches.
func (v *verifier) second(source archive.Source) *verifier {
	other := &verifier{
		source: source, layout: source.Layout(), options: v.options, wanted: v.wanted,
		threshold: v.threshold, categories: v.categories, system: v,
	}
	other.options.Earlier, other.options.Sites = nil, nil
	return other
}

// scoreDifferences reports the difference of each score that is a mean over cases, and of the correlation.
func (v *verifier) scoreDifferences(ctx context.Context, estimates []estimate) error {
	if v.layout.BaselineMembers == 0 {
		return nil
	}
	other, names := v.second(archive.SecondOf(v.source)), append(CasewiseNames(), "correlation")
	other.wanted = wanted{parts: v.wanted.parts & (blockParts | eventPart | categoriesPart), names: names}
	for _, part := range []partSet{energyPart, variogramPart} {
		if v.tooCostly(part) == "" {
			other.wanted.parts |= part
		}
	}
	if err := other.read(ctx); err != nil {
		return fmt.Errorf("in the baseline, %w", err)
	}
	if other.all.cases != v.all.cases {
		v.remark(Note{Kind: "not-compared", Warning: true, Text: "The baseline has no member in some cases that the " +
			"system has, or the reverse, so their scores are not compared."})
		return nil
	}
	others, err := other.measureAll(ctx)
	if err != nil {
		return err
	}
	unequal := v.layout.Members != v.layout.BaselineMembers
	for _, e := range estimates {
		at := find(others, e.name)
		if at < 0 || !slices.Contains(names, e.name) {
			continue
		}
		score := v.withError(less(e, others[at]))
		if unequal && !Fair(e.name) && score.Value != nil {
			score.Note = join("not fair between ensembles of different sizes", score.Note)
		}
		v.report.Scores = append(v.report.Scores, score)
	}
	if unequal {
		v.remark(Note{Kind: "unfair-score", Warning: true, Text: fmt.Sprintf("The ensembles have %d and %d members. "+
			"Scores like crps and rmse favour the larger for its size alone; those that end in _fair do not.",
			v.layout.Members, v.layout.BaselineMembers)})
	}
	return nil
}
