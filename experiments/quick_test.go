package experiments

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/theory"
)

func TestAQuickPlanAgreesWithAnIndependentOneAndWithTheSearch(t *testing.T) {
	t.Parallel()
	// large is the large-sample answer of a NumPy program, and searched that of the first release.
	for _, c := range []struct {
		settings string
		large    float64
		searched int64
	}{
		{"members=51 flaw=spread:0.95 strata=sd", 3320, 3322},
		{"members=51 world=ar1:0.9:5 flaw=spread:0.9", 1790, 1811},
		{"flaw=bias:0.1 strata=mean", 1431, 1443},
		{"flaw=spread:0.9 strata=sd", 1037, 1042},
	} {
		p := run(t, PlanCommand, "quick=true tests=exchange:2 "+c.settings).Plans[0]
		if p.Engine != results.Asymptotic || !*p.Valid || p.Power != nil || p.Size != nil {
			t.Fatalf("%s: %+v", c.settings, p)
		}
		check.Near(t, c.settings, float64(p.Cases), c.large, 0.03*c.large)
		if c.searched < *p.CasesLow || c.searched > *p.CasesHigh {
			t.Errorf("%s: %d to %d does not cover %d", c.settings, *p.CasesLow, *p.CasesHigh, c.searched)
		}
	}
}

func TestAQuickPlanForTheSlopeHasAClosedForm(t *testing.T) {
	t.Parallel()
	// One member lies below the verification with the probability p = Φ(−bias/√2). The statistic is the square
	// of a normal with the mean √N·(2p − 1) and the variance 4p(1 − p), whose other tail is negligible.
	normal := theory.Normal{}
	chance := normal.CDF(-0.1 / math.Sqrt2)
	want := math.Pow((normal.Quantile(0.975)+normal.Quantile(0.8)*2*math.Sqrt(chance*(1-chance)))/(1-2*chance), 2)
	set := run(t, PlanCommand, "quick=true members=1 flaw=bias:0.1 tests=slope,pearson,cvm,exchange")
	for _, p := range set.Plans {
		check.Near(t, p.Test, float64(p.Cases), want, 1)
	}
	for _, point := range set.PowerCurves {
		shift, sd := math.Sqrt(float64(point.Cases))*(1-2*chance), 2*math.Sqrt(chance*(1-chance))
		power := normal.CDF((shift-normal.Quantile(0.975))/sd) + normal.CDF((-shift-normal.Quantile(0.975))/sd)
		check.Near(t, fmt.Sprint(point.Test, " at ", point.Cases), *point.Power, power, 1e-5)
	}
	// With the archive given, the same law must give the flaw back.
	inverse := fmt.Sprintf("quick=true members=1 flaw=bias solve=flaw tests=slope cases=%.0f", want)
	p := run(t, PlanCommand, inverse).Plans[0]
	check.Near(t, "the flaw", float64(check.Must(sim.ParseFlaw(p.Flaw)).(sim.Bias)), 0.1, 1e-4)
}

func TestAQuickFlawHasItsPowerInACalibration(t *testing.T) {
	t.Parallel()
	const cell = "members=5 strata=sd tests=exchange:2 cases=800 "
	p := run(t, PlanCommand, cell+"quick=true solve=flaw flaw=spread").Plans[0]
	if p.Engine != results.Asymptotic {
		t.Fatalf("%+v", p)
	}
	matchesRate(t, run(t, CalibrateCommand, cell+"replicates=2000 flaw="+p.Flaw).Rates[0], 0.8, 2000)
}

func TestAQuickPlanSimulatesWhereTheLawDoesNotApplyAndSaysWhy(t *testing.T) {
	t.Parallel()
	for settings, why := range map[string]string{
		"flaw=bias:0.5 tests=g":                                                    "not known to be a quadratic form",
		"flaw=drift:1.5 tests=pearson":                                             "without drift",
		"flaw=bias:0.5 tests=pearson family=rain:0.3 ties=share":                   "shared ties",
		"flaw=bias:0.3 tests=slope world=field:2:1":                                "the sites of a field",
		"flaw=bias:0.3 tests=exchange:1 world=field:3:1:0.5:2 pool=true members=3": "too short",
		"flaw=spread:0.7 strata=sd tests=exchange:2":                               "too short",
		"flaw=bias solve=flaw cases=20 tests=slope":                                "too short",
		"flaw=bias:0.2 tests=slope max-cases=100":                                  "beyond the limit",
		"flaw=bias:0.3 tests=pearson members=300":                                  "degrees of freedom",
		"flaw=bias:1 tests=pearson members=100":                                    "too short",
	} {
		quick := run(t, PlanCommand, "quick=true replicates=4000 "+settings).Plans[0]
		if !strings.Contains(quick.Note, "with --replicates 400, as ") || !strings.Contains(quick.Note, why) {
			t.Errorf("%s: %+v", settings, quick)
		}
		// But for the note, the row is that of a plain plan with so many replicates. That includes valid.
		plain := run(t, PlanCommand, "replicates=400 "+settings).Plans[0]
		quick.Note = plain.Note
		if !reflect.DeepEqual(quick, plain) {
			t.Errorf("%s: quick %+v, plain %+v", settings, quick, plain)
		}
	}
}

// usersBias inherits everything from a built-in flaw, but could do anything.
type usersBias struct{ sim.Bias }

type usersWorld struct{ sim.Fixed }

// whiteNoise generates a perfect ensemble, but for all that a plan knows it could have any memory.
type whiteNoise struct{}

func (whiteNoise) String() string { return "noise" }

func (whiteNoise) Describe(sim.Setting) (sim.Facts, error) {
	return sim.Facts{Consistent: new(true)}, nil
}

func (whiteNoise) Generate(_ context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	random, values := rand.New(rand.NewPCG(uint64(seed), 1)), make([]float64, s.Cases*(s.Members+1))
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return sim.Drawn{Obs: values[:s.Cases], Ens: values[s.Cases:]}, nil
}

func TestTheLawIsNotAssumedOfAUsersWorldOrFlaw(t *testing.T) {
	t.Parallel()
	for _, change := range []func(*Study){
		func(s *Study) { s.Flaws = []sim.Flaw{usersBias{0.2}} },
		func(s *Study) { s.Worlds = []sim.World{usersWorld{}} },
		func(s *Study) { s.Worlds = []sim.World{sim.Own{Generator: whiteNoise{}}} },
	} {
		s := study(PlanCommand, "quick=true replicates=400 members=3 flaw=bias:0.2 tests=slope")
		change(&s)
		p := check.Must(Plan(t.Context(), s)).Plans[0]
		if p.Engine == results.Asymptotic || !strings.Contains(p.Note, "needs a built-in world and flaw") {
			t.Errorf("%+v", p)
		}
	}
}

func TestAPreviewIsTheQuickAnswerAndChangesNothing(t *testing.T) {
	t.Parallel()
	const settings = "members=3 strata=mean flaw=bias:0.25 tests=exchange:1 replicates=100 "
	var heard []results.Plan
	s := study(PlanCommand, settings+"workers=1")
	s.Preview = func(p results.Plan) { heard = append(heard, p) }
	watched := check.Must(Plan(t.Context(), s))
	if !reflect.DeepEqual(watched, run(t, PlanCommand, settings)) {
		t.Error("the preview changed the results")
	}
	if quick := run(t, PlanCommand, settings+"quick=true workers=3").Plans; !reflect.DeepEqual(heard, quick) {
		t.Errorf("the preview is %+v, and the quick plan %+v", heard, quick)
	}
}

func TestASimulatedCurveAgreesWithCalibrate(t *testing.T) {
	t.Parallel()
	for _, question := range []string{"flaw=bias:0.3", "flaw=spread solve=flaw cases=300"} {
		set := run(t, PlanCommand, "members=5 tests=g replicates=2000 "+question)
		answer, curve := set.Plans[0], set.PowerCurves
		isAnswer := func(p results.PowerPoint) bool { return p.Cell == answer.Cell && *p.Power == *answer.Power }
		if !slices.ContainsFunc(curve, isAnswer) || *curve[0].Power > 0.2 || *curve[len(curve)-1].Power < 0.95 {
			t.Errorf("%s: the curve misses the answer, or an end: %+v", question, curve)
		}
		for _, p := range curve {
			cell := fmt.Sprintf("members=5 tests=g replicates=2000 seed=2 flaw=%s cases=%d", p.Flaw, p.Cases)
			r := run(t, CalibrateCommand, cell).Rates[0]
			pooled := (*r.Rate + *p.Power) / 2
			se := math.Hypot(check.ShareError(pooled, 2000), check.ShareError(pooled, float64(*p.Replicates)))
			check.Near(t, cell, *p.Power, *r.Rate, check.Sigmas(14)*se)
		}
	}
}
