package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/times"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/tally"
)

// A network is an archive whose sites come and go, with its rows in any order.
type network struct {
	archive.Source
	obs     []float64
	members [][]float64
	timeOf  []int32
}

func (n network) Layout() archive.Layout {
	l := n.Source.Layout()
	l.Times = times.Listed(n.timeOf)
	return l
}

func (n network) Fill(b *archive.Block, index int) {
	n.Source.Fill(b, index)
	b.Layout = n.Layout()
}

// newNetwork draws values that share a factor at each time, and are rounded to a step unless it is 0.
func newNetwork(r *rand.Rand, count, k, lead int, step float64, shuffled bool) (n network) {
	for time := range count {
		common := make([]float64, k+1)
		for j := range common {
			common[j] = r.NormFloat64()
		}
		for range 1 + r.IntN(9) {
			values := slices.Clone(common)
			for j := range values {
				values[j] += r.NormFloat64()
				if step > 0 {
					values[j] = step * math.Round(values[j]/step)
				}
			}
			n.obs, n.members, n.timeOf = append(n.obs, values[0]), append(n.members, values[1:]),
				append(n.timeOf, int32(time))
		}
	}
	if shuffled {
		r.Shuffle(len(n.obs), func(i, j int) {
			n.obs[i], n.obs[j], n.members[i], n.members[j] = n.obs[j], n.obs[i], n.members[j], n.members[i]
			n.timeOf[i], n.timeOf[j] = n.timeOf[j], n.timeOf[i]
		})
	}
	n.Source = check.Must(archive.New(n.obs, n.members, lead, 1))
	return n
}

// sumsByDefinition makes each of a case's values its verification in turn, and returns Z with a row for each time.
// Tied values share the verification.
func (n network) sumsByDefinition(d Design, contrasts int, criterion func(others []float64) float64) *mat.Dense {
	w := d.contrastsByRank(contrasts)
	z := mat.NewDense(int(slices.Max(n.timeOf))+1, d.Cut.Groups*contrasts, nil)
	for c, y := range n.obs {
		values := slices.Sorted(slices.Values(append([]float64{y}, n.members[c]...)))
		tied := float64(len(slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x != y })))
		for j, x := range values {
			weight := -1 / float64(len(values))
			if x == y {
				weight += 1 / tied
			}
			stratum, _ := slices.BinarySearch(d.Cut.Values, criterion(slices.Delete(slices.Clone(values), j, j+1)))
			for i := range contrasts {
				z.RawRowView(int(n.timeOf[c]))[stratum*contrasts+i] += weight * w[i][j]
			}
		}
	}
	return z
}

func pooledStatistic(z *mat.Dense, lead int) float64 {
	count, size := z.Dims()
	d, v := mat.NewVecDense(size, nil), mat.NewDense(size, size, nil)
	for t := range count {
		d.AddVec(d, z.RowView(t))
		for u := max(t-lead+1, 0); u < min(t+lead, count); u++ {
			v.RankOne(v, 1, z.RowView(t), z.RowView(u))
		}
	}
	var solved mat.VecDense
	if solved.SolveVec(v, d) != nil {
		return math.NaN()
	}
	return mat.Dot(d, &solved)
}

func TestThePooledExchangeTestIsItsDefinition(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 4))
	criteria := []struct {
		strata.Criterion
		cuts  []float64
		value func([]float64) float64
	}{
		{strata.None{}, nil, func([]float64) float64 { return 0 }},
		{strata.Mean{}, []float64{0.1234}, func(x []float64) float64 { return stat.Mean(x, nil) }},
		{strata.SD{}, []float64{1.0123, 1.5123}, func(x []float64) float64 { return stat.StdDev(x, nil) }},
		{strata.Median(), []float64{-0.1234}, func(x []float64) float64 { return x[len(x)/2] }},
	}
	for trial := range 48 {
		c, lead, contrasts := criteria[trial%4], 1+trial/4%3, 1+r.IntN(3)
		step, options := 0.0, Options{Cut: strata.At(c.cuts...)}
		if trial/12%2 == 1 {
			step, options.Ties = 0.5, tally.Share
		}
		n := newNetwork(r, 300+r.IntN(200), 5, lead, step, trial >= 24)
		got := check.Must(Apply(t.Context(), Exchange{contrasts}, n, c.Criterion, options))
		z := n.sumsByDefinition(check.Must(NewDesign(n.Layout(), c.Criterion, options)), contrasts, c.value)
		what := fmt.Sprintf("trial %d along %v", trial, c.Criterion)
		check.Close(t, what, got[0].Statistic, pooledStatistic(z, lead), 1e-8)
		check.Near(t, what+", dof", got[0].DOF, float64(z.RawMatrix().Cols), 0)
		first := z.Slice(0, z.RawMatrix().Rows, 0, contrasts).(*mat.Dense)
		check.Close(t, what+", stratum 1", got[1].Statistic, pooledStatistic(first, lead), 1e-8)
	}
}

func TestSkippedCasesLeaveTheOthersAtTheirTimes(t *testing.T) {
	t.Parallel()
	n := newNetwork(rand.New(rand.NewPCG(5, 6)), 200, 4, 2, 0, true)
	for c := 0; c < len(n.obs); c += 3 {
		n.members[c] = slices.Repeat(n.obs[c:c+1], 4)
	}
	n.Source = check.Must(archive.New(n.obs, n.members, 2, 1))
	got := check.Must(Apply(t.Context(), Exchange{2}, n, strata.None{}, Options{Ties: tally.Skip}))[0]
	// A case whose values all tie has z = 0 by the definition.
	z := n.sumsByDefinition(check.Must(NewDesign(n.Layout(), strata.None{}, Options{})), 2,
		func([]float64) float64 { return 0 })
	check.Close(t, "the statistic", got.Statistic, pooledStatistic(z, 2), 1e-9)
}

func TestTheSkewnessOfTheTimesIsMardias(t *testing.T) {
	t.Parallel()
	const count = 90
	n := newNetwork(rand.New(rand.NewPCG(7, 8)), count, 6, 1, 0, true)
	d := check.Must(NewDesign(n.Layout(), strata.None{}, Options{}))
	b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{Exchange{3}}}}, 1))
	if err := b.Load(t.Context(), n); err != nil {
		t.Fatal(err)
	}
	z := n.sumsByDefinition(d, 3, func([]float64) float64 { return 0 })
	for i := range 3 {
		column := mat.Col(nil, i, z)
		floats.AddConst(-stat.Mean(column, nil), column)
		z.SetCol(i, column)
	}
	var inverse, products mat.Dense
	products.Mul(z.T(), z)
	if err := inverse.Inverse(&products); err != nil {
		t.Fatal(err)
	}
	want := 0.0
	for i := range count {
		for j := range i {
			want += math.Pow(count*mat.Inner(z.RowView(i), &inverse, z.RowView(j)), 3) / (count * (count - 1) / 2)
		}
	}
	check.Close(t, "the skewness", b.Sample(0).Exchange.(*exchange.Sums).Skewness(0, 3), want, 1e-9)
}

func pooledField(world string, members, count int) *sim.Sampler {
	m := sim.Model{World: check.Must(sim.ParseWorld(world)), Family: sim.Normal{}, Flaw: sim.None{}}
	m.Members, m.Cases = members, count
	return check.Must(sim.NewSampler(m, 1)).PoolSites()
}

func TestOnlyTestsThatRespectTheTimesAreValidForPooledSites(t *testing.T) {
	t.Parallel()
	layout := pooledField("field:4:2", 9, 100).Layout()
	for _, doc := range Catalogue() {
		test, err := Parse(doc.Name())
		if err != nil {
			test = Swap{Pearson{}}
		}
		p, err := Prepare(test, check.Must(NewDesign(layout, strata.None{}, Options{})))
		_, exchanges := test.(Exchange)
		valid := exchanges || TraitsOf(test).OnFields
		if err == nil && (p.Valid != valid || !valid && !strings.Contains(p.Note, "sites of one time as independent")) {
			t.Errorf("%v: valid is %v, with the note %q", test, p.Valid, p.Note)
		}
	}
}

func TestATestOfFieldsReadsThemWholeWhenTheSitesArePooled(t *testing.T) {
	t.Parallel()
	pooled := pooledField("field:3:2", 5, 300).Archive(1)
	for _, test := range []Test{SpanningTree{}, Swap{Nearest{}}} {
		options := Options{Swaps: 19}
		got := check.Must(Apply(t.Context(), test, pooled, strata.None{}, options))
		want := check.Must(Apply(t.Context(), test, archive.FieldsOf(pooled), strata.None{}, options))
		if !slices.Equal(got, want) {
			t.Errorf("%v: got %+v, want %+v", test, got, want)
		}
		if _, err := Apply(t.Context(), test, pooled, strata.Mean{}, options); err == nil {
			t.Errorf("%v took a stratum for each field from its sites", test)
		}
	}
}

func TestDependenceIsCountedInTimes(t *testing.T) {
	t.Parallel()
	for world, want := range map[string]int{"field:10:50": 1, "field:10:5:0.9:3": 3} {
		s := pooledField(world, 9, 3000)
		b := check.Must(NewBattery([]Panel{{Design: check.Must(NewDesign(s.Layout(), strata.None{}, Options{}))}}, 1))
		if err := b.Load(t.Context(), archive.PoolSites(archive.FieldsOf(s.Archive(1)))); err != nil {
			t.Fatal(err)
		}
		if _, lead := Dependence(b.Sample(0)); lead != want {
			t.Errorf("%s: the ranks seem to have the lead %d, want %d", world, lead, want)
		}
	}
}
