//go:build reference

package exceedance

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/theory"
)

func TestLogisticMatchesR(t *testing.T) {
	type figures struct {
		CEP struct {
			Members []struct {
				K                 int
				Separation        string
				Intercept, Slope  float64
				DevianceReduction float64 `json:"deviance_reduction"`
				PValue            float64 `json:"p_value"`
			}
		}
	}
	statuses := map[string]Status{"none": Fitted, "constant_response": ConstantResponse, "complete": Separated, "quasi_complete": Separated}
	for _, name := range []string{"eurotempforecast", "innsbruck_rain", "innsbruck_temp"} {
		obs, members := reference.Archive(t, name)
		for _, row := range members {
			slices.Sort(row)
		}
		fits := reference.Decode[figures](t, name).CEP.Members
		if len(fits) != len(members[0]) {
			t.Fatalf("%s: %d reference fits for %d members", name, len(fits), len(members[0]))
		}
		for _, want := range fits {
			t.Run(fmt.Sprintf("%s/member %d", name, want.K), func(t *testing.T) {
				x, exceeded := make([]float64, len(obs)), make([]bool, len(obs))
				for i, row := range members {
					x[i], exceeded[i] = row[want.K-1], obs[i] > row[want.K-1]
				}
				got := Logistic(x, exceeded)
				if status, known := statuses[want.Separation]; !known || got.Status != status {
					t.Fatalf("status %q, want %s", got.Status, want.Separation)
				}
				check.Close(t, "intercept", got.Intercept, want.Intercept, 1e-8)
				check.Close(t, "slope", got.Slope, want.Slope, 1e-8)
				check.Close(t, "deviance reduction", got.DevianceReduction, want.DevianceReduction, 1e-8)
				if got.Status == Fitted {
					check.Close(t, "log p", theory.ChiSquareLogSurvival(got.DevianceReduction, 1), math.Log(want.PValue), 1e-8)
				}
			})
		}
	}
}
