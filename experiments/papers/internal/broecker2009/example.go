package broecker2009

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// table2 has the paper's score, resolution and reliability, and the ± beside its resolution.
var table2 = [forecasters]struct {
	name  string
	terms [3]float64
	doubt float64
}{
	{"Alice", [3]float64{-0.418, 0.1594, 0.0744}, 0.0032},
	{"Bob", [3]float64{-0.351, 0.0956, 0.0784}, 0.0024},
	{"Charleen", [3]float64{0.616, 0.0456, 0.9949}, 0.0001},
}

var (
	termNames      = [3]string{"score", "resolution", "reliability"}
	estimators     = [2]string{"plug-in", "leave-one-out"}
	decompositions = [2]func(scoring.Rule, []scoring.Cell) (scoring.Decomposition, error){
		scoring.Decompose, scoring.LeaveOneOut}
	archiveLengths = [...]int{113, 226, 452, 905, paperCases}
)

// termsOf returns the score, the resolution and the reliability, in the order of termNames.
func termsOf(d scoring.Decomposition) [3]float64 {
	return [3]float64{d.Score, d.Uncertainty - d.Recalibrated, d.Score - d.Recalibrated}
}

// A termRecord follows one forecaster's terms, by length of archive and by estimator.
type termRecord struct {
	exact     [3]float64
	expected  [len(archiveLengths)][2][3]float64
	simulated [len(archiveLengths)][2][3]lab.Average
}

// An exampleStudy is the example of section 4, over many archives.
type exampleStudy struct {
	law     forecastSchemes
	records [forecasters]termRecord
	// Each archive adds one value to these.
	uncertainty, unissued, hits lab.Average
	divergence, lost            [2]lab.Average
}

// threeForecasters repeats the example of section 4 over many archives, to find the bias of its estimates.
func threeForecasters(l *lab.Lab) error {
	s := &exampleStudy{law: exactSchemes()}
	for f, law := range s.law {
		exact, err := scoring.Decompose(scoring.ProperLinear{}, law)
		if err != nil {
			return err
		}
		s.records[f].exact = termsOf(exact)
		for i, n := range archiveLengths {
			plugIn, leaveOneOut := expectedTerms(law, n)
			s.records[f].expected[i] = [2][3]float64{termsOf(plugIn), termsOf(leaveOneOut)}
		}
	}
	var failed error
	schemes, divergences := emptySchemes(), s.divergences()
	err := drawArchives(l, l.Size(12_000, 1000), func(cases []votedCase) {
		failed = cmp.Or(failed, s.add(schemes, cases))
		for f, table := range divergences {
			sum := 0.0
			for _, c := range cases {
				sum += table[c.cell[f]][c.cell[f+1]]
			}
			s.divergence[f].Add(sum / paperCases)
		}
	})
	if err := cmp.Or(err, failed); err != nil {
		return err
	}
	s.claimTable(l)
	s.claimSufficiency(l)
	s.claimBias(l)
	s.draw(l)
	return nil
}

// divergences returns d(π₂, π₁) for each pair of cells of Alice and Bob, and of Bob and Charleen.
func (s *exampleStudy) divergences() (tables [2][][]float64) {
	for f := range tables {
		for _, fine := range s.law[f] {
			var row []float64
			_, first := conditional(fine.Outcomes)
			for _, coarse := range s.law[f+1] {
				_, second := conditional(coarse.Outcomes)
				row = append(row, scoring.Divergence(scoring.ProperLinear{}, second, first))
			}
			tables[f] = append(tables[f], row)
		}
	}
	return tables
}

// add takes one archive. The shorter ones are its beginnings.
func (s *exampleStudy) add(schemes forecastSchemes, cases []votedCase) error {
	var last [forecasters]scoring.Decomposition
	for i, n := range archiveLengths {
		schemes.count(cases[:n])
		for f, cells := range schemes {
			for e, decompose := range decompositions {
				d, err := decompose(scoring.ProperLinear{}, cells)
				if err != nil {
					return err
				}
				for t, value := range termsOf(d) {
					s.records[f].simulated[i][e][t].Add(value)
				}
				last[f] = d
			}
		}
	}
	s.uncertainty.Add(last[0].Uncertainty)
	for f := range s.lost {
		s.lost[f].Add(last[f+1].Recalibrated - last[f].Recalibrated)
	}
	var unissued, hits float64
	for _, c := range schemes[0] {
		unissued += lab.OneIf(floats.Sum(c.Outcomes) == 0)
	}
	for k, c := range schemes[2] {
		hits += c.Outcomes[k]
	}
	s.unissued.Add(unissued)
	s.hits.Add(hits / paperCases)
	return nil
}

const wholeArchive = len(archiveLengths) - 1

func (s *exampleStudy) claimTable(l *lab.Lab) {
	for f, row := range table2 {
		r := &s.records[f]
		for t, term := range termNames {
			l.Claim(lab.Claim{Text: fmt.Sprintf("%s's %s, leave-one-out, N = 1810", row.name, term), Source: "Table 2",
				Kind: results.Analogue, Note: standInNote, Published: lab.Quoted(row.terms[t]),
				Predicted: &r.expected[wholeArchive][1][t], Simulated: r.simulated[wholeArchive][1][t].Estimate()})
		}
		resolution := r.simulated[wholeArchive][1][1]
		scatter := resolution.SD()
		l.Claim(lab.Claim{Text: row.name + "'s resolution: standard deviation between archives", Source: "Table 2",
			Kind:      results.Analogue,
			Note:      "The published value is the table's ±, whose method the paper does not give.",
			Published: lab.Quoted(row.doubt),
			Simulated: lab.Estimate{Value: scatter, SE: scatter / math.Sqrt(2*resolution.N)}})
	}
	_, expected := expectedTerms(s.law[2], paperCases)
	l.Claim(lab.Claim{Text: "Uncertainty of three equally likely categories, leave-one-out", Source: "§4",
		Kind: results.Analogue, Note: "Leaving one out adds 2/(3(N − 1)) to the exact −1/3.",
		Published: lab.Quoted(-1.0 / 3), Predicted: &expected.Uncertainty, Simulated: s.uncertainty.Estimate()})
	neverIssued := func(c scoring.Cell) float64 { return math.Pow(1-floats.Sum(c.Outcomes), paperCases) }
	unissued := seq.Sum(s.law[0], neverIssued)
	l.Claim(lab.Claim{Text: "How many of Alice's 136 forecasts are never issued", Source: "§4", Kind: results.Analogue,
		Note: standInNote, Published: lab.Quoted(4), Predicted: &unissued, Simulated: s.unissued.Estimate()})
	l.Claim(lab.Claim{Text: "Charleen's hit rate is above chance", Source: "Table 2", Kind: results.Analogue,
		Note: "Her score is 1 − 2·(hit rate), so the paper's 0.616 means 19% hits. That is below chance, and no " +
			"skilful forecast gives it.", Published: lab.Implied((1-table2[2].terms[0])/2, 0), Predicted: new(1.0 / 3),
		Relation: results.Above, Stated: results.Below, Simulated: s.hits.Estimate()})
}

func (s *exampleStudy) claimSufficiency(l *lab.Lab) {
	for f, published := range []float64{0.0703, 0.05} {
		l.Claim(lab.Claim{Text: pairName(f) + ": the mean divergence of π is the exact loss of resolution",
			Source: "Eq. 15", Kind: results.Analogue, Note: standInNote, Published: lab.Quoted(published),
			Predicted: new(s.records[f].exact[1] - s.records[f+1].exact[1]), Simulated: s.divergence[f].Estimate()})
	}
	l.Claim(lab.Claim{Text: "Alice to Bob: loss of resolution as leave-one-out estimates it", Source: "Table 2",
		Kind:      results.Extension,
		Note:      "Alice has more cells, so her estimate is lowered most. Here that reverses their order.",
		Published: lab.Implied(table2[0].terms[1]-table2[1].terms[1], 0),
		Predicted: new(s.records[0].expected[wholeArchive][1][1] - s.records[1].expected[wholeArchive][1][1]),
		Simulated: s.lost[0].Estimate()})
	l.Claim(lab.Claim{Text: "Counting five members of a perfect ensemble is not reliable", Source: "§4",
		Kind: results.Analogue, Note: "Bob's leave-one-out reliability, which errs low.", Predicted: new(0.0),
		Relation: results.Above, Simulated: s.records[1].simulated[wholeArchive][1][2].Estimate()})
}

// bias is a term's mean estimate less its exact value.
func (r *termRecord) bias(length, estimator, term int) (predicted float64, simulated lab.Estimate) {
	simulated = r.simulated[length][estimator][term].Estimate().Minus(lab.Estimate{Value: r.exact[term]})
	return r.expected[length][estimator][term] - r.exact[term], simulated
}

func (s *exampleStudy) claimBias(l *lab.Lab) {
	for f, row := range table2 {
		for e, estimator := range estimators {
			for t := 1; t < len(termNames); t++ {
				predicted, simulated := s.records[f].bias(wholeArchive, e, t)
				l.Claim(lab.Claim{Text: fmt.Sprintf("Bias of %s's %s %s, N = 1810", row.name, estimator, termNames[t]),
					Source: "§4", Kind: results.Extension,
					Note: fmt.Sprintf("The exact term is %.4f.", s.records[f].exact[t]), Predicted: &predicted,
					Simulated: simulated})
			}
		}
	}
}

func (s *exampleStudy) draw(l *lab.Lab) {
	table := l.Figure(results.Figure{Figure: "table2", Kind: results.Analogue,
		Title: "Analogue of Table 2: Alice, Bob and Charleen", Columns: 3,
		Caption: "Terms of the proper linear score for three categories. Alice counts 15 members of a perfect " +
			"ensemble, Bob five of them, and Charleen stakes all on Bob's favourite. Bars are means over archives " +
			"of 1810 cases, and the intervals hold 95% of single archives.", XLabel: "forecaster", YLabel: "term",
		XScale: results.Named})
	for t, term := range termNames {
		for f, row := range table2 {
			table.Series(term, "exact", results.Bars).Named(row.name).Point(float64(f+1), s.records[f].exact[t])
			for e, estimator := range estimators {
				a := s.records[f].simulated[wholeArchive][e][t]
				oneArchive := lab.Estimate{Value: a.Mean, SE: a.SD()}
				table.Series(term, estimator, results.Bars).Named(row.name).Estimate(float64(f+1), oneArchive)
			}
		}
	}
	bias := l.Figure(results.Figure{Figure: "bias", Kind: results.Extension,
		Title: "The bias of estimated resolution and reliability", Columns: 3,
		Caption: "Plug-in estimates overstate both terms and leave-one-out estimates understate them, the more so " +
			"the more distinct forecasts there are: 136 for Alice, 21 for Bob and 3 for Charleen. Lines are exact; " +
			"points have 95% intervals.", XLabel: "cases N", YLabel: "mean estimate less exact term",
		XScale: results.Log})
	for t := 1; t < len(termNames); t++ {
		for f, row := range table2 {
			panel := row.name + ", " + termNames[t]
			for e, estimator := range estimators {
				for i, n := range archiveLengths {
					predicted, simulated := s.records[f].bias(i, e, t)
					bias.Compare(panel, estimator, float64(n), predicted, simulated)
				}
			}
			bias.Level(panel, "no bias", 0)
		}
	}
}
