package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

func model(world, family, flaw string, members, cases int) Model {
	return Model{check.Must(ParseWorld(world)), check.Must(ParseFamily(family)), check.Must(ParseFlaw(flaw)), members, cases}
}

// builtWorlds are those that need no file.
func builtWorlds() []string {
	return slices.DeleteFunc(worlds.Examples(), func(name string) bool { return strings.HasPrefix(name, "archive:") })
}

// A drawn archive has values[component][row][case].
type drawn struct {
	values   [][][]float64
	mean, sd []float64
}

func draw(m Model) (d drawn) {
	source := check.Must(NewSampler(m, 1)).Archive(1)
	d.values = make([][][]float64, source.Layout().Dims)
	var b archive.Block
	for i := range source.Layout().Blocks() {
		source.Fill(&b, i)
		d.mean, d.sd = append(d.mean, b.TrueMean...), append(d.sd, b.TrueSD...)
		for dim, values := range b.Values {
			if i == 0 {
				d.values[dim] = make([][]float64, values.Rows())
			}
			for r := range values.Rows() {
				d.values[dim][r] = append(d.values[dim][r], values.Row(r)...)
			}
		}
	}
	return d
}

// z returns a row of the first component, standardised by the truth.
func (d drawn) z(row int) []float64 {
	z := slices.Clone(d.values[0][row])
	for c := range z {
		z[c] = (z[c] - d.mean[c]) / d.sd[c]
	}
	return z
}

// conforms holds a sample to a distribution by the Dvoretzky–Kiefer–Wolfowitz bound, at a risk of 10⁻⁶.
func conforms(t *testing.T, what string, sample []float64, cdf func(float64) float64) {
	t.Helper()
	// Thinning out the points of comparison spares sorting the rest.
	points := slices.Sorted(slices.Values(sample[:min(len(sample), 1000)]))
	counts := make([]float64, len(points)+1)
	for _, x := range sample {
		i, _ := slices.BinarySearch(points, x)
		counts[i]++
	}
	n, atMost, worst := float64(len(sample)), 0.0, 0.0
	for i, x := range points {
		atMost += counts[i]
		worst = max(worst, math.Abs(cdf(x)-atMost/n))
	}
	check.Near(t, what+": distance from its distribution", worst, 0, math.Sqrt(math.Log(2e6)/(2*n)))
}

// laws are package theory's own, written apart from the samplers.
var laws = map[string]theory.Family{
	"normal": theory.Normal{}, "t:5": theory.StudentT{DF: 5}, "t:2.5": theory.StudentT{DF: 2.5}, "logistic": theory.Logistic{},
	"uniform": theory.Uniform{}, "gamma:2": theory.Gamma{Shape: 2}, "gamma:0.5": theory.Gamma{Shape: 0.5},
	"gamma:1": theory.Gamma{Shape: 1}, "lognormal:0.5": theory.Lognormal{S: 0.5},
}

func TestEveryFamilyFollowsItsDistribution(t *testing.T) {
	const cases = 100_000
	for _, name := range append(families.Examples(), "t:2.5", "gamma:0.5", "gamma:1") {
		family := check.Must(ParseFamily(name))
		d := draw(model("fixed", name, "none", 2, cases))
		if c, tied := family.(censor); tied {
			// Each value has the normal's mass up to the top of its cell.
			for _, y := range d.values[0][1][:20] {
				_, top := c.cell(y, Fixed{}.Climate())
				want := theory.Normal{}.CDF(top)
				atMost := len(slices.DeleteFunc(slices.Clone(d.values[0][0]), func(x float64) bool { return x > y }))
				check.Near(t, fmt.Sprint(name, " up to ", y), float64(atMost)/cases, want, check.Sigmas(40)*check.ShareError(want, cases))
			}
			continue
		}
		law, ok := laws[name]
		if !ok {
			t.Fatalf("%s has no law to be held to", name)
		}
		for row := range 3 {
			conforms(t, name, d.z(row), law.CDF)
		}
		conforms(t, "shape:"+name, draw(model("varying", "logistic", "shape:"+name, 1, cases)).z(1), law.CDF)
		conforms(t, "correlated "+name, draw(model("fixed", name, "correlated:0.5", 1, cases/10)).z(1), law.CDF)
		for _, p := range []float64{0.01, 0.3, 0.5, 0.99} {
			check.Near(t, name+" CDF", family.CDF(law.Quantile(p)), p, 1e-9)
			check.Near(t, name+" quantile", family.Quantile(p), law.Quantile(p), 1e-7)
		}
		u, v := d.z(0), d.z(1)
		for c := range u {
			u[c], v[c] = math.Atan(u[c]), math.Atan(v[c]) // bounded, so that heavy tails leave the error normal
		}
		check.Near(t, name+" correlation", stat.Correlation(u, v, nil), 0, check.Sigmas(10)/math.Sqrt(cases))
	}
}

// The copula of correlated members reaches far into both tails, and the transform of a verification anywhere.
func TestQuantilesAndCDFsHoldInTheTails(t *testing.T) {
	for name, law := range map[string]theory.Family{
		"normal": theory.Normal{}, "logistic": theory.Logistic{}, "uniform": theory.Uniform{},
		"t:2.01": theory.StudentT{DF: 2.01}, "t:5": theory.StudentT{DF: 5}, "t:1000": theory.StudentT{DF: 1000},
		"gamma:0.3": theory.Gamma{Shape: 0.3}, "gamma:0.5": theory.Gamma{Shape: 0.5}, "gamma:3": theory.Gamma{Shape: 3}, "gamma:1000": theory.Gamma{Shape: 1000},
		"lognormal:0.01": theory.Lognormal{S: 0.01}, "lognormal:3": theory.Lognormal{S: 3},
	} {
		family := check.Must(ParseFamily(name))
		for x := -12.0; x < 7; x += 0.0625 {
			p := theory.Normal{}.CDF(x)
			want := law.Quantile(p)
			check.Near(t, fmt.Sprint(name, " quantile at ", p), family.Quantile(p), want, 1e-7*max(1, math.Abs(want)))
		}
		for z, want := range map[float64]float64{math.Inf(-1): 0, -1e300: 0, 1e300: 1, math.Inf(1): 1} {
			check.Near(t, fmt.Sprint(name, " CDF at ", z), family.CDF(z), want, 0)
		}
	}
}

func TestRainIsDryAboutAsOftenAsAsked(t *testing.T) {
	const cases = 50_000
	obs := draw(model("signal:0.6", "rain:0.7", "none", 1, cases)).values[0][0]
	dry := slices.Min(obs)
	wet := len(slices.DeleteFunc(obs, func(y float64) bool { return y == dry }))
	check.Near(t, "wet share", float64(wet)/cases, 0.3, check.Sigmas(1)*check.ShareError(0.3, cases))
}

// meanOf holds the mean of f over the cases to want, with its error from 100 batches, as cases may be dependent.
func meanOf(t *testing.T, what string, cases int, want float64, f func(c int) float64) {
	t.Helper()
	batches := make([]float64, 100)
	for c := range cases {
		batches[c*100/cases] += f(c) * 100 / float64(cases)
	}
	mean, sd := stat.MeanStdDev(batches, nil)
	check.Near(t, what, mean, want, check.Sigmas(100)*sd/10+1e-9)
}

func TestEveryWorldHasItsClimateAndAPerfectEnsemble(t *testing.T) {
	const cases = 100_000
	for _, name := range append(builtWorlds(), "varying", "ar1:-0.6:1") {
		m := model(name, "normal", "none", 1, cases)
		d, c := draw(m), m.World.Climate()
		meanOf(t, name+" mean of μ", cases, c.Mean, func(n int) float64 { return d.mean[n] })
		meanOf(t, name+" variance of μ", cases, c.Signal*c.Signal, func(n int) float64 { return (d.mean[n] - c.Mean) * (d.mean[n] - c.Mean) })
		meanOf(t, name+" mean of σ²", cases, c.Spread*c.Spread, func(n int) float64 { return d.sd[n] * d.sd[n] })
		if steady := slices.Min(d.sd) == slices.Max(d.sd); steady != c.Steady {
			t.Errorf("%s: steady is %v", name, steady)
		}
		z := d.z(0)
		meanOf(t, name+" z·μ", cases, 0, func(n int) float64 { return z[n] * d.mean[n] })
		var apart []float64
		for n := 0; n < cases; n += max(c.Lead, 1) {
			apart = append(apart, z[n])
		}
		conforms(t, name+" verification", apart, theory.Normal{}.CDF)
		conforms(t, name+" member", d.z(1), theory.Normal{}.CDF)
	}
}

func TestAR1IsOneSeriesAcrossBlocks(t *testing.T) {
	const a, cases = 0.95, 50_000
	for _, lead := range []int{1, 5, 300} {
		d := draw(model(fmt.Sprint("ar1:0.95:", lead), "normal", "none", 1, cases+1))
		y := d.values[0][0]
		for n := lead; n < cases; n++ {
			if want := math.Pow(a, float64(lead)) * y[n-lead]; math.Abs(d.mean[n]-want) > 1e-12 {
				t.Fatalf("lead %d: μ of case %d is %v, want %v", lead, n, d.mean[n], want)
			}
		}
		innovations := make([]float64, cases)
		for n := range innovations {
			innovations[n] = (y[n+1] - a*y[n]) / math.Sqrt(1-a*a)
		}
		conforms(t, "innovations", innovations, theory.Normal{}.CDF)
	}
}

func TestFieldCorrelations(t *testing.T) {
	const cases = 50_000
	v := draw(model("field:4:2", "normal", "range:0.5", 2, cases)).values
	for i := range 4 {
		for j := range i + 1 {
			meanOf(t, "verification", cases, math.Exp(-float64(i-j)/2), func(n int) float64 { return v[i][0][n] * v[j][0][n] })
			meanOf(t, "member", cases, math.Exp(-float64(i-j)), func(n int) float64 { return v[i][2][n] * v[j][2][n] })
			meanOf(t, "two members", cases, 0, func(n int) float64 { return v[i][1][n] * v[j][2][n] })
		}
	}
}

func TestEveryFlawDoesWhatItSays(t *testing.T) {
	const cases = 60_000
	type law struct {
		// mean and sd are the second member's. The other fields are in units of the true σ.
		mean, sd                   func(n int, mu, sigma float64) float64
		control, shared, obsExcess float64
	}
	scaled := func(s float64) func(int, float64, float64) float64 {
		return func(_ int, _, sigma float64) float64 { return s * sigma }
	}
	want := map[string]law{
		"none": {}, "shape:gamma:2": {}, "range:0.5": {},
		"bias:0.1":                       {mean: func(_ int, mu, sigma float64) float64 { return mu + 0.1*sigma }},
		"gain:1.4":                       {mean: func(_ int, mu, _ float64) float64 { return 1.4 * mu }},
		"regime-bias:0.3":                {mean: func(_ int, mu, sigma float64) float64 { return mu + math.Copysign(0.3, mu)*sigma }},
		"drift:0.3":                      {mean: func(n int, mu, sigma float64) float64 { return mu + 0.3*(2*float64(n)/cases-1)*sigma }},
		"spread:0.9":                     {sd: scaled(0.9)},
		"flat-spread":                    {sd: func(int, float64, float64) float64 { return math.Sqrt(7.0 / 3) }},
		"noise:0.3":                      {sd: scaled(math.Sqrt(1.09)), shared: 0.09},
		"correlated:0.2":                 {shared: 0.2},
		"control:0.5":                    {control: 0.25 - 1},
		"obs-error:0.5":                  {obsExcess: 0.25},
		"dress:0.5":                      {sd: scaled(math.Sqrt(1.25))},
		"spread:2+gain:0+bias:1+dress:1": {mean: scaled(1), sd: scaled(math.Sqrt(5))},
	}
	for _, name := range append(flaws.Examples(), "spread:2+gain:0+bias:1+dress:1") {
		l, ok := want[name]
		if !ok {
			t.Fatalf("%s has no law to be held to", name)
		}
		world := "varying"
		if strings.HasPrefix(name, "range") {
			world = "field:2:1"
		}
		m := model(world, "normal", name, 2, cases)
		if consistent := check.Must(NewSampler(m, 1)).Consistent(); consistent != (name == "none") {
			t.Errorf("%s: consistent is %v", name, consistent)
		}
		d := draw(m)
		e := func(row, n int) float64 {
			mean, sd := d.mean[n], d.sd[n]
			if l.mean != nil {
				mean = l.mean(n, d.mean[n], d.sd[n])
			}
			if l.sd != nil {
				sd = l.sd(n, d.mean[n], d.sd[n])
			}
			return (d.values[0][row][n] - mean) / sd
		}
		z, variance := d.z(0), 1.0
		if l.sd != nil && l.shared > 0 {
			variance = math.Pow(l.sd(0, 0, 1), 2)
		}
		meanOf(t, name+" mean", cases, 0, func(n int) float64 { return e(2, n) })
		meanOf(t, name+" mean along μ", cases, 0, func(n int) float64 { return e(2, n) * d.mean[n] })
		meanOf(t, name+" mean along time", cases, 0, func(n int) float64 { return e(2, n) * (float64(n)/cases - 0.5) })
		meanOf(t, name+" variance", cases, 1, func(n int) float64 { return e(2, n) * e(2, n) })
		meanOf(t, name+" variance along σ", cases, 0, func(n int) float64 { return (e(2, n)*e(2, n) - 1) * (d.sd[n] - 1.5) })
		meanOf(t, name+" first member", cases, 1+l.control, func(n int) float64 { return e(1, n) * e(1, n) })
		meanOf(t, name+" covariance", cases, l.shared/variance, func(n int) float64 { return e(1, n) * e(2, n) })
		meanOf(t, name+" verification", cases, 1+l.obsExcess, func(n int) float64 { return z[n] * z[n] })
	}
}

func TestErrorsOfVerificationAndMembersAreIndependent(t *testing.T) {
	const cases = 10_000
	v := draw(model("fixed", "normal", "obs-error:1+dress:1+noise:1", 2, cases)).values[0]
	for m := 1; m <= 2; m++ {
		meanOf(t, "covariance", cases, 0, func(n int) float64 { return v[0][n] * v[m][n] })
	}
}

func TestTheTransformOfALoneControlIsItsOwn(t *testing.T) {
	pit := func(flaw string, y, sd float64) float64 {
		return check.Must(NewSampler(model("fixed", "normal", flaw, 1, 1), 1)).Layout().PIT(y, 0, sd, 0.5)
	}
	check.Near(t, "a consistent ensemble", pit("spread:2+control:0.5", 1, 2), theory.Normal{}.CDF(1), 1e-15)
	check.Near(t, "on a member without spread", pit("control:0", 0, 1), 1, 0)
}

func TestScaleMultipliesShiftsAndRaisesFactors(t *testing.T) {
	for flaw, want := range map[string]string{
		"bias:0.1+spread:0.9": "bias:0.2+spread:0.81 true", "gain:1.4": "gain:1.8 true", "control:0.5+flat-spread": "control:0.25+flat-spread true",
		"noise:0.123456": "noise:0.2469 true", "shape:uniform": "shape:uniform false",
	} {
		if got := strings.TrimSpace(fmt.Sprintln(Scale(check.Must(ParseFlaw(flaw)), 2))); got != want {
			t.Errorf("twice %s is %s, want %s", flaw, got, want)
		}
	}
}

func TestHarmlessFlawsAreConsistentAndShareTheirDraws(t *testing.T) {
	perfect := draw(model("fixed", "normal", "none", 3, 300))
	for _, flaw := range []string{"bias:0", "spread:1", "gain:3", "flat-spread", "shape:normal", "correlated:0", "obs-error:0.5+dress:0.5", "spread:0.8+dress:0.6"} {
		m := model("fixed", "normal", flaw, 3, 300)
		if !check.Must(NewSampler(m, 1)).Consistent() {
			t.Errorf("%s is not consistent", flaw)
		}
		if same := slices.Equal(draw(m).values[0][2], perfect.values[0][2]); same == strings.Contains(flaw, "dress") {
			t.Errorf("%s: same members is %v", flaw, same)
		}
	}
}

func TestDrawsDependOnNeitherPathNorLength(t *testing.T) {
	var models []Model
	for _, world := range builtWorlds() {
		models = append(models, model(world, "normal", "noise:0.3+correlated:0.1+dress:0.2", 4, 600))
	}
	for _, family := range families.Examples() {
		models = append(models, model("varying", family, "bias:0.1", 4, 600))
	}
	for _, m := range models {
		long := draw(m)
		m.Cases = 301
		for _, path := range vec.Paths() {
			restore := vec.Use(path)
			short := draw(m)
			restore()
			for dim, rows := range short.values {
				for r, row := range rows {
					if !slices.Equal(row, long.values[dim][r][:m.Cases]) {
						t.Errorf("%v on the path %v: row %d differs", m, path, r)
					}
				}
			}
		}
	}
}

func TestNamesReadBack(t *testing.T) {
	for _, name := range builtWorlds() {
		if got := check.Must(ParseWorld(strings.ToUpper(name))).String(); got != name {
			t.Errorf("%s came back as %s", name, got)
		}
	}
	for _, name := range flaws.Examples() {
		if got := check.Must(ParseFlaw(name)).String(); got != name {
			t.Errorf("%s came back as %s", name, got)
		}
	}
}

// own is a user's flaw.
type own func(*Forecast)

func (own) String() string      { return "own" }
func (o own) Apply(f *Forecast) { o(f) }

func TestImpossibleModelsAreRefused(t *testing.T) {
	for want, m := range map[string]Model{
		"lacks a world":     {},
		"0 members":         {Fixed{}, Normal{}, None{}, 0, 1},
		"S must be from":    {Fixed{}, Normal{}, Spread(-1), 1, 1},
		"B is not a number": {Fixed{}, Normal{}, Bias(math.NaN()), 1, 1},
		"bias twice":        {Fixed{}, Normal{}, Combined{Bias(1), Bias(2)}, 1, 1},
		"DF must be from":   {Fixed{}, StudentT{2}, None{}, 1, 1},
		"LO is above HI":    {Varying{1, 2, 1}, Normal{}, None{}, 1, 1},
		"built of normals":  {AR1{0.5, 2}, Uniform{}, None{}, 1, 1},
		"needs a field":     {Fixed{}, Normal{}, Range(2), 1, 1},
		"mend its Apply":    {Fixed{}, Normal{}, own(func(f *Forecast) { f.ForecastMean[7] = math.NaN() }), 1, 1},
		"correlation up to": {Fixed{}, Normal{}, own(func(f *Forecast) { f.Correlation = -0.1 }), 1, 1},
		"has not been read": {Resampled{Path: "mine.csv"}, Normal{}, None{}, 1, 1},
		"makes ties":        {Fixed{}, Normal{}, Shape{Rain{P: 0.5}}, 1, 1},
	} {
		if _, err := NewSampler(m, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}
