package scores

import (
	"slices"
	"strings"
	"sync"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
)

// A partSet has a bit for each part of the work. The scores of one part come from the same sums.
type partSet uint16

const (
	crpsPart partSet = 1 << iota
	weightedPart
	spreadPart
	signalPart
	gapsPart
	eventPart
	categoriesPart
	patternsPart
	energyPart
	variogramPart
	diagramsPart

	allParts = diagramsPart<<1 - 1
	// fieldParts read every site of a field.
	fieldParts = patternsPart | energyPart | variogramPart
	// blockParts need only arithmetic along a block's rows, which is many times as fast as visiting its cases.
	blockParts = crpsPart | weightedPart | spreadPart | signalPart
)

// has reports whether the set has any of some parts.
func (s partSet) has(parts partSet) bool { return s&parts != 0 }

// wanted says what a verifier computes.
type wanted struct {
	parts partSet
	// names has the scores that are asked for, or is nil for all. A costly one is left out unless it is among them.
	names []string
	// valuesOnly leaves out the standard errors.
	valuesOnly bool
}

func (w *wanted) has(name string) bool { return w.names == nil || slices.Contains(w.names, name) }

// hasTermOf reports whether any score needs a rule's decomposition.
func (w *wanted) hasTermOf(rule string) bool {
	return w.names == nil || slices.ContainsFunc(w.names, func(name string) bool {
		return byName()[name].termOf == rule
	})
}

// An entry describes a score. A usage that ends in [_loo] stands for two.
type entry struct {
	grammar.Doc
	part partSet
	// termOf names the rule whose decomposition gives the score, if one does.
	termOf string
}

func catalogue() (all []entry) {
	add := func(part partSet, usage, help, source string) {
		all = append(all, entry{Doc: grammar.Doc{Usage: usage, Help: help, Source: source}, part: part})
	}
	term := func(part partSet, rule, usage, help, source string) {
		add(part, rule+usage, help, source)
		all[len(all)-1].termOf = rule
	}
	const (
		toth, broecker, hersbach, ferro = "Toth et al. 2003", "Bröcker 2009", "Hersbach 2000", "Ferro 2014"
		allen                           = "Allen et al. 2023"
	)
	rule := func(part partSet, name, help, source string) {
		add(part, name, help, source)
		for _, kind := range []string{"uncertainty", "resolution", "reliability"} {
			term(part, name, "_"+kind+"[_loo]", "its "+kind+", plug-in or leave-one-out", "")
		}
	}
	add(crpsPart, "crps", "the continuous ranked probability score", toth)
	add(crpsPart, "crps_fair", "its fair form, which does not depend on the ensemble size", ferro)
	for _, kind := range []string{"reliability", "potential", "uncertainty", "resolution"} {
		add(gapsPart, "crps_"+kind, "the "+kind+" term of the CRPS", hersbach)
	}
	add(weightedPart, "twcrps", "the CRPS of the values raised to the threshold", allen)
	add(weightedPart, "twcrps_fair", "its fair form", "")
	add(spreadPart, "rmse", "the root mean square error of the ensemble mean", "")
	add(spreadPart, "bias", "the mean error of the ensemble mean", "")
	add(spreadPart, "spread", "the root of the members' mean variance", "")
	add(spreadPart, "mean_sd", "the members' mean standard deviation", "")
	add(spreadPart, "spread_error_ratio", "spread over rmse, scaled to be 1 for a perfect ensemble", toth)
	add(signalPart, "correlation", "of the ensemble mean with the verification", "")
	add(signalPart, "rpc", "the ratio of predictable components", "Eade et al. 2014")
	rule(eventPart, "brier", "the Brier score of a value above the threshold", toth)
	add(eventPart, "brier_fair", "the fair Brier score", ferro)
	add(eventPart, "brier_skill", "the Brier skill against the archive's climatology", toth)
	term(eventPart, "brier", "_skill_reliability", "reliability over uncertainty", toth)
	term(eventPart, "brier", "_skill_resolution", "1 less resolution over uncertainty", toth)
	add(eventPart, "brier_recalibrated", "the Brier score after recalibrating on other cases", toth)
	add(eventPart, "roc_area", "the area under the ROC curve", toth)
	rule(categoriesPart, "rps", "the ranked probability score of the categories", toth)
	add(categoriesPart, "rps_fair", "the fair ranked probability score", ferro)
	add(categoriesPart, "rps_skill", "its skill against the archive's climatology", toth)
	add(categoriesPart, "rps_normalised", "rps over the number of thresholds", toth)
	rule(categoriesPart, "brier_multi", "the mean of the categories' Brier scores", toth)
	rule(categoriesPart, "ignorance", "the logarithmic score of the categories", broecker)
	rule(categoriesPart, "pseudo_spherical", "the spherical score of the categories", broecker)
	rule(categoriesPart, "proper_linear", "the proper linear score of the categories", broecker)
	add(categoriesPart, "information_content", "1 less the forecasts' scaled entropy", toth)
	add(energyPart, "energy", "the CRPS of whole fields, with the Euclidean norm", "Gneiting and Raftery 2007")
	add(energyPart, "energy_fair", "its fair form", "")
	add(variogramPart, "variogram", "the error in the differences between a field's sites", "Scheuerer and Hamill 2015")
	add(patternsPart, "pattern_explained", "the share of a field's error that the perturbations span", toth)
	add(patternsPart, "pattern_explained_perfect", "the same for a perfect ensemble", "")
	add(patternsPart, "pattern_best_member", "the share that the best single perturbation explains", toth)
	add(patternsPart, "pattern_best_member_perfect", "the same for a perfect ensemble", "")
	return all
}

// names returns the one or two scores that an entry stands for.
func (e entry) names() []string {
	if strings.HasSuffix(e.Usage, "[_loo]") {
		return []string{e.Name(), e.Name() + "_loo"}
	}
	return []string{e.Usage}
}

var byName = sync.OnceValue(func() map[string]entry {
	all := map[string]entry{}
	for _, e := range catalogue() {
		for _, name := range e.names() {
			all[name] = e
		}
	}
	return all
})

// partOf returns the part of the work that gives a score, or its difference.
func partOf(name string) partSet { return byName()[strings.TrimSuffix(name, Difference)].part }

// A Doc describes one name of the catalogue. It has the fields Usage, Help and Source, and the method Name.
type Doc = grammar.Doc

// Catalogue describes the scores that a [Selection] can have. Those are all but the scores by site.
func Catalogue() []Doc {
	return seq.Map(catalogue(), func(e entry) Doc { return e.Doc })
}

// Names returns the name of every score of the [Catalogue].
func Names() (names []string) {
	for _, e := range catalogue() {
		names = append(names, e.names()...)
	}
	return names
}

// Reads reports whether a score depends on the option Threshold, and whether on Categories.
func Reads(name string) (threshold, categories bool) {
	part := partOf(name)
	return part.has(weightedPart | eventPart), part.has(categoriesPart)
}
