package tests

import (
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

func TestValidityFollowsTheCriterionAndTheLead(t *testing.T) {
	names := []string{"pearson", "step:3", "exchange:2", "pit", "closest", "cep", "signal", "swap:cep"}
	for _, c := range []struct{ world, criterion, want string }{
		{"fixed", "none", "pearson step:3 exchange:2 pit closest signal swap:cep"},
		{"varying", "true-sd", "pearson step:3 exchange:2 pit closest swap:cep"},
		{"varying", "pooled:sd", "pearson step:3 exchange:2 closest swap:cep"},
		{"varying", "median", "step:3 exchange:2 swap:cep"},
		{"varying", "member:2", "exchange:2 swap:cep"},
		{"fixed", "mean", "exchange:2 swap:cep"},
		{"ar1:0.5:1", "none", "pearson step:3 exchange:2 pit closest swap:cep"},
		{"ar1:0.5:2", "none", "exchange:2"},
	} {
		d := check.Must(NewDesign(simulated(c.world, "normal", "none", 5, 100).Layout(), check.Must(strata.Parse(c.criterion)), Options{}))
		var valid []string
		for _, name := range names {
			if check.Must(Prepare(check.Must(Parse(name)), d)).Valid {
				valid = append(valid, name)
			}
		}
		if got := strings.Join(valid, " "); got != c.want {
			t.Errorf("in %s along %s the valid tests are %q, want %q", c.world, c.criterion, got, c.want)
		}
	}
}

// claiming is the mean with any profile.
type claiming struct {
	strata.Mean
	profile strata.Profile
}

func (c claiming) Profile(archive.Layout) (strata.Profile, error) { return c.profile, nil }

func TestWrongCallsAreRefused(t *testing.T) {
	source := withCounts([]int{1, 2, 3})
	along := func(c strata.Criterion, o Options) error {
		_, err := Apply(t.Context(), Pearson{}, source, c, o)
		return err
	}
	_, noTest := Apply(t.Context(), nil, source, strata.None{}, Options{})
	_, noLead := NewDesign(archive.Layout{Cases: 5, Members: 2, Dims: 1}, strata.None{}, Options{})
	_, longLead := Apply(t.Context(), Exchange{}, check.Must(archive.New([]float64{1}, [][]float64{{2}}, 1<<40, 1)), strata.None{}, Options{})
	d, b := loaded(t, source, strata.None{}, Options{})
	other, _ := loaded(t, withCounts([]int{1, 2}), strata.None{}, Options{})
	_, mixed := NewBattery([]Panel{{Design: d}, {Design: other}}, 1)
	for want, err := range map[string]error{
		"criterion is missing": along(nil, Options{}),
		"takes no values":      along(strata.Mean{}, Options{Cut: strata.Cut{Values: []float64{1}}}),
		"steps [3]":            along(claiming{profile: strata.Profile{Kind: strata.FewMembers, Steps: []int{3}}}, Options{}),
		"steps [1]":            along(claiming{profile: strata.Profile{Kind: strata.External, Steps: []int{1}}}, Options{}),
		"test is missing":      noTest,
		"Lead 0":               noLead,
		"too large at lead":    longLead,
		"panel 2":              mixed,
		"are [600 2 1 1 ":      b.Load(t.Context(), withCounts([]int{100, 200, 300})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}
