package paired

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
)

func TestTheStatisticIsThatOfHarveyLeybourneAndNewbold(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		d, lead := make([]float64, 8+random.IntN(300)), 1+random.IntN(7)
		for i := range d {
			d[i] = 1000 + random.ExpFloat64()
		}
		n, l, mean, variance := float64(len(d)), float64(lead), stat.Mean(d, nil), 0.0
		for i := range d {
			for j := range d {
				if max(i-j, j-i) < lead {
					variance += (d[i] - mean) * (d[j] - mean) / n
				}
			}
		}
		got := Summarise(slices.Clone(d), lead)
		check.Near(t, "the degrees of freedom", got.DOF, n-1, 0)
		if variance <= 0 {
			if !math.IsNaN(got.SE) {
				t.Errorf("the variance is %v, and the standard error %v", variance, got.SE)
			}
			continue
		}
		check.Near(t, "t over its definition", got.T()/(mean*math.Sqrt((n+1-2*l+l*(l-1)/n)/variance)), 1, 1e-8)
	}
}

func TestASeriesWithoutAVarianceSaysWhy(t *testing.T) {
	for want, d := range map[string][]float64{
		"the two systems' scores differ by the same amount, if any, at every time": slices.Repeat([]float64{0.1}, 50),
		"the estimated variance of the differences is not positive":                slices.Repeat([]float64{1, -1}, 25),
		"a score is infinite, or too large for floating point":                     {1, math.Inf(1), 2, 3},
		"there are no more times than the lead":                                    {1, 2},
	} {
		if got := Compare(d, 1, 2, false).Undefined; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLogPMatchesR(t *testing.T) {
	// Each is log(2) + pt(-abs(t), dof, log.p = TRUE).
	for _, c := range [][3]float64{
		{0, 9, 0},
		{0.0001, 29, -7.91068445298e-05},
		{-2.1, 29, -3.11132365682},
		{12, 3, -6.68860705775},
		{30, 999, -324.149982975},
		{300, 999, -2257.34249504},
		{1.96, 200000, -2.99578874029},
		{-25, 4e+07, -315.94381164},
		{1000, 4e+07, -493859.373009},
	} {
		check.Near(t, fmt.Sprint("t and dof ", c[:2]), LogP(c[0], c[1]), c[2], 1e-6*math.Abs(c[2])+1e-12)
	}
}

// averaged returns a series that depends on itself up to a lead, with a variance that follows a year.
func averaged(random *rand.Rand, n, lead int) []float64 {
	d := make([]float64, n+lead)
	for i := range d {
		d[i] = random.NormFloat64() * (1.5 + math.Sin(float64(i)/58))
	}
	for i := range n {
		for _, later := range d[i+1 : i+lead] {
			d[i] += later
		}
	}
	return d[:n]
}

func TestPersistenceShowsOnlyBeyondTheLead(t *testing.T) {
	const trials, n = 1000, 600
	random := rand.New(rand.NewPCG(2, 0))
	share := func(series func() []float64, lead int) (share float64) {
		for range trials {
			if Summarise(series(), lead).Persists {
				share += 1.0 / trials
			}
		}
		return share
	}
	// Two one-sided limits of 2.5 are passed by at most 1.24% of series.
	most := 0.0124 + check.Sigmas(2)*check.ShareError(0.0124, trials)
	for _, lead := range []int{1, 5} {
		if got := share(func() []float64 { return averaged(random, n, lead) }, lead); got > most {
			t.Errorf("at lead %d, %v of series seem to persist", lead, got)
		}
	}
	seasonal := func() []float64 {
		d := averaged(random, n, 1)
		for i := range d {
			d[i] += math.Cos(float64(i) / 58)
		}
		return d
	}
	short := share(func() []float64 { return averaged(random, n, 3) }, 2)
	if season := share(seasonal, 1); short < 0.9 || season < 0.9 {
		t.Errorf("too short a lead shows in %v of series, and a season in %v", short, season)
	}
}

func TestBatchesHoldTheSizeWhereDifferencesPersist(t *testing.T) {
	const trials = 2000
	random, plain, lasting := rand.New(rand.NewPCG(3, 0)), 0.0, 0.0
	for range trials {
		d, x := make([]float64, 400), 0.0
		for i := range d {
			x = 0.6*x + random.NormFloat64()
			d[i] = x
		}
		c := Compare(d, 1, 1, false)
		if math.Abs(c.Value) > c.HalfWidth() {
			plain++
		}
		if !c.Persists || math.Abs(c.Value) > c.Lasting.HalfWidth() {
			lasting++
		}
	}
	check.Near(t, "the size by batches", lasting/trials, 0.05, check.Sigmas(2)*check.ShareError(0.05, trials))
	// The variance of the mean is (1 + 0.6)/(1 − 0.6) = 4 times what the plain test takes it to be.
	want := math.Erfc(1.96 / 2 / math.Sqrt2)
	check.Near(t, "the plain size", plain/trials, want, check.Sigmas(2)*check.ShareError(want, trials))
}

func TestWilliamsFollowsSteiger(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	var sums Correlations
	var y, a, b []float64
	for range 40 {
		signal := random.NormFloat64()
		y, a = append(y, 280+signal+random.NormFloat64()), append(a, 280+signal+0.3*random.NormFloat64())
		b = append(b, signal+random.NormFloat64())
		sums.Add(y[len(y)-1], a[len(y)-1], b[len(y)-1])
	}
	r1, r2, r := stat.Correlation(y, a, nil), stat.Correlation(y, b, nil), stat.Correlation(a, b, nil)
	determinant := (1 - r*r) - r1*(r1-r*r2) + r2*(r1*r-r2)
	want := (r1 - r2) * math.Sqrt(39*(1+r)/(2*determinant*39/37+(r1+r2)*(r1+r2)/4*(1-r)*(1-r)*(1-r)))
	check.Near(t, "t", sums.Williams().T(), want, 1e-10)
	check.Near(t, "the degrees of freedom", sums.Williams().DOF, 37, 0)
}

// Independent differences are a hard case, as the lag terms then add nothing but noise.
func TestTheShortestSeriesThatIsCalledValidHoldsItsSize(t *testing.T) {
	const replicates, limit = 40_000, 0.06
	random := rand.New(rand.NewPCG(1, 0))
	for _, lead := range []int{2, 5, 10} {
		n, size := 1, 0.0
		for (Series{Times: n}).TooFew(lead, 1) {
			n++
		}
		d := make([]float64, n)
		for range replicates {
			for i := range d {
				d[i] = random.NormFloat64()
			}
			if s := Summarise(d, lead); !math.IsNaN(s.SE) && LogP(s.T(), s.DOF) <= math.Log(0.05) {
				size += 1.0 / replicates
			}
		}
		t.Logf("lead %d, %d times: size %.4f", lead, n, size)
		if n != TimesNeeded(lead) || size > limit+check.Sigmas(3)*check.ShareError(limit, replicates) {
			t.Errorf("at lead %d, %d times are valid and %d are asked for; the size is %v",
				lead, n, TimesNeeded(lead), size)
		}
	}
}

// Exponential differences have the skewness 2. At lead 2, 80 of them would do for either the lead or the skewness.
func TestTheLeadAndTheSkewnessTogetherNeedMoreTimesThanEither(t *testing.T) {
	const replicates, limit, lead = 40_000, 0.065, 2
	random, n := rand.New(rand.NewPCG(2, 0)), 1
	for (Series{Times: n, Skewness: 2}).TooFew(lead, 1) {
		n++
	}
	d, size := make([]float64, n), 0.0
	for range replicates {
		for i := range d {
			d[i] = random.ExpFloat64() - 1
		}
		if s := Summarise(d, lead); !math.IsNaN(s.SE) && LogP(s.T(), s.DOF) <= math.Log(0.05) {
			size += 1.0 / replicates
		}
	}
	if t.Logf("%d times: size %.4f", n, size); size > limit+check.Sigmas(1)*check.ShareError(limit, replicates) {
		t.Errorf("%d times are valid, and the size is %v", n, size)
	}
}
