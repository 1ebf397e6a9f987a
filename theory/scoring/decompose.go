package scoring

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Cell is one value of a forecasting scheme, and what followed it.
type Cell struct {
	Forecast []float64
	// Outcomes has each category's number of cases, or its joint probability with the forecast.
	Outcomes []float64
}

// A Decomposition is Score = Uncertainty − Resolution + Reliability (Bröcker 2009, Eq. 13).
type Decomposition struct {
	// Score is the mean score of the forecasts, Uncertainty that of the climatology,
	// and Recalibrated that of the frequencies observed after each forecast.
	Score, Uncertainty, Recalibrated float64
}

// Resolution is what the recalibrated forecasts gain on the climatology. ok is
// false if their score is infinite, as a leave-one-out ignorance can be.
func (d Decomposition) Resolution() (value float64, ok bool) { return d.gain(d.Uncertainty) }

// Reliability is what recalibration gains. ok is as for Resolution.
func (d Decomposition) Reliability() (value float64, ok bool) { return d.gain(d.Score) }

func (d Decomposition) gain(on float64) (float64, bool) {
	if math.IsInf(d.Recalibrated, 0) {
		return 0, false
	}
	return on - d.Recalibrated, true
}

// Decompose is exact for joint probabilities. For counts it is the plug-in
// estimate, which overstates both resolution and reliability.
func Decompose(r Rule, cells []Cell) (d Decomposition, err error) {
	totals, n, err := margin(r, cells)
	if err != nil {
		return d, err
	}
	q := make([]float64, len(totals))
	for _, c := range cells {
		if floats.Sum(c.Outcomes) > 0 {
			d.Score += Expected(r, c.Forecast, c.Outcomes)
			d.Recalibrated += Expected(r, shares(q, c.Outcomes), c.Outcomes)
		}
	}
	return Decomposition{d.Score / n, Entropy(r, shares(q, totals)), d.Recalibrated / n}, nil
}

// LeaveOneOut judges each case by frequencies counted without it, and so
// understates both resolution and reliability. A case alone in its cell gets
// the climatology of the others. Outcomes must be whole numbers.
func LeaveOneOut(r Rule, cells []Cell) (d Decomposition, err error) {
	totals, n, err := margin(r, cells)
	if err != nil {
		return d, err
	}
	if n < 2 {
		return d, errors.New("leaving one out needs at least 2 cases")
	}
	q := make([]float64, len(totals))
	without := func(counts []float64, k int) float64 {
		copy(q, counts)
		q[k]--
		return r.Score(shares(q, q), k)
	}
	for i, c := range cells {
		from := c.Outcomes
		if floats.Sum(from) < 2 {
			from = totals
		}
		for k, count := range c.Outcomes {
			if count != math.Trunc(count) {
				return Decomposition{}, fmt.Errorf("cell %d has %v cases of a category; give whole numbers", i+1, count)
			}
			if count > 0 {
				d.Score += count * r.Score(c.Forecast, k)
				d.Uncertainty += count * without(totals, k)
				d.Recalibrated += count * without(from, k)
			}
		}
	}
	return Decomposition{d.Score / n, d.Uncertainty / n, d.Recalibrated / n}, nil
}

// Garble derives a scheme for which that of the cells is sufficient: in the place
// of cell i's forecast, it issues forecasts[j] with probability chance[i][j].
// The loss is E d(π₂, π₁), by which its resolution is smaller (Bröcker 2009, Eq. 15).
func Garble(r Rule, cells []Cell, forecasts, chance [][]float64) (garbled []Cell, loss float64, err error) {
	totals, n, err := margin(r, cells)
	if err != nil {
		return nil, 0, err
	}
	if len(chance) != len(cells) {
		return nil, 0, fmt.Errorf("there are %d cells and %d rows of chances; give a row for each cell", len(cells), len(chance))
	}
	for _, p := range forecasts {
		garbled = append(garbled, Cell{p, make([]float64, len(totals))})
	}
	for i, row := range chance {
		if len(row) != len(forecasts) || !isDistribution(row) {
			return nil, 0, fmt.Errorf("row %d of the chances is %v; give %d probabilities that sum to 1", i+1, row, len(forecasts))
		}
		for j, w := range row {
			floats.AddScaled(garbled[j].Outcomes, w, cells[i].Outcomes)
		}
	}
	if _, _, err := margin(r, garbled); err != nil {
		return nil, 0, err
	}
	fine, coarse := make([]float64, len(totals)), make([]float64, len(totals))
	for i, c := range cells {
		for j, w := range chance[i] {
			if w *= floats.Sum(c.Outcomes) / n; w > 0 {
				loss += w * Divergence(r, shares(coarse, garbled[j].Outcomes), shares(fine, c.Outcomes))
			}
		}
	}
	return garbled, loss, nil
}

// margin checks the rule and the cells, and sums their outcomes.
func margin(r Rule, cells []Cell) (totals []float64, n float64, err error) {
	for i, c := range cells {
		if i == 0 {
			totals = make([]float64, len(c.Forecast))
		}
		if len(c.Forecast) != len(totals) || !isDistribution(c.Forecast) {
			return nil, 0, fmt.Errorf("cell %d forecasts %v; give %d probabilities that sum to 1", i+1, c.Forecast, len(totals))
		}
		if len(c.Outcomes) != len(totals) || !isWeights(c.Outcomes) {
			return nil, 0, fmt.Errorf("cell %d has the outcomes %v; give %d finite numbers, none negative", i+1, c.Outcomes, len(totals))
		}
		floats.Add(totals, c.Outcomes)
	}
	if n = floats.Sum(totals); n == 0 {
		return nil, 0, errors.New("there are no cases; give at least one")
	}
	if math.IsNaN(r.Score(cells[0].Forecast, 0)) {
		return nil, 0, fmt.Errorf("the rule %#v gives NaN; check its parameters", r)
	}
	return totals, n, nil
}

func isWeights(w []float64) bool {
	return !slices.ContainsFunc(w, func(x float64) bool { return x < 0 || math.IsNaN(x) || math.IsInf(x, 0) })
}

func isDistribution(p []float64) bool { return isWeights(p) && math.Abs(floats.Sum(p)-1) < 1e-9 }

func shares(dst, counts []float64) []float64 {
	n := floats.Sum(counts)
	for k, count := range counts {
		dst[k] = count / n
	}
	return dst
}
