package strata

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

func block(family sim.Family, members int) *archive.Block {
	b := new(archive.Block)
	m := sim.Model{World: sim.Seasonal{A: 1, Period: 10}, Family: family, Flaw: sim.None{}, Members: members, Cases: 101}
	check.Must(sim.NewSampler(m, 1)).Archive(1).Fill(b, 0)
	b.Layout.Columns, b.Columns = []string{"other", "month"}, b.Values[0].Slice(0, 2)
	return b
}

func sorted(m archive.Matrix, c int) (e []float64) {
	for r := range m.Rows() {
		e = append(e, m.At(r, c))
	}
	slices.Sort(e)
	return e
}

// expectedScore is the mean CRPS of K − 1 members against the one left out.
func expectedScore(e []float64) (score float64) {
	k := float64(len(e))
	for i, y := range e {
		others := slices.Delete(slices.Clone(e), i, i+1)
		for _, a := range others {
			score += math.Abs(a-y) / (k - 1) / k
			for _, b := range others {
				score -= math.Abs(a-b) / (2 * (k - 1) * (k - 1)) / k
			}
		}
	}
	return score
}

func TestEveryCriterionMatchesItsDefinition(t *testing.T) {
	b := block(sim.Normal{}, 13)
	half, _ := b.Halves()
	for _, name := range catalogue().Examples() {
		criterion := check.Must(Parse(name))
		if criterion.String() != name {
			t.Errorf("%s came back as %v", name, criterion)
		}
		got := make([]float64, b.Len())
		criterion.Values(got, b)
		for c := range got {
			e := sorted(b.Members(), c)
			want, ok := map[string]float64{
				"none": 0, "true-mean": b.TrueMean[c], "true-sd": b.TrueSD[c], "regime": math.Ceil(max(b.TrueMean[c], 0)), "season": float64(c%10 + 1),
				"column:Month": b.Values[0].At(1, c), "member:3": e[2], "quantile:0.9": e[11], "median": e[6], "gap:3:9": e[8] - e[2], "iqr": e[9] - e[3], "range": e[12] - e[0],
				"mean": stat.Mean(e, nil), "sd": stat.StdDev(e, nil), "erps": expectedScore(e), "verification": b.Obs()[c],
				"split:mean": stat.Mean(sorted(half.Members(), c), nil), "pooled:sd": stat.StdDev(sorted(b.Values[0], c), nil),
			}[name]
			if !ok {
				t.Fatalf("%s has no definition to be held to", name)
			}
			check.Near(t, name, got[c], want, 1e-12)
		}
	}
}

// slow hides a criterion's own way to exchange.
type slow struct{ Criterion }

func TestFastExchangeMatchesRebuildingTheEnsemble(t *testing.T) {
	for _, family := range []sim.Family{sim.Normal{}, sim.Rain{P: 0.8}, sim.Rounded{Step: 0.7}} {
		for _, members := range []int{1, 2, 3, 13} {
			b := block(family, members)
			everyRank := Profile{Kind: AllMembers}.Edges(members + 1)
			for _, name := range catalogue().Examples() {
				criterion := check.Must(Parse(name))
				profile, err := criterion.Profile(b.Layout)
				if err != nil || strings.HasPrefix(name, "split") {
					continue
				}
				var fast, rebuilt archive.Matrix
				edges := profile.Edges(members + 1)
				Exchange(&fast, criterion, edges, b)
				Exchange(&rebuilt, slow{criterion}, everyRank, b)
				for run := range fast.Rows() {
					for j := edges[run]; j < edges[run+1]; j++ {
						for c := range b.Len() {
							check.Near(t, fmt.Sprintf("%s of %d %v members at rank %d", name, members, family, j), fast.At(run, c), rebuilt.At(j, c), 1e-10)
						}
					}
				}
			}
		}
	}
}

func TestEqualMembersHaveNoSpread(t *testing.T) {
	var b archive.Block
	check.Must(archive.New([]float64{0.3}, [][]float64{slices.Repeat([]float64{0.1}, 10)}, 1, 1)).Fill(&b, 0)
	for criterion, want := range map[Criterion]float64{Mean{}: 0.1, SD{}: 0, ERPS{}: 0, IQR(): 0} {
		got := make([]float64, 1)
		criterion.Values(got, &b)
		check.Near(t, criterion.String(), got[0], want, 0)
	}
}

func TestSteps(t *testing.T) {
	for _, c := range []struct {
		name    string
		members int
		want    string
	}{
		{"median", 12, "[6]"}, {"quantile:0.28", 25, "[7]"}, {"quantile:1e-12", 5, "[1]"}, {"iqr", 2, "[1 2]"}, {"iqr", 51, "[13 39]"},
		{"range", 1, "at least 2"}, {"member:9", 8, "at least 9"}, {"split:sd", 3, "at least 2"},
		{"split:verification", 5, "cannot be formed"}, {"pooled:split:mean", 5, "cannot be formed"}, {"season", 5, "needs a world"},
	} {
		p, err := check.Must(Parse(c.name)).Profile(archive.Layout{Members: c.members})
		if got := fmt.Sprint(p.Steps, err); !strings.Contains(got, c.want) {
			t.Errorf("%s of %d members: %s, want %s", c.name, c.members, got, c.want)
		}
	}
}

func TestOrderedCriteriaBuiltInGoAreChecked(t *testing.T) {
	for want, c := range map[string]Ordered{
		"k must be from": Member(0), "p must be from": Quantile(-1), "not a number": Quantile(math.NaN()), "m must be from": Gap(3, 0), "below m": Gap(4, 2),
	} {
		if _, err := c.Profile(archive.Layout{Members: 5}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives the error %v, want %q", c, err, want)
		}
	}
}
