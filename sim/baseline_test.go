package sim

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

type twoSystems struct {
	Model
	Baseline Baseline
}

func pairOf(world World, flaw, second string, members, others, cases int) twoSystems {
	return twoSystems{
		Model{world, Normal{}, check.Must(ParseFlaw(flaw)), members, cases},
		Baseline{Flaw: check.Must(ParseFlaw(second)), Members: others},
	}
}

func (m twoSystems) sampler() (*Sampler, error) {
	return check.Must(NewSampler(m.Model, 1)).WithBaseline(m.Baseline)
}

// seriesOf returns each row of one site of an archive: the verification, the members, and then the baseline's.
func seriesOf(s archive.Source, site int) [][]float64 {
	l := s.Layout()
	rows := make([][]float64, 1+l.Members+l.BaselineMembers)
	var b archive.Block
	for i := range l.Blocks() {
		s.Fill(&b, i)
		for r := range rows {
			if r <= l.Members {
				rows[r] = append(rows[r], b.Values[site].Row(r)...)
			} else {
				rows[r] = append(rows[r], b.Baseline[site].Row(r-l.Members-1)...)
			}
		}
	}
	return rows
}

// normalPair is an own world of standard normals, with a baseline of three members.
type normalPair struct{ truth map[string]float64 }

func (normalPair) String() string { return "pair" }

func (w normalPair) Describe(Setting) (Facts, error) {
	return Facts{Consistent: new(true), BaselineMembers: 3, Truth: w.truth}, nil
}

func (normalPair) Generate(_ context.Context, s Setting, seed uint32) (Drawn, error) {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	values := make([]float64, s.Cases*(s.Members+4))
	for i := range values {
		values[i] = random.NormFloat64()
	}
	end := s.Cases * (s.Members + 1)
	return Drawn{Obs: values[:s.Cases], Ens: values[s.Cases:end], Baseline: values[end:]}, nil
}

func TestABaselineLeavesTheSystemAloneAndIsTheSameWhenDrawsAreShared(t *testing.T) {
	climate := check.Must(Resampled{Path: "../experiments/testdata/climate.csv"}.Load(t.Context(), files.Options{}))
	all := []World{climate, Own{Generator: normalPair{}}, SerialField{Field{3, 2}, AR1{0.8, 2}}}
	for _, name := range worlds.Examples() {
		if !strings.HasPrefix(name, "archive:") {
			all = append(all, check.Must(ParseWorld(name)))
		}
	}
	for _, world := range all {
		m := pairOf(world, "noise:0.3+bias:0.1", "noise:0.4+spread:0.8", 2, 2, 300)
		m.Baseline.Correlation = 0.5
		both, site := check.Must(m.sampler()), max(world.Climate().Dims, 1)-1
		m.Baseline = Baseline{}
		got, alone := seriesOf(both.Archive(2), site), seriesOf(check.Must(m.sampler()).Archive(2), site)
		if len(got) != 5 || !slices.EqualFunc(got[:3], alone[:3], slices.Equal) {
			t.Errorf("in %v a baseline changes the system's own values", world)
		}
		if !slices.EqualFunc(got, seriesOf(new(Draws).Archive(both, 2), site), slices.Equal) {
			t.Errorf("in %v shared draws give another archive", world)
		}
	}
}

func TestTheBaselineHasItsOwnFlawAndSharesOnlyTheNoiseAskedFor(t *testing.T) {
	const cases = 40_000
	se := check.Sigmas(16) / math.Sqrt(cases)
	for _, r := range []float64{0, -0.8} {
		m := pairOf(Field{2, 3}, "noise:1", "noise:2+bias:0.5+range:0.5", 1, 2, cases)
		m.Baseline.Correlation = r
		source := check.Must(m.sampler()).Archive(1)
		first, rows := seriesOf(source, 0), seriesOf(source, 1)
		mean, sd := stat.MeanStdDev(rows[2], nil)
		check.Near(t, "the baseline's mean", mean, 0.5, se*math.Sqrt(5))
		check.Near(t, "its standard deviation", sd, math.Sqrt(5), se*math.Sqrt(2.5))
		check.Near(t, "its correlation with the verification", stat.Correlation(rows[0], rows[2], nil), 0, se)
		check.Near(t, "with the system", stat.Correlation(rows[1], rows[2], nil), 2*r/math.Sqrt(10), se)
		check.Near(t, "of its members", stat.Correlation(rows[2], rows[3], nil), 0.8, se)
		check.Near(t, "of its sites", stat.Correlation(first[2], rows[2], nil), math.Exp(-1/1.5)/5, se)
	}
}

func TestARealArchivePartsItsMembersBetweenTheSystems(t *testing.T) {
	climate := check.Must(Resampled{Path: "../experiments/testdata/climate.csv"}.Load(t.Context(), files.Options{}))
	m := pairOf(climate, "none", "none", 1, climate.Members()-1, 50)
	rows := seriesOf(check.Must(m.sampler()).Archive(1), 0)
	for c := range m.Cases {
		var values []float64
		for _, row := range rows {
			values = append(values, row[c])
		}
		slices.Sort(values)
		if !slices.ContainsFunc(climate.rows, func(row []float64) bool { return slices.Equal(row, values) }) {
			t.Fatalf("case %d has %v, which is no row of the file", c, values)
		}
	}
	m.Members++
	if _, err := m.sampler(); err == nil || !strings.Contains(err.Error(), "too few to split") {
		t.Errorf("one member too many gives the error %v", err)
	}
}

func TestAnOwnWorldsBaselineTakesItsFlawAndMustStateItsSkill(t *testing.T) {
	fair := trait.Skill{Score: "crps_fair", Reads: trait.Distances, Fair: true}
	sampler := func(truth map[string]float64, second string) *Sampler {
		return check.Must(pairOf(Own{Generator: normalPair{truth}}, "none", second, 2, 2, 9).sampler())
	}
	equal := map[string]float64{"crps_fair_difference": 0}
	plain, biased := seriesOf(sampler(nil, "none").Archive(1), 0), seriesOf(sampler(nil, "bias:1").Archive(1), 0)
	for c, x := range plain[3] {
		check.Near(t, "a shift of one standard deviation", biased[3][c]-x, math.Abs(x-plain[4][c])/math.Sqrt2, 1e-12)
	}
	for s, want := range map[*Sampler][2]bool{
		sampler(nil, "none"): {false, false}, sampler(equal, "none"): {true, true}, sampler(equal, "bias:1"): {false, true},
		sampler(map[string]float64{"crps_fair_difference": 0.1}, "none"): {false, true},
	} {
		if same, known := s.EqualSkill(fair); [2]bool{same, known} != want {
			t.Errorf("beside %+v, equal and known are %v and %v", s.second, same, known)
		}
	}
}
