//go:build reference

package tests

import (
	"fmt"
	"math"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/exchange"
)

func stored(t *testing.T, name string, lead int) archive.Source {
	obs, ensembles := reference.Archive(t, name)
	return check.Must(archive.New(obs, ensembles, lead, 1))
}

func TestExchangeOnARealArchive(t *testing.T) {
	want := reference.Decode[struct {
		Block struct{ Statistic map[string]float64 } `json:"exchange_on_eurotempforecast"`
	}](t, "theory").Block.Statistic
	check.Near(t, "criteria in the reference", float64(len(want)), 5, 0)
	for criterion, statistic := range want {
		got := apply(t, "exchange:2", stored(t, "eurotempforecast", 1), criterion, Options{})[0]
		check.Near(t, criterion, got.Statistic, statistic, 1e-8)
		check.Near(t, criterion+" dof", got.DOF, 4, 0)
	}
}

func TestSerialRankTestOnRealArchives(t *testing.T) {
	for _, name := range []string{"eurotempforecast", "innsbruck_temp"} {
		rows := reference.Decode[struct {
			Block struct {
				Tests []struct {
					Lead       int `json:"lead_time"`
					Contrasts  int
					Statistic  float64
					P          float64 `json:"p_value"`
					Eigenvalue float64 `json:"covariance_min_eigenvalue"`
				}
			} `json:"serial_rank_test"`
		}](t, name).Block.Tests
		check.Near(t, "rows in the reference", float64(len(rows)), 4, 0)
		for _, want := range rows {
			what := fmt.Sprintf("%s at lead %d with %d contrasts", name, want.Lead, want.Contrasts)
			got := check.Must(Apply(t.Context(), Exchange{want.Contrasts}, stored(t, name, want.Lead), strata.None{}, Options{}))[0]
			if want.Eigenvalue < 0 {
				if got.Undefined != exchange.ErrIndefinite.Error() {
					t.Errorf("%s: got %+v, want it undefined", what, got)
				}
				continue
			}
			check.Near(t, what, got.Statistic, want.Statistic, 1e-10*math.Max(1, want.Statistic))
			check.Near(t, what+", p", got.P, want.P, 1e-10)
		}
	}
}

func TestValidMeansThatTheSizeIsRightInManySettings(t *testing.T) {
	holdSizes(t, randomSetting, 2, sometimesValid(), 6, 2500, 8000)
}

func TestValidMeansThatThePooledSizeIsRightInManySettings(t *testing.T) {
	holdSizes(t, randomNetwork, 2, pooledTests, 4, 4000, 20_000)
}
