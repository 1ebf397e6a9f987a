//go:build reference

package experiments

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
)

type figures struct {
	Patterns struct {
		Criteria map[string]struct {
			Cut float64
			Low []float64 `json:"low_stratum"`
		}
	}
	Regimes struct {
		M       []float64
		Members map[string][]float64
	} `json:"regime_strength"`
	Flawed struct{ Flaws map[string][]float64 } `json:"flawed_ranks"`
	Rates  struct {
		Rows []struct {
			Flaw, Criterion         string
			Pearson, Exchange, Step float64
			Exchange2               float64 `json:"exchange:2"`
		}
	} `json:"rejection_rates"`
	G struct {
		Cases      []int
		G, Pearson []float64
	} `json:"g_test_size"`
	CEP struct {
		Rows []struct {
			Members, Cases  int
			Replicates, CEP float64
		}
	} `json:"cep_size"`
	Power struct {
		Rows []struct {
			Members int
			Flaw    string
			Cases   float64
		}
	} `json:"cases_for_power"`
	Serial struct {
		Pearson   float64
		Exchange2 float64 `json:"exchange:2"`
	} `json:"serial_size"`
}

func referenceFigures(t *testing.T) figures {
	f := reference.Decode[figures](t, "theory")
	if min(len(f.Patterns.Criteria), len(f.Regimes.Members), len(f.Flawed.Flaws), len(f.Rates.Rows), len(f.G.Cases), len(f.CEP.Rows), len(f.Power.Rows)) == 0 {
		t.Fatal("a block of the reference is empty")
	}
	return f
}

func TestTheoryMatchesTheReference(t *testing.T) {
	f := referenceFigures(t)
	for criterion, want := range f.Patterns.Criteria {
		set := run(t, TheoryCommand, "strata="+criterion)
		check.Near(t, criterion+" cut", *set.Strata[0].High, want.Cut, 1e-6)
		for i, frequency := range want.Low {
			check.Near(t, criterion, *set.Histograms[i].Expected, frequency, 1e-6)
		}
	}
	for members, strengths := range f.Regimes.Members {
		ranks := check.Must(strconv.Atoi(members)) + 1
		for i, want := range strengths {
			high := run(t, TheoryCommand, fmt.Sprintf("strata=median members=%s world=regimes:%v", members, f.Regimes.M[i])).Histograms[ranks]
			check.Near(t, fmt.Sprint("Jθ of ", high.Cell), float64(ranks)**high.Expected-1, want, 1e-6)
		}
	}
	for flaw, want := range f.Flawed.Flaws {
		for i, h := range run(t, TheoryCommand, "flaw="+flaw).Histograms {
			check.Near(t, flaw, *h.Expected, want[i], 1e-6)
		}
	}
}

func TestRatesMatchTheReference(t *testing.T) {
	f := referenceFigures(t)
	for _, row := range f.Rates.Rows {
		want := []float64{row.Pearson, row.Exchange, row.Exchange2, row.Step}
		settings := fmt.Sprintf("flaw=%s strata=%s tests=pearson,exchange,exchange:2", row.Flaw, row.Criterion)
		if row.Step > 0 {
			settings += ",step"
		}
		for i, r := range run(t, CalibrateCommand, settings).Rates {
			matchesRate(t, r, want[i], 4000)
		}
	}
	for i, cases := range f.G.Cases {
		for _, engine := range []Engine{Members, Direct} {
			rates := run(t, CalibrateCommand, fmt.Sprintf("tests=g,pearson replicates=1e5 cases=%d engine=%v", cases, engine)).Rates
			matchesRate(t, rates[0], f.G.G[i], 4e5)
			matchesRate(t, rates[1], f.G.Pearson[i], 4e5)
		}
	}
	for _, row := range f.CEP.Rows {
		matchesRate(t, run(t, CalibrateCommand, fmt.Sprintf("tests=cep members=%d cases=%d", row.Members, row.Cases)).Rates[0], row.CEP, row.Replicates)
	}
	rates := run(t, CalibrateCommand, "world=ar1:0.95:5 tests=pearson,exchange:2").Rates
	matchesRate(t, rates[0], f.Serial.Pearson, 3000)
	matchesRate(t, rates[1], f.Serial.Exchange2, 3000)
}

func TestPlansMatchTheReference(t *testing.T) {
	for _, row := range referenceFigures(t).Power.Rows {
		p := run(t, PlanCommand, fmt.Sprintf("tests=pearson members=%d flaw=%s", row.Members, row.Flaw)).Plans[0]
		check.Near(t, fmt.Sprint(p.Cell), float64(p.Cases), row.Cases, 0.02*row.Cases)
	}
}
