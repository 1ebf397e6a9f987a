package engine

import (
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/internal/exchange"
)

// near holds the cases of a block that lie so near a cut that their stratum depends on their rank.
type near struct {
	cases, low []int
	exchanged  archive.Matrix
}

// addExchanged gives a block to the exchange test's sums. If the cuts are the histograms' own, so are the groups.
func (l *lane) addExchanged(sums *exchange.Sums, p *plan, d *digest, cuts []float64, groups []int, tolerance float64) {
	exchanged, low, cases := d.exchanged, d.low, []int(nil)
	if len(d.tied) == 0 && !sums.Lagged() {
		least := classify(l.exchanged[0], d.values, cuts, tolerance)
		greatest := least
		if p.exchanges() {
			least, greatest = classify(least, d.summary.Row(0), cuts, tolerance), classify(l.exchanged[1], d.summary.Row(1), cuts, tolerance)
		}
		for c, g := range groups {
			least[c], greatest[c] = min(least[c], g), max(greatest[c], g)
		}
		n := &l.near
		if n.cases = sums.AddSteady(n.cases[:0], least, greatest, low); len(n.cases) == 0 {
			return
		}
		n.gather(d)
		exchanged, low, cases = n.exchanged, n.low, n.cases
	}
	for run := range exchanged.Rows() {
		classify(l.exchanged[run], exchanged.Row(run), cuts, tolerance)
	}
	// A case that lies on a cut must not cross it because its exchanged value rounds otherwise.
	for i := 0; groups != nil && exchanged.Rows() == p.ranks && i < len(low); i++ {
		c := i
		if cases != nil {
			c = cases[i]
		}
		l.exchanged[low[i]][i] = groups[c]
	}
	sums.Add(l.exchanged, low, d.tied)
}

func (n *near) gather(d *digest) {
	n.exchanged.Resize(d.exchanged.Rows(), len(n.cases))
	for run := range d.exchanged.Rows() {
		from, into := d.exchanged.Row(run), n.exchanged.Row(run)
		for i, c := range n.cases {
			into[i] = from[c]
		}
	}
	n.low = n.low[:0]
	for _, c := range n.cases {
		n.low = append(n.low, d.low[c])
	}
}
