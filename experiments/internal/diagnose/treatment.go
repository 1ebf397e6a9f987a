package diagnose

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Treatment makes members comparable with observations that were measured and reported. The zero value does nothing.
type Treatment struct {
	// Noise is the standard deviation of normal noise for the members, which comes first.
	Noise float64
	// Step, unless 0, is what all values are then rounded to.
	Step float64
	// Floor, unless nil, is what all lower values then count as.
	Floor *float64
	// Stream tells apart the noise of sources that share their keys.
	Stream string
}

// The limits of a treatment's sizes, far from where squares and quotients would overflow.
const leastSize, greatestSize = 1e-30, 1e30

// Check says what is wrong with a treatment's numbers.
func (t Treatment) Check() error {
	outside := func(x float64) bool { return x != 0 && !(x >= leastSize && x <= greatestSize) }
	switch {
	case outside(t.Noise):
		return fmt.Errorf("the observations' error cannot be %v; give from %v to %v", t.Noise, leastSize, greatestSize)
	case outside(t.Step):
		return fmt.Errorf("the resolution cannot be %v; give from %v to %v", t.Step, leastSize, greatestSize)
	case t.Floor != nil && !(math.Abs(*t.Floor) <= greatestSize):
		return fmt.Errorf("values cannot be censored at %v; give a number within ±%v", *t.Floor, greatestSize)
	}
	return nil
}

// Notes says what a treatment does to the values of a file.
func (t Treatment) Notes() (said []results.Note) {
	say := func(format string, x float64) {
		said = append(said, notes.New(notes.Treatment, "", format+", for the histograms, tests and scores",
			grammar.Format(x)))
	}
	if t.Noise > 0 {
		say("normal noise with a standard deviation of %s is added to each member", t.Noise)
	}
	if t.Step > 0 {
		say("observations and members are rounded to steps of %s", t.Step)
	}
	if t.Floor != nil {
		say("observations and members below %[1]s count as %[1]s", *t.Floor)
	}
	return said
}

// Apply returns the treated archive. Rounded values are origin plus a multiple of the step.
func (t Treatment) Apply(source archive.Source, origin float64) archive.Source {
	if t.Noise == 0 && t.Step == 0 && t.Floor == nil {
		return source
	}
	return treated{source, t, origin}
}

// Origin returns the point of the grid to which a treatment should round an archive. It is 0 unless the
// observations lie a step apart but not at its multiples, as whole degrees Celsius do in kelvin.
func (t Treatment) Origin(source archive.Source) float64 {
	if t.Step == 0 || source.Layout().Cases == 0 {
		return 0
	}
	origin, _ := phase(distinct(sampleValues(source).obs), t.Step)
	return origin
}

// value rounds and censors one value. Halves go to the even multiple, which favours neither side.
func (t Treatment) value(x, origin float64) float64 {
	// Dividing by 10 gives the float64 nearest to 0.3, as a threshold of 0.3 is, and multiplying by 0.1 does not.
	switch perUnit := math.Round(1 / t.Step); {
	case t.Step == 0:
	case perUnit*t.Step == 1:
		x = origin + math.RoundToEven((x-origin)*perUnit)/perUnit
	default:
		x = origin + float64(math.RoundToEven((x-origin)/t.Step)*t.Step)
	}
	if t.Floor != nil {
		x = max(x, *t.Floor)
	}
	return x
}

type treated struct {
	archive.Source
	Treatment
	origin float64
}

func (t treated) Fill(b *archive.Block, index int) {
	t.Source.Fill(b, index)
	for site, values := range b.Values {
		stream := t.Stream
		if site > 0 {
			stream += fmt.Sprint(" at site ", site)
		}
		t.addNoise(b, values.Slice(1, values.Rows()), stream)
		t.report(values)
		if b.Baseline != nil {
			t.addNoise(b, b.Baseline[site], stream+"baseline")
			t.report(b.Baseline[site])
		}
	}
}

func (t treated) addNoise(b *archive.Block, members archive.Matrix, stream string) {
	if t.Noise == 0 {
		return
	}
	noise := b.Scratch(members.Rows())
	b.Key.For("observation error" + stream).Normal(noise)
	for m := range members.Rows() {
		row := members.Row(m)
		for c, z := range noise.Row(m) {
			row[c] = math.FMA(t.Noise, z, row[c])
		}
	}
}

// report rounds and censors values, as the observations were when they were reported.
func (t treated) report(values archive.Matrix) {
	for r := range values.Rows() {
		row := values.Row(r)
		for c, x := range row {
			row[c] = t.value(x, t.origin)
		}
	}
}
