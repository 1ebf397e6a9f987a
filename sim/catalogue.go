package sim

import (
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
)

// A Doc describes one name of a catalogue. Its field Usage is the name with its arguments, Help is
// one line, and Source the publication, if there is one. Its method Name gives the name alone.
type Doc = grammar.Doc

// Sizes stay within these bounds so that no value overflows or drowns another.
const tiny, huge = 0.001, 1000

const (
	siegert = "Siegert et al. 2012"
	mason   = "Mason et al. 2007"
)

var worlds = grammar.Catalogue[World]{Kind: "world", Entries: []grammar.Entry[World]{
	{
		Usage: "varying[:A:LO:HI]", Example: "varying:2:1:3", Source: siegert + ", section 4",
		Help: "mean uniform on ±A and sd from LO to HI; by default 1, 1 and 2",
		Build: func(a *grammar.Args) World {
			if !a.More() {
				return Siegert()
			}
			w := Varying{a.Number("A", 0, huge), a.Number("LO", tiny, huge), a.Number("HI", tiny, huge)}
			a.Require(w.Low <= w.High, "LO is above HI")
			return w
		},
	},
	{Usage: "fixed", Help: "mean 0 and sd 1 in every case: no signal", Build: grammar.Is[World](Fixed{})},
	{
		Usage: "regimes:M", Example: "regimes:2", Source: siegert + ", section 6",
		Help:  "mean 0 or M with equal chance, sd 1",
		Build: func(a *grammar.Args) World { return Regimes{a.Number("M", 0, huge)} },
	},
	{
		Usage: "signal:R", Example: "signal:0.8", Help: "mean normal with sd R, and variance 1 − R² about it",
		Build: func(a *grammar.Args) World { return Signal{a.Number("R", 0, 0.9999)} },
	},
	{
		Usage: "seasonal:A:PERIOD", Example: "seasonal:2:100",
		Help:  "mean A·sin and sd 1.5 + 0.5·cos of the time of year",
		Build: func(a *grammar.Args) World { return Seasonal{a.Number("A", 0, huge), a.Count("PERIOD", 3, 10_000)} },
	},
	{
		Usage: "ar1:A:L", Example: "ar1:0.95:5", Source: "Bröcker and Ben Bouallègue 2020",
		Help:  "an AR(1) series forecast L steps ahead; ranks are dependent",
		Build: func(a *grammar.Args) World { return parseAR1(a) },
	},
	{
		Usage: "field:D:RANGE[:A:L]", Example: "field:5:2",
		Help: "D normal sites with correlation exp(−distance/RANGE); with A and L, each as in ar1",
		Build: func(a *grammar.Args) World {
			field := Field{a.Count("D", 2, 10_000), a.Number("RANGE", tiny, huge)}
			if !a.More() {
				return field
			}
			return SerialField{field, parseAR1(a)}
		},
	},
	{
		Usage: "archive:FILE", Example: "archive:mine.csv",
		Help:  "rows of your own archive, with one member held out as the verification",
		Build: func(a *grammar.Args) World { return Resampled{Path: a.Text("FILE")} },
	},
}}

func parseAR1(a *grammar.Args) AR1 { return AR1{a.Number("A", -0.999, 0.999), a.Count("L", 1, 1000)} }

var families = grammar.Catalogue[Family]{Kind: "family", Entries: []grammar.Entry[Family]{
	{Usage: "normal", Help: "the normal distribution", Build: grammar.Is[Family](Normal{})},
	{
		Usage: "t:DF", Example: "t:5", Help: "Student's t: heavy tails",
		Build: func(a *grammar.Args) Family { return StudentT{a.Number("DF", 2.01, huge)} },
	},
	{Usage: "logistic", Help: "slightly heavy tails", Build: grammar.Is[Family](Logistic{})},
	{Usage: "uniform", Help: "no tails", Build: grammar.Is[Family](Uniform{})},
	{
		Usage: "gamma:SHAPE", Example: "gamma:2", Help: "skewness 2/√SHAPE",
		Build: func(a *grammar.Args) Family { return Gamma{a.Number("SHAPE", 0.3, huge)} },
	},
	{
		Usage: "lognormal:S", Example: "lognormal:0.5", Help: "skewed: the exponential of a normal with sd S",
		Build: func(a *grammar.Args) Family { return Lognormal{a.Number("S", 0.01, 3)} },
	},
	{
		Usage: "rain:P", Example: "rain:0.5", Help: "normal, censored so that about a share P is dry: ties",
		Build: func(a *grammar.Args) Family { return Rain{P: a.Number("P", tiny, 1-tiny)} },
	},
	{
		Usage: "rounded:STEP", Example: "rounded:0.5", Help: "normal, rounded to multiples of STEP: ties",
		Build: func(a *grammar.Args) Family { return Rounded{Step: a.Number("STEP", tiny, huge)} },
	},
}}

// sized builds a flaw that is one number.
func sized[F interface {
	~float64
	Flaw
}](name string, low, high float64) func(*grammar.Args) Flaw {
	return func(a *grammar.Args) Flaw { return F(a.Number(name, low, high)) }
}

var flaws = grammar.Catalogue[Flaw]{Kind: "flaw", Entries: []grammar.Entry[Flaw]{
	{Usage: "none", Help: "a perfect ensemble", Build: grammar.Is[Flaw](None{})},
	{Usage: "bias:B", Example: "bias:0.1", Help: "the mean is off by B true sd", Build: sized[Bias]("B", -huge, huge)},
	{Usage: "spread:S", Example: "spread:0.9", Help: "the sd is S times the true one",
		Build: sized[Spread]("S", tiny, huge)},
	{
		Usage: "gain:G", Example: "gain:1.4", Source: mason + ", Fig. B1",
		Help: "the mean is G times the true one", Build: sized[Gain]("G", -huge, huge),
	},
	{
		Usage: "noise:E", Example: "noise:0.3",
		Help: "the mean is off by a normal error of E true sd, anew in each case", Build: sized[Noise]("E", 0, huge),
	},
	{
		Usage: "regime-bias:B", Example: "regime-bias:0.3",
		Help:  "bias B where the true mean is above its median, −B elsewhere",
		Build: sized[RegimeBias]("B", -huge, huge),
	},
	{Usage: "flat-spread", Help: "the same sd in every case, the world's root mean square",
		Build: grammar.Is[Flaw](FlatSpread{})},
	{
		Usage: "shape:FAMILY", Example: "shape:gamma:2", Help: "the members have another family",
		Build: func(a *grammar.Args) Flaw {
			family := grammar.Rest(a, "FAMILY", ParseFamily)
			a.Require(!Tied(family), "FAMILY makes ties, which only the model's own family can")
			return Shape{family}
		},
	},
	{
		Usage: "correlated:R", Example: "correlated:0.2",
		Help: "correlation R among the members, margins unchanged", Build: sized[Correlated]("R", 0, 1),
	},
	{Usage: "control:S", Example: "control:0.5", Help: "the first member's sd is S times the others'",
		Build: sized[Control]("S", 0, huge)},
	{Usage: "drift:B", Example: "drift:0.3", Help: "bias that grows from −B to B along the archive",
		Build: sized[Drift]("B", -huge, huge)},
	{
		Usage: "obs-error:E", Example: "obs-error:0.5",
		Help: "the verification has a normal error of E true sd", Build: sized[ObsError]("E", 0, huge),
	},
	{
		Usage: "dress:E", Example: "dress:0.5",
		Help: "each member has such an error, which mends obs-error:E", Build: sized[Dress]("E", 0, huge),
	},
	{
		Usage: "range:F", Example: "range:0.5",
		Help: "in a field, the correlation length is F times the true one", Build: sized[Range]("F", tiny, huge),
	},
}}

// Worlds describes the built-in worlds.
func Worlds() []Doc { return worlds.Docs() }

// Families describes the built-in families.
func Families() []Doc { return families.Docs() }

// Flaws describes the built-in flaws.
func Flaws() []Doc { return flaws.Docs() }

// ParseWorld reads a name such as "regimes:2".
func ParseWorld(text string) (World, error) { return worlds.Parse(text) }

// ParseFamily reads a name such as "gamma:2".
func ParseFamily(text string) (Family, error) { return families.Parse(text) }

// ParseFlaw reads a name such as "bias:0.1", or a combination such as "bias:0.1+spread:0.9".
func ParseFlaw(text string) (Flaw, error) {
	var all Combined
	for _, part := range grammar.Parts(text) {
		flaw, err := flaws.Parse(part)
		if err != nil {
			return nil, err
		}
		all = append(all, flaw)
	}
	if len(all) == 1 {
		return all[0], nil
	}
	return all, checkFlaw(all)
}

// ExampleFlaw returns a flaw of the named kind, in a usual size.
func ExampleFlaw(name string) (Flaw, bool) {
	for _, example := range flaws.Examples() {
		if strings.HasPrefix(example, name+":") {
			flaw, err := flaws.Parse(example)
			return flaw, err == nil
		}
	}
	return nil, false
}

func checkFlaw(flaw Flaw) error {
	seen := map[string]bool{}
	for _, part := range Parts(flaw) {
		if err := flaws.Check(part); err != nil {
			return err
		}
		name, _, _ := strings.Cut(part.String(), ":")
		if seen[name] {
			return fmt.Errorf("%q has %s twice; give it once, or put a comma between flaws to compare", flaw.String(),
				name)
		}
		seen[name] = true
	}
	return nil
}
