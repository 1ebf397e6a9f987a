package tests

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/internal/betabinomial"
	"github.com/mcelab/mcelab/tests/tally"
)

// EValue bets on each rank from those before it. Its statistic is the largest
// product of the bets so far, and its p-value one over that.
type EValue struct{}

func (EValue) String() string { return "evalue" }

// Prepare implements [Test].
func (EValue) Prepare(d Design) (Procedure, error) {
	bins, products := d.Binning(), make([]flatness.EValue, d.Cut.Groups)
	return d.betting(func(s *tally.Sample) {
		for g := range products {
			products[g].Reset(bins)
		}
		eachCase(s, func(b *block, c, g int) { products[g].Add(bins.Of(b.Ranks().Random[c])) })
	}, func(g int) float64 { return products[g].LogMax() }, ""), nil
}

// EValueBeta is an [EValue] whose bets follow a beta-binomial distribution, fitted to the earlier ranks (Arnold, Henzi
// and Ziegel 2023). It finds a bias or a wrong spread sooner, and may miss other shapes. It does not merge ranks.
type EValueBeta struct{}

func (EValueBeta) String() string { return "evalue-beta" }

func (EValueBeta) traits() traits {
	// Each stratum has three series of nine terms and a count, and one constant, for each rank.
	memory := func(s trait.Size) (held, running float64) { return s.Strata * (36*s.Ranks + 64), 0 }
	return traits{LaterRival: true, Memory: memory}
}

// Prepare implements [Test].
func (EValueBeta) Prepare(d Design) (Procedure, error) {
	products := make([]betabinomial.EValue, d.Cut.Groups)
	return d.betting(func(s *tally.Sample) {
		for g, cases := range s.Totals {
			if cases > 0 {
				products[g].Reset(d.Members)
			}
		}
		eachCase(s, func(b *block, c, g int) { products[g].Add(b.Ranks().Random[c]) })
	}, func(g int) float64 { return products[g].LogMax() },
		fmt.Sprintf(", and does not bet on a stratum's first %d cases", betabinomial.Unscored)), nil
}

// betting is the procedure of an e-value. After bet has read a sample, logMax
// gives the log of a stratum's largest product. The remark ends the note of a valid test.
func (d Design) betting(bet func(*tally.Sample), logMax func(g int) float64, remark string) Procedure {
	p := d.judge(Procedure{Run: func(s *tally.Sample, results []Result) {
		bet(s)
		sidak(s, results, func(g int) Result { return LogPValue(math.Exp(logMax(g)), -logMax(g)) })
	}}, d.unlessFlat())
	if p.Valid {
		p.Note = "conservative, since it holds however often the archive is looked at" + remark
	}
	return p
}
