package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

func resampled(t *testing.T, rows string) Resampled {
	path := filepath.Join(t.TempDir(), "Mine.csv")
	if err := os.WriteFile(path, []byte("obs,m1,m2,m3\n"+rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return check.Must(check.Must(ParseWorld("ARCHIVE:"+path)).(Resampled).Load(t.Context(), files.Options{}))
}

func TestResamplingGivesEveryRowAndOrderAlike(t *testing.T) {
	const cases = 24_000
	v := draw(Model{resampled(t, "99,1,2,3\n99,4.25,5.5,6.125\n"), Normal{}, None{}, 2, cases}).values[0]
	counts := map[[3]float64]float64{}
	for c := range cases {
		counts[[3]float64{v[0][c], v[1][c], v[2][c]}]++
	}
	check.Near(t, "arrangements", float64(len(counts)), 12, 0)
	for values, count := range counts {
		if slices.Sort(values[:]); values != [3]float64{1, 2, 3} && values != [3]float64{4.25, 5.5, 6.125} {
			t.Errorf("%v is no row of the file", values)
		}
		check.Near(t, fmt.Sprint(values), count/cases, 1.0/12, check.Sigmas(12)*check.ShareError(1.0/12, cases))
	}
}

func TestAFlawOfARealArchiveHasItsSizeAndKeepsItsTies(t *testing.T) {
	const cases = 50_000
	random := rand.New(rand.NewPCG(1, 0))
	var warm, rain strings.Builder
	for range 300 {
		base, wet := 280+random.IntN(30), random.IntN(2)
		fmt.Fprintf(&warm, "0,%d,%d,%d\n", base+random.IntN(7), base+random.IntN(7), base+random.IntN(7))
		fmt.Fprintf(&rain, "0,0,%v,%v\n", float64(wet)*random.Float64(), random.Float64())
	}
	w := resampled(t, warm.String())
	perfect, flawed := draw(Model{w, Normal{}, None{}, 2, cases}), draw(Model{w, Normal{}, Combined{Bias(0.1), Gain(1.2), Spread(0.9)}, 2, cases})
	meanOf(t, "the members' departure from the flaw", cases, 0, func(n int) float64 {
		x, mean := flawed.values[0][1][n], perfect.mean[n]
		if x != float64(int(x)) || flawed.values[0][0][n] != perfect.values[0][0][n] {
			t.Fatalf("case %d has the member %v, or another verification", n, x)
		}
		return x - (mean + 0.1*perfect.sd[n] + 0.2*(mean-w.Climate().Mean) + 0.9*(perfect.values[0][1][n]-mean))
	})
	w = resampled(t, rain.String())
	perfect, flawed = draw(Model{w, Normal{}, None{}, 2, 1000}), draw(Model{w, Normal{}, Spread(0.9), 2, 1000})
	for n, x := range perfect.values[0][1] {
		if got := flawed.values[0][1][n]; (x == 0) != (got == 0) {
			t.Fatalf("less spread turned %v into %v", x, got)
		}
	}
	if _, err := NewSampler(Model{w, Normal{}, None{}, 3, 1}, 1); err == nil || !strings.Contains(err.Error(), "at most 2") {
		t.Errorf("too many members got the error %v", err)
	}
}

func TestAnEarlierForecastIsOfTheSameSeries(t *testing.T) {
	sampler := check.Must(NewSampler(model("ar1:0.8:2", "normal", "none", 3, 200), 1))
	var now, before archive.Block
	sampler.Archive(1).Fill(&now, 0)
	sampler.Earlier(1).Fill(&before, 0)
	for c := 3; c < now.Len(); c++ {
		check.Near(t, "verification", before.Obs()[c], now.Obs()[c], 1e-12)
		check.Near(t, "earlier mean", before.TrueMean[c], 0.8*0.8*0.8*now.Obs()[c-3], 1e-12)
		if z := (before.Members().At(0, c) - before.TrueMean[c]) / before.TrueSD[c]; math.Abs(z-(now.Members().At(0, c)-now.TrueMean[c])/now.TrueSD[c]) < 1e-9 {
			t.Fatal("the two forecasts share their members' draws")
		}
	}
}

func TestAFlatSpreadLeavesAnEarlierForecastItsOwn(t *testing.T) {
	var b archive.Block
	check.Must(NewSampler(model("ar1:0.8:2", "normal", "flat-spread", 3, 1), 1)).Earlier(1).Fill(&b, 0)
	check.Near(t, "sd", b.ForecastSD[0], math.Sqrt(1-math.Pow(0.8, 6)), 1e-15)
}

func TestARealArchiveHasItsRowsMoments(t *testing.T) {
	c := resampled(t, "99,1,2,3\n99,0,4,8\n99,6,6,6\n").Climate()
	check.Near(t, "mean", c.Mean, 4, 1e-15)
	check.Near(t, "signal", c.Signal, math.Sqrt(8.0/3), 1e-15)
	check.Near(t, "spread", c.Spread, math.Sqrt((1+16+0)/3.0), 1e-15)
}

// drawnFile loads an archive of 14 members that was drawn from a simulated world.
func drawnFile(t *testing.T, world string) Resampled {
	const members, cases = 14, 3000
	v := draw(model(world, "normal", "none", members, cases)).values[0]
	text := []byte("obs")
	for m := range members {
		text = fmt.Appendf(text, ",m%d", m+1)
	}
	for c := range cases {
		text = fmt.Appendf(text, "\n%v", v[0][c])
		for _, row := range v[1:] {
			text = fmt.Appendf(text, ",%v", row[c])
		}
	}
	path := filepath.Join(t.TempDir(), "drawn.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return check.Must(Resampled{Path: path}.Load(t.Context(), files.Options{}))
}

// capped is a user's flaw that reads μ.
type capped struct{}

func (capped) String() string { return "capped" }

func (capped) Apply(f *Forecast) {
	for c, mean := range f.TrueMean {
		f.ForecastMean[c] -= max(mean, 0)
	}
}

func TestAFlawThatWouldTakeSamplingErrorForSignalIsRefused(t *testing.T) {
	// Sampling error is (7/3)/14 of a variance of 1/3 + 1/6 in the first, and of 100/3 + 1/6 in the second.
	weak, strong := drawnFile(t, "varying"), drawnFile(t, "varying:10:1:2")
	refusal := func(w Resampled, flaw Flaw) string {
		_, err := NewSampler(Model{w, Normal{}, flaw, 13, 10}, 1)
		return fmt.Sprint(err)
	}
	const accepted = "<nil>"
	for _, flaw := range []Flaw{Gain(1.1), RegimeBias(0.01), Combined{Bias(100), Gain(1.001)}, capped{}} {
		if got := refusal(weak, flaw); !strings.Contains(got, "true mean") || refusal(strong, flaw) != accepted {
			t.Errorf("%v gets %q with a weak signal, and %q with a strong one", flaw, got, refusal(strong, flaw))
		}
	}
	// The true mean has the variance 1/3, and the verification 1/3 + 7/3.
	check.Near(t, "the correlation advised", weak.correlation(1.0/3), math.Sqrt(1.0/8), check.Sigmas(1)/math.Sqrt(3000))
	for _, w := range []Resampled{weak, strong} {
		if got := refusal(w, FlatSpread{}); !strings.Contains(got, "true spread") {
			t.Errorf("flat-spread gets %q", got)
		}
		for _, flaw := range []Flaw{None{}, Gain(1), Bias(0.1), Bias(1000), Spread(0.9), Noise(1), Drift(1), Control(2), ObsError(1), Dress(1)} {
			if got := refusal(w, flaw); got != accepted {
				t.Errorf("%v gets %q", flaw, got)
			}
		}
	}
}

func TestARealArchiveSaysThatItsObservationsAreUnused(t *testing.T) {
	w := resampled(t, "99,1,2,3\n99,4,,6\n99,4,5,7\n")
	if first := w.Remarks[0]; first.Kind != "columns" || !strings.Contains(first.Text, "does not use the observation") || w.Notes[0] != first.Text {
		t.Errorf("the notes are %+v and %q", w.Remarks, w.Notes)
	}
	if !slices.ContainsFunc(w.Remarks, func(n files.Note) bool { return n.Kind == "dropped" && n.Warning }) {
		t.Errorf("no warning of the dropped case is among %+v", w.Remarks)
	}
}
