package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// maxBars is the most bars that a histogram is drawn with.
const maxBars = 120

const exchangeIgnoresFlaws = "Theory includes a simulated flaw, but exchange gives what a consistent " +
	"ensemble would show."

type stratumKey struct {
	results.Cell
	stratum int64
}

// A histogram is the bars of one stratum.
type histogram struct {
	stratumKey
	bars []results.Histogram
	// about is the stratum's row, if there is one.
	about *results.Stratum
}

// histogramsOf relies on the bars of a stratum being consecutive rows.
func histogramsOf(set *results.Set) (all []*histogram) {
	about := make(map[stratumKey]*results.Stratum, len(set.Strata))
	for i, s := range set.Strata {
		about[stratumKey{s.Cell, s.Stratum}] = &set.Strata[i]
	}
	for rows := set.Histograms; len(rows) > 0; {
		key, end := stratumKey{rows[0].Cell, rows[0].Stratum}, 1
		for end < len(rows) && rows[end].Stratum == key.stratum && rows[end].Cell == key.Cell {
			end++
		}
		all, rows = append(all, &histogram{key, rows[:end], about[key]}), rows[end:]
	}
	return all
}

func byStratum(all []*histogram) map[stratumKey]*histogram {
	index := make(map[stratumKey]*histogram, len(all))
	for _, h := range all {
		index[h.stratumKey] = h
	}
	return index
}

func (h *histogram) cases() (n float64) {
	for i := range h.bars {
		n += value(h.bars[i].Count)
	}
	return n
}

// independent says whether the cases are, and so whether binomial errors apply.
func (h *histogram) independent() bool { return h.bars[0].FrequencySE != nil && !h.pooled() }

// pooled says whether the errors are those of whole times of several sites.
func (h *histogram) pooled() bool { return h.bars[0].DesignEffect != nil }

func (h *histogram) flat(bar *results.Histogram) float64 {
	return float64(bar.RankHigh-bar.RankLow+1) / float64(h.bars[len(h.bars)-1].RankHigh)
}

func (h *histogram) at() settings { return settingsOf(h.Cell).withStratum(h.stratum) }

// bounds says which cases the stratum has.
func (h *histogram) bounds() string {
	switch s := h.about; {
	case s == nil:
	case s.Name() != "":
		return s.Name()
	case s.Low != nil && s.High != nil:
		return digits(*s.Low, 3) + "\u00a0to\u00a0" + digits(*s.High, 3)
	case s.Low != nil:
		return "above\u00a0" + digits(*s.Low, 3)
	case s.High != nil:
		return "up\u00a0to\u00a0" + digits(*s.High, 3)
	}
	return ""
}

func histogramFigures(set *results.Set) []figure {
	// Histograms that differ only in their pre-rank are drawn side by side.
	alike := seq.Groups(histogramsOf(set), func(h *histogram) settings { return h.at().withoutPrerank() })
	all := slices.Concat(alike...)
	if len(all) == 0 {
		return nil
	}
	var drawn, withNu []facet[histogram]
	longest, sameLength, axis := 0, true, chart.Axis{Label: "rank of the verification"}
	for i, h := range all {
		f := facet[histogram]{h.at(), all[i : i+1]}
		if drawn = append(drawn, f); h.bars[0].NuLogit != nil {
			withNu = append(withNu, f)
		}
		if last := h.bars[len(h.bars)-1]; last.Rank != last.RankHigh {
			axis.Label = "bin of ranks"
		}
		longest, sameLength = max(longest, len(h.bars)), sameLength && len(h.bars) == len(all[0].bars)
	}
	caption := "Bars are the frequencies seen. The black line is what is expected by theory or, failing that, by an " +
		"estimate or by exchange, which makes each of a case's values the verification in turn. " +
		exchangeIgnoresFlaws + " " +
		"Where cases are independent, the grey band holds 95% of the bars that chance gives about that line."
	nuCaption := "ν is the binomial probability of a count no greater than that seen, given the expected " +
		"frequency (Bröcker 2008). " +
		"If the expectation is right and cases are independent, all of a panel's points lie in the grey band " +
		"about 95% of the time."
	if slices.ContainsFunc(all, (*histogram).pooled) {
		caption += " Where sites are pooled, it is widened by how much each bar varies between whole times. " +
			"Neighbouring bars then tend to rise and fall together."
		nuCaption += " Where sites are pooled, the counts are scaled down to the independent cases that they are worth."
	}
	if all[0].bars[0].Count == nil {
		caption = "Bars are the frequencies that theory gives. Error bars, if any, are 95% intervals of an estimate."
	}
	name, title := "histograms", "Rank histograms"
	if all[0].Prerank != "" {
		name, title = "prerank-histograms", "Rank histograms of whole fields"
		caption = sentences(caption, prerankCaption(set))
	}
	expectations := seq.Keys(all, (*histogram).expectation)
	slices.Sort(expectations)
	slices.Reverse(expectations) // so that theory has the solid line
	figures := multiples(kind{name, title, caption, "histograms",
		chart.Chart{X: axis, Y: chart.Axis{Label: "frequency"}, SharedY: sameLength, StepOrder: expectations}}, drawn,
		drawHistogram)
	if longest > maxBars {
		figures = noted(figures, fmt.Sprintf("Beyond %d bars, neighbours are drawn as their mean.", maxBars))
	}
	return slices.Concat(figures, multiples(kind{"nu", "ν diagrams", nuCaption, "histograms",
		chart.Chart{X: axis, Y: chart.Axis{Label: "ν, on the logit scale", Scale: results.Logit}, SharedY: true}},
		withNu, drawNu),
		ecdfFigures(set, all), rFigures(all))
}

func (h *histogram) expectation() string { return "expected by " + string(h.bars[0].ExpectedFrom) }

func (h *histogram) entitle(p *chart.Panel) {
	if p.Title == "" {
		p.Title = h.bounds()
	} else {
		p.Title += bracketed(h.bounds())
	}
}

func drawHistogram(p *chart.Panel, one []*histogram) {
	h := one[0]
	h.entitle(p)
	n, merged := h.cases(), (len(h.bars)+maxBars-1)/maxBars
	var seen, expected, flat []chart.Point
	runs := (len(h.bars) + merged - 1) / merged
	for i := range runs {
		bars := h.bars[i*len(h.bars)/runs : (i+1)*len(h.bars)/runs]
		var frequency, share, even, se float64
		// Neighbours rise and fall together, so their excesses over independent cases add up.
		effect := 1.0
		for j := range bars {
			bar := &bars[j]
			frequency, share, even, se = frequency+value(bar.Frequency), share+value(bar.Expected), even+h.flat(bar),
				se+value(bar.ExpectedSE)
			if bar.DesignEffect != nil {
				effect += *bar.DesignEffect - 1
			}
		}
		x, width := float64(bars[0].Rank+bars[len(bars)-1].Rank)/2, float64(len(bars))
		low, high := share-z95*se, share+z95*se
		switch {
		case h.independent():
			low, high = shareBand(n, min(share, 1))
		case h.pooled():
			low, high = shareBand(math.Ceil(n/effect), min(share, 1))
		}
		seen, flat = append(seen, chart.At(x, frequency/width)),
			append(flat, chart.At(x-width/2, even/width), chart.At(x+width/2, even/width))
		expected = append(expected, chart.At(x, share/width).Within(low/width, high/width))
	}
	name := h.expectation()
	if h.bars[0].Count == nil {
		p.Add(name, results.Bars, expected...)
	} else {
		p.Add("seen", results.Bars, seen...)
		p.Add(name, results.Steps, expected...)
	}
	if !slices.ContainsFunc(flat, func(q chart.Point) bool { return math.Abs(q.Y/flat[0].Y-1) > 1e-9 }) {
		flat = flat[:1]
	}
	p.Add("flat", results.Guide, flat...)
}

func drawNu(p *chart.Panel, one []*histogram) {
	h := one[0]
	h.entitle(p)
	var points []chart.Point
	for _, bar := range h.bars {
		points = append(points, chart.At(float64(bar.Rank), value(bar.NuLogit)))
	}
	band := chart.At(0.5, math.NaN()).Within(logit(value(h.bars[0].NuLow)), logit(value(h.bars[0].NuHigh)))
	end := band
	end.X = float64(len(h.bars)) + 0.5
	p.Add("ν", results.Points, points...)
	p.Add("95% band for all bars at once", results.Band, band, end)
	p.Add("", results.Guide, chart.At(1, 0))
}

func (h *histogram) stratumName() string {
	if h.Unstratified() {
		return "all cases"
	} else if h.about != nil && h.about.Label != "" {
		return h.Criterion + " " + h.about.Label
	} else if h.about != nil && h.about.Name() != "" {
		return h.about.Name()
	}
	return fmt.Sprint(h.Criterion, " ", h.stratum)
}

func rFigures(all []*histogram) []figure {
	all = seq.Filter(all, func(h *histogram) bool { return h.about != nil && h.about.R != nil })
	if !slices.ContainsFunc(all, func(h *histogram) bool { return h.stratum > 1 }) {
		return nil
	}
	facets := facetBy(all, func(h *histogram) settings { return settingsOf(h.Cell).withoutCriterion() })
	return multiples(kind{"r-statistics", "R statistics by stratum",
		"R is the divergence of a stratum's histogram from flat (Bröcker 2008). Where cases are independent, " +
			"the grey band holds 95% of flat histograms of as many cases, by the χ² law of 2N·R.", "strata",
		chart.Chart{X: chart.Axis{Label: "criterion and stratum", Scale: results.Named},
			Y: chart.Axis{Label: "R", Zero: true}}},
		split(facets, namesInPanel, (*histogram).stratumName), func(p *chart.Panel, strata []*histogram) {
			var points, band []chart.Point
			for i, h := range strata {
				at := chart.At(float64(i+1), *h.about.R).Named(h.stratumName())
				points = append(points, at)
				if h.independent() && len(h.bars) > 1 {
					band = append(band, at.Within(0,
						distuv.ChiSquared{K: float64(len(h.bars) - 1)}.Quantile(0.95)/(2*h.cases())))
				}
			}
			p.Add("R", results.Points, points...)
			p.Add("95% of flat histograms", results.Band, band...)
		})
}

// prerankCaption says how to read the histograms of the pre-ranks, if there are any.
func prerankCaption(set *results.Set) (text string) {
	for _, n := range set.Remarks {
		if n.Kind == results.PrerankNote && n.Text != "" {
			text = sentences(text, strings.ToUpper(n.Text[:1])+n.Text[1:]+".")
		}
	}
	return text
}
