//go:build reference

package flatness

import (
	"math"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/theory"
)

type chiSquareFigures struct {
	Statistic, DF float64
	LogP          float64 `json:"log_p_value"`
}

type cumulativeFigures struct {
	Statistic float64
	P         *float64 `json:"p_value_imhof"` // null below 1e-9
}

type archiveFigures struct {
	Flatness struct {
		Pearson   chiSquareFigures
		Slope     chiSquareFigures `json:"jp_slope"`
		Convexity chiSquareFigures `json:"jp_convexity"`
	}
	G          chiSquareFigures                       `json:"g_test"`
	Cumulative struct{ W2, U2, A2 cumulativeFigures } `json:"cramer_von_mises"`
}

// sharedCounts returns an archive's rank histogram with ties shared out.
func sharedCounts(t *testing.T, name string) []float64 {
	obs, members := reference.Archive(t, name)
	counts := make([]float64, len(members[0])+1)
	for i, row := range members {
		below, tied := 0, 0
		for _, member := range row {
			if member < obs[i] {
				below++
			} else if member == obs[i] {
				tied++
			}
		}
		for rank := below; rank <= below+tied; rank++ {
			counts[rank] += 1 / float64(tied+1)
		}
	}
	return counts
}

func TestChiSquareStatisticsMatchR(t *testing.T) {
	for _, name := range []string{"eurotempforecast", "innsbruck_rain", "innsbruck_temp"} {
		counts, want := sharedCounts(t, name), reference.Decode[archiveFigures](t, name)
		b := NewBins(len(counts), 0)
		check := func(what string, statistic float64, dof int, want chiSquareFigures) {
			check.Close(t, name+" "+what, statistic, want.Statistic, 1e-10)
			check.Close(t, name+" "+what+" dof", float64(dof), want.DF, 0)
			check.Close(t, name+" "+what+" log p", theory.ChiSquareLogSurvival(statistic, float64(dof)), want.LogP, 1e-10)
		}
		contrasts := b.Contrasts(2)
		check("Pearson", b.Pearson(counts), b.Len()-1, want.Flatness.Pearson)
		check("slope", Projection(counts, contrasts[0]), 1, want.Flatness.Slope)
		check("convexity", Projection(counts, contrasts[1]), 1, want.Flatness.Convexity)
		check("G", b.G(counts), b.Len()-1, want.G)
	}
}

// The figures cover only the temperature archives, which have no ties.
func TestCumulativeStatisticsMatchDgofAndImhof(t *testing.T) {
	for _, name := range []string{"eurotempforecast", "innsbruck_temp"} {
		counts, figures := sharedCounts(t, name), reference.Decode[archiveFigures](t, name).Cumulative
		wants := map[string]cumulativeFigures{"W²": figures.W2, "U²": figures.U2, "A²": figures.A2}
		for what, c := range family(NewBins(len(counts), 0)) {
			statistic, want := c.Statistic(counts), wants[what]
			check.Close(t, name+" "+what, statistic, want.Statistic, 1e-10)
			logP := theory.NewWeightedChiSquare(c.Weights(), 1).LogSurvival(statistic)
			if want.P != nil {
				check.Close(t, name+" "+what+" p", math.Exp(logP), *want.P, 1e-6)
			} else if !(logP < math.Log(1e-9)) || math.IsInf(logP, 0) {
				t.Errorf("%s %s: log p = %g, want a finite value below log 1e-9", name, what, logP)
			}
		}
	}
}
