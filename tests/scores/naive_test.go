package scores_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

// tiedRows draws whole numbers with some signal. Members after the second may be missing.
func tiedRows(r *rand.Rand, n, k int, missing float64) (a rows) {
	for range n {
		row, signal := make([]float64, k+1), r.NormFloat64()
		for m := range row {
			if row[m] = math.Round(2 * (signal + r.NormFloat64())); m > 2 && r.Float64() < missing {
				row[m] = nan
			}
		}
		a = append(a, row)
	}
	return a
}

func share(e []float64, f func(float64) bool) float64 {
	return float64(floats.Count(f, e)) / float64(len(e))
}

func TestMeansAgainstDefinitions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for i := range 12 {
		a := tiedRows(random, 100+random.IntN(500), 2+random.IntN(40), float64(i%2)*0.03)
		want := map[string]float64{}
		add := func(name string, x float64) { want[name] += x / float64(len(a)) }
		var obs []float64
		for _, row := range a {
			y, e := row[:1], slices.DeleteFunc(slices.Clone(row[1:]), math.IsNaN)
			k := float64(len(e))
			obs = append(obs, y[0])
			var miss, pairs float64
			for _, x := range e {
				miss += math.Abs(x-y[0]) / k
				for _, z := range e {
					pairs += math.Abs(x-z) / 2
				}
			}
			add("crps", miss-pairs/(k*k))
			add("crps_fair", miss-pairs/(k*(k-1)))
			for cut, name := range map[float64]string{1: "brier", -1: "rps", 2: "rps"} {
				above := func(x float64) bool { return x > cut }
				p, o := share(e, above), share(y, above)
				add(name, (p-o)*(p-o))
				add(name+"_fair", (p-o)*(p-o)-p*(1-p)/(k-1))
			}
			var norm, hit float64
			for _, c := range [][2]float64{{-99, -1}, {-1, 2}, {2, 99}} {
				in := func(x float64) bool { return c[0] < x && x <= c[1] }
				p, o := share(e, in), share(y, in)
				add("brier_multi", (p-o)*(p-o)/3)
				add("information_content", 1.0/3-stat.Entropy([]float64{p})/math.Log(3))
				norm, hit = norm+p*p, hit+p*o
			}
			add("proper_linear", norm-2*hit)
			add("pseudo_spherical", -hit/math.Sqrt(norm))
			m, v := stat.MeanVariance(e, nil)
			add("bias", m-y[0])
			add("rmse", (m-y[0])*(m-y[0]))
			add("spread", v)
			add("mean_sd", math.Sqrt(v))
			add("spread_error_ratio", v*(k+1)/k)
		}
		want["spread_error_ratio"] = math.Sqrt(want["spread_error_ratio"] / want["rmse"])
		want["spread"], want["rmse"] = math.Sqrt(want["spread"]), math.Sqrt(want["rmse"])
		climate := func(cut float64) float64 {
			p := share(obs, func(x float64) bool { return x > cut })
			return p * (1 - p)
		}
		want["brier_skill"], want["rps_skill"] = 1-want["brier"]/climate(1), 1-want["rps"]/(climate(-1)+climate(2))
		o := scores.Options{Threshold: new(1.0), Categories: []float64{-1, 2}}
		r := compute(t, a, o)
		for name, x := range want {
			r.want(name, x)
		}

		complete := compute(t, slices.DeleteFunc(slices.Clone(a), floats.HasNaN), o)
		for _, name := range []string{"brier", "rps", "brier_multi", "pseudo_spherical", "proper_linear"} {
			for _, form := range []string{"", "_loo"} {
				complete.want(name, r.value(name+"_uncertainty"+form)-r.value(name+"_resolution"+form)+r.value(name+"_reliability"+form))
			}
		}
		complete.want("crps", r.value("crps_uncertainty")-r.value("crps_resolution")+r.value("crps_reliability"))

		slices.Sort(obs)
		r = compute(t, a, scores.Options{})
		r.want("threshold", obs[(len(obs)+1)/2-1])
		r.want("category_1", obs[(len(obs)+2)/3-1])
		r.want("category_2", obs[(2*len(obs)+2)/3-1])
	}
}

func TestPairwiseMeasures(t *testing.T) {
	const n, batch = 400, 10
	a := tiedRows(rand.New(rand.NewPCG(4, 4)), n, 30, 0)
	r := compute(t, a, scores.Options{Threshold: new(0.0)})
	above := func(x float64) bool { return x > 0 }
	var area, pairs, relabelled float64
	for i, row := range a {
		p, o := share(row[1:], above), share(row[:1], above)
		var same, events float64
		for j, other := range a {
			q, u := share(other[1:], above), share(other[:1], above)
			if o > u {
				area, pairs = area+(share([]float64{p - q}, above)+1-share([]float64{q - p}, above))/2, pairs+1
			}
			if p == q && i/batch != j/batch {
				same, events = same+1, events+u
			}
		}
		relabelled += (events/same - o) * (events/same - o) / n
	}
	r.want("roc_area", area/pairs)
	r.want("brier_recalibrated", relabelled)
	var x, y []float64
	for _, p := range r.points("roc", "") {
		x, y = append(x, p.X), append(y, *p.Y)
	}
	trapezoids := 0.0
	for i := 1; i < len(x); i++ {
		trapezoids += (x[i] - x[i-1]) * (y[i] + y[i-1]) / 2
	}
	r.want("roc_area", trapezoids)

	uncertainty := func(a rows) (sum float64) {
		for _, one := range a {
			for _, other := range a {
				sum += math.Abs(one[0] - other[0])
			}
		}
		return sum / float64(2*len(a)*len(a))
	}
	r.want("crps_uncertainty", uncertainty(a))
	var others []float64
	for i := 0; i < n; i += batch {
		others = append(others, uncertainty(slices.Concat(a[:i], a[i+batch:])))
	}
	check.Near(t, "its error", *r.score("crps_uncertainty").SE, math.Sqrt(39*stat.PopVariance(others, nil)), 1e-10)
}

func TestHistograms(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	a, earlier := tiedRows(random, 300, 5, 0), tiedRows(random, 300, 3, 0)
	nearest, ranks := make([]float64, 5), make([]float64, 4)
	for c, row := range a {
		var distances []float64
		for _, x := range row[1:] {
			distances = append(distances, math.Abs(x-row[0]))
			below := floats.Count(func(z float64) bool { return z < x }, earlier[c][1:])
			tied := floats.Count(func(z float64) bool { return z == x }, earlier[c][1:])
			floats.AddConst(1/float64(5*(tied+1)), ranks[below:below+tied+1])
		}
		least := func(d float64) bool { return d == slices.Min(distances) }
		for m, d := range distances {
			if least(d) {
				nearest[m] += 1 / float64(floats.Count(least, distances))
			}
		}
	}
	r := compute(t, a, scores.Options{Earlier: earlier})
	for diagram, want := range map[string][]float64{"equal_likelihood": nearest, "time_consistency": ranks} {
		for i, count := range want {
			check.Near(t, diagram, *r.points(diagram, "")[i].Y, count/300, 1e-12)
		}
	}
	var cases, squares float64
	for _, p := range r.points("spread_error", "") {
		cases, squares = cases+*p.Count, squares+*p.Count**p.Y**p.Y
	}
	r.want("rmse", math.Sqrt(squares/cases))
	check.Near(t, "0.2 between 0.1 and 0.3", *compute(t, rows{{0.2, 0.1, 0.3}}, scores.Options{}).points("equal_likelihood", "")[0].Y, 0.5, 0)
}

func TestPatternAgainstLeastSquares(t *testing.T) {
	const dims, k, n = 8, 4, 50
	source := sampler("field:8:2", k, n).Archive(1)
	var b archive.Block
	source.Fill(&b, 0)
	var all, best float64
	for c := range n {
		x, miss := mat.NewDense(dims, k, nil), mat.NewVecDense(dims, nil)
		for d, values := range b.Values {
			row := x.RawRowView(d)
			for m := range row {
				row[m] = values.At(m+1, c)
			}
			centre := stat.Mean(row, nil)
			floats.AddConst(-centre, row)
			miss.SetVec(d, values.At(0, c)-centre)
		}
		var weights, fit mat.VecDense
		if err := weights.SolveVec(x.Slice(0, dims, 0, k-1), miss); err != nil {
			t.Fatal(err)
		}
		fit.MulVec(x.Slice(0, dims, 0, k-1), &weights)
		all += mat.Dot(&fit, &fit) / mat.Dot(miss, miss) / n
		top := 0.0
		for m := range k {
			u := x.ColView(m)
			top = max(top, mat.Dot(u, miss)*mat.Dot(u, miss)/mat.Dot(u, u)/mat.Dot(miss, miss))
		}
		best += top / n
	}
	r := compute(t, source, scores.Options{})
	r.want("pattern_explained", all)
	r.want("pattern_best_member", best)

	// Independent components: K − 1 random directions explain (K − 1)/D.
	r = compute(t, sampler("field:8:0.01", k, 4000).Archive(1), scores.Options{})
	for _, name := range []string{"pattern_explained", "pattern_explained_perfect"} {
		check.Near(t, name, r.value(name), 3.0/8, check.Sigmas(2)**r.score(name).SE)
	}
}

// An archive that holds every exchange of its cases is its own perfect ensemble.
func TestExpectedIsByExchange(t *testing.T) {
	var a rows
	for _, row := range tiedRows(rand.New(rand.NewPCG(6, 6)), 200, 4, 0) {
		for m := range row {
			swapped := floats.ScaleTo(make([]float64, len(row)), 0.1, row)
			swapped[0], swapped[m] = swapped[m], swapped[0]
			a = append(a, swapped)
		}
	}
	r := compute(t, a, scores.Options{})
	r.want("spread_error_ratio", 1)
	for _, diagram := range []string{"spread_error", "reliability", "sharpness"} {
		for _, p := range r.points(diagram, "") {
			check.Near(t, diagram, *p.Y, *p.Expected, 1e-12)
		}
	}
}

func TestROCErrorIsDeLongs(t *testing.T) {
	a := tiedRows(rand.New(rand.NewPCG(7, 7)), 60, 6, 0)
	above := func(x float64) bool { return x > 0 }
	var forecasts [2][]float64 // without the event, and with it
	for _, row := range a {
		o := floats.Count(above, row[:1])
		forecasts[o] = append(forecasts[o], share(row[1:], above))
	}
	variance := 0.0
	for o, own := range forecasts {
		var placements []float64
		for _, p := range own {
			other := forecasts[1-o]
			placements = append(placements, share(other, func(q float64) bool { return q < p })+share(other, func(q float64) bool { return q == p })/2)
		}
		variance += stat.Variance(placements, nil) / float64(len(own))
	}
	check.Near(t, "error", *compute(t, a, scores.Options{Threshold: new(0.0)}).score("roc_area").SE, math.Sqrt(variance), 1e-12)
}
