package papers

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// broecker2009Table2 has the paper's score, resolution and reliability, and the ± beside its resolution.
var broecker2009Table2 = [broecker2009Forecasters]struct {
	name  string
	terms [3]float64
	doubt float64
}{
	{"Alice", [3]float64{-0.418, 0.1594, 0.0744}, 0.0032},
	{"Bob", [3]float64{-0.351, 0.0956, 0.0784}, 0.0024},
	{"Charleen", [3]float64{0.616, 0.0456, 0.9949}, 0.0001},
}

var (
	broecker2009Names      = [3]string{"score", "resolution", "reliability"}
	broecker2009Estimators = [2]string{"plug-in", "leave-one-out"}
	broecker2009Lengths    = [...]int{113, 226, 452, 905, broecker2009Cases}
)

func broecker2009Terms(d scoring.Decomposition) [3]float64 {
	return [3]float64{d.Score, d.Uncertainty - d.Recalibrated, d.Score - d.Recalibrated}
}

// A broecker2009Record follows one forecaster's terms, by length of archive and by estimator.
type broecker2009Record struct {
	exact     [3]float64
	expected  [len(broecker2009Lengths)][2][3]float64
	simulated [len(broecker2009Lengths)][2][3]average
}

// A broecker2009Study is the example of section 4, over many archives.
type broecker2009Study struct {
	law     broecker2009Schemes
	records [broecker2009Forecasters]broecker2009Record
	// Each archive adds one value to these.
	uncertainty, unissued, hits average
	divergence, lost            [2]average
}

func broecker2009Example(l *lab) error {
	s := &broecker2009Study{law: broecker2009Law()}
	for f, law := range s.law {
		exact, err := scoring.Decompose(scoring.ProperLinear{}, law)
		if err != nil {
			return err
		}
		s.records[f].exact = broecker2009Terms(exact)
		for i, n := range broecker2009Lengths {
			plugIn, leaveOneOut := broecker2009Expected(law, n)
			s.records[f].expected[i] = [2][3]float64{broecker2009Terms(plugIn), broecker2009Terms(leaveOneOut)}
		}
	}
	var failed error
	schemes, divergences := broecker2009Empty(), s.divergences()
	err := broecker2009Draw(l, l.size(12_000, 1000), func(cases []broecker2009Case) {
		failed = cmp.Or(failed, s.add(schemes, cases))
		for f, table := range divergences {
			sum := 0.0
			for _, c := range cases {
				sum += table[c.cell[f]][c.cell[f+1]]
			}
			s.divergence[f].add(sum / broecker2009Cases)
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
func (s *broecker2009Study) divergences() (tables [2][][]float64) {
	for f := range tables {
		for _, fine := range s.law[f] {
			var row []float64
			_, first := broecker2009Given(fine.Outcomes)
			for _, coarse := range s.law[f+1] {
				_, second := broecker2009Given(coarse.Outcomes)
				row = append(row, scoring.Divergence(scoring.ProperLinear{}, second, first))
			}
			tables[f] = append(tables[f], row)
		}
	}
	return tables
}

// add takes one archive. The shorter ones are its beginnings.
func (s *broecker2009Study) add(schemes broecker2009Schemes, cases []broecker2009Case) error {
	var last [broecker2009Forecasters]scoring.Decomposition
	for i, n := range broecker2009Lengths {
		schemes.count(cases[:n])
		for f, cells := range schemes {
			for e, decompose := range []func(scoring.Rule, []scoring.Cell) (scoring.Decomposition, error){scoring.Decompose, scoring.LeaveOneOut} {
				d, err := decompose(scoring.ProperLinear{}, cells)
				if err != nil {
					return err
				}
				for t, value := range broecker2009Terms(d) {
					s.records[f].simulated[i][e][t].add(value)
				}
				last[f] = d
			}
		}
	}
	s.uncertainty.add(last[0].Uncertainty)
	for f := range s.lost {
		s.lost[f].add(last[f+1].Recalibrated - last[f].Recalibrated)
	}
	var unissued, hits float64
	for _, c := range schemes[0] {
		unissued += oneIf(floats.Sum(c.Outcomes) == 0)
	}
	for k, c := range schemes[2] {
		hits += c.Outcomes[k]
	}
	s.unissued.add(unissued)
	s.hits.add(hits / broecker2009Cases)
	return nil
}

const broecker2009Whole = len(broecker2009Lengths) - 1

func (s *broecker2009Study) claimTable(l *lab) {
	for f, row := range broecker2009Table2 {
		r := &s.records[f]
		for t, term := range broecker2009Names {
			l.claim(claim{
				text: fmt.Sprintf("%s's %s, leave-one-out, N = 1810", row.name, term), source: "Table 2", kind: results.Analogue, note: broecker2009StandIn,
				published: &printed{value: row.terms[t]}, predicted: &r.expected[broecker2009Whole][1][t], simulated: r.simulated[broecker2009Whole][1][t].estimate(),
			})
		}
		resolution := r.simulated[broecker2009Whole][1][1]
		scatter := resolution.sd()
		l.claim(claim{
			text: row.name + "'s resolution: standard deviation between archives", source: "Table 2", kind: results.Analogue,
			note:      "The published value is the table's ±, whose method the paper does not give.",
			published: &printed{value: row.doubt}, simulated: estimate{scatter, scatter / math.Sqrt(2*resolution.n)},
		})
	}
	_, expected := broecker2009Expected(s.law[2], broecker2009Cases)
	l.claim(claim{
		text: "Uncertainty of three equally likely categories, leave-one-out", source: "§4", kind: results.Analogue,
		note:      "Leaving one out adds 2/(3(N − 1)) to the exact −1/3.",
		published: &printed{value: -1.0 / 3}, predicted: &expected.Uncertainty, simulated: s.uncertainty.estimate(),
	})
	unissued := 0.0
	for _, c := range s.law[0] {
		unissued += math.Pow(1-floats.Sum(c.Outcomes), broecker2009Cases)
	}
	l.claim(claim{
		text: "How many of Alice's 136 forecasts are never issued", source: "§4", kind: results.Analogue, note: broecker2009StandIn,
		published: &printed{value: 4}, predicted: &unissued, simulated: s.unissued.estimate(),
	})
	l.claim(claim{
		text: "Charleen's hit rate is above chance", source: "Table 2", kind: results.Analogue,
		note:      "Her score is 1 − 2·(hit rate), so the paper's 0.616 means 19% hits. That is below chance, and no skilful forecast gives it.",
		published: &printed{value: (1 - broecker2009Table2[2].terms[0]) / 2}, implied: true, predicted: new(1.0 / 3), relation: results.Above, stated: results.Below, simulated: s.hits.estimate(),
	})
}

func (s *broecker2009Study) claimSufficiency(l *lab) {
	for f, published := range []float64{0.0703, 0.05} {
		l.claim(claim{
			text: broecker2009Pair(f) + ": the mean divergence of π is the exact loss of resolution", source: "Eq. 15", kind: results.Analogue, note: broecker2009StandIn,
			published: &printed{value: published}, predicted: new(s.records[f].exact[1] - s.records[f+1].exact[1]), simulated: s.divergence[f].estimate(),
		})
	}
	l.claim(claim{
		text: "Alice to Bob: loss of resolution as leave-one-out estimates it", source: "Table 2", kind: results.Extension,
		note:      "Alice has more cells, so her estimate is lowered most. Here that reverses their order.",
		published: &printed{value: broecker2009Table2[0].terms[1] - broecker2009Table2[1].terms[1]}, implied: true,
		predicted: new(s.records[0].expected[broecker2009Whole][1][1] - s.records[1].expected[broecker2009Whole][1][1]), simulated: s.lost[0].estimate(),
	})
	l.claim(claim{
		text: "Counting five members of a perfect ensemble is not reliable", source: "§4", kind: results.Analogue, note: "Bob's leave-one-out reliability, which errs low.",
		predicted: new(0.0), relation: results.Above, simulated: s.records[1].simulated[broecker2009Whole][1][2].estimate(),
	})
}

// bias is a term's mean estimate less its exact value.
func (r *broecker2009Record) bias(length, estimator, term int) (predicted float64, simulated estimate) {
	return r.expected[length][estimator][term] - r.exact[term], r.simulated[length][estimator][term].estimate().minus(estimate{value: r.exact[term]})
}

func (s *broecker2009Study) claimBias(l *lab) {
	for f, row := range broecker2009Table2 {
		for e, estimator := range broecker2009Estimators {
			for t := 1; t < len(broecker2009Names); t++ {
				predicted, simulated := s.records[f].bias(broecker2009Whole, e, t)
				l.claim(claim{
					text: fmt.Sprintf("Bias of %s's %s %s, N = 1810", row.name, estimator, broecker2009Names[t]), source: "§4", kind: results.Extension,
					note: fmt.Sprintf("The exact term is %.4f.", s.records[f].exact[t]), predicted: &predicted, simulated: simulated,
				})
			}
		}
	}
}

func (s *broecker2009Study) draw(l *lab) {
	table := l.figure(results.Figure{
		Figure: "table2", Kind: results.Analogue, Title: "Analogue of Table 2: Alice, Bob and Charleen", Columns: 3,
		Caption: "Terms of the proper linear score for three categories. Alice counts 15 members of a perfect ensemble, Bob five of them, and Charleen " +
			"stakes all on Bob's favourite. Bars are means over archives of 1810 cases, and the intervals hold 95% of single archives.",
		XLabel: "forecaster", YLabel: "term", XScale: results.Named,
	})
	for t, term := range broecker2009Names {
		for f, row := range broecker2009Table2 {
			table.series(term, "exact", results.Bars).named(row.name).point(float64(f+1), s.records[f].exact[t])
			for e, estimator := range broecker2009Estimators {
				a := s.records[f].simulated[broecker2009Whole][e][t]
				table.series(term, estimator, results.Bars).named(row.name).estimate(float64(f+1), estimate{a.mean, a.sd()})
			}
		}
	}
	bias := l.figure(results.Figure{
		Figure: "bias", Kind: results.Extension, Title: "The bias of estimated resolution and reliability", Columns: 3,
		Caption: "Plug-in estimates overstate both terms and leave-one-out estimates understate them, the more so the more distinct forecasts there are: " +
			"136 for Alice, 21 for Bob and 3 for Charleen. Lines are exact; points have 95% intervals.",
		XLabel: "cases N", YLabel: "mean estimate less exact term", XScale: results.Log,
	})
	for t := 1; t < len(broecker2009Names); t++ {
		for f, row := range broecker2009Table2 {
			panel := row.name + ", " + broecker2009Names[t]
			for e, estimator := range broecker2009Estimators {
				for i, n := range broecker2009Lengths {
					predicted, simulated := s.records[f].bias(i, e, t)
					bias.series(panel, estimator, results.Line).point(float64(n), predicted)
					bias.series(panel, estimator, results.Points).estimate(float64(n), simulated)
				}
			}
			bias.level(panel, "no bias", 0)
		}
	}
}
