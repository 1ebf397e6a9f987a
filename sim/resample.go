package sim

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// Resampled is the world of a real archive's own ensembles. A case is a random row of
// it, in which one random member is held out as the verification. That is a perfect ensemble
// with the archive's climate and ties. μ and σ are those of all the row's members.
// They are only estimates, so [NewSampler] refuses a flaw that would take their sampling error for signal.
//
// If it is loaded with Options.Pool and its times have several rows, [Sampler.PoolSites] draws whole times,
// and [Sampler.Reduce] those that have every site. Cases and times are drawn independently, so the lead is 1.
//
// [ParseWorld] gives it only its Path. [Resampled.Load] makes it ready.
type Resampled struct {
	// Path names the file.
	Path string
	// Load sets the rest. Digest is a hash of the data, and Remarks say how it was read.
	Digest  string
	Remarks []files.Note
	// Notes has the text of each of Remarks, after "warning: " if it is a warning.
	Notes []string

	*ensembles
}

// ensembles is what was read from the file.
type ensembles struct {
	names          []string
	labels         [][]string
	codes          [][]float64
	rows, columns  [][]float64
	means, spreads []float64
	climate        Climate
	// floor is a least value that many share, such as no rain, or −∞. step is the values' resolution, or 0.
	floor, step float64
	// network is nil unless the file's rows were pooled.
	network *network
	// These are nil unless the file was read with Options.Pool. They return the times that have every site.
	fields func() (*files.Fields, error)
	whole  func() (*ensembles, error)
}

func (w Resampled) String() string { return "archive:" + w.Path }

// Load reads the world's file. Options.Keep names the columns that criteria may read.
func (w Resampled) Load(ctx context.Context, o files.Options) (Resampled, error) {
	o.By, o.Earlier, o.Baseline, o.Missing = nil, nil, nil, files.Drop
	data, err := files.Read(ctx, w.Path, o)
	if err != nil {
		return w, err
	}
	group := data.Groups[0]
	source := group.Complete(1, 0)
	if l := source.Layout(); l.Members < 2 || l.Cases == 0 {
		return w, fmt.Errorf("%q has %d whole cases of %d members; give an archive with a member to hold out "+
			"and one to keep", w.Path, l.Cases, l.Members)
	}
	w.Digest, w.Remarks = data.Digest, data.Remarks
	// The reader's first note names the columns that it found.
	w.Remarks[0].Text += "; this world does not use the observation, but holds out a member in its place"
	all, obs := readEnsembles(source, o.Keep)
	w.ensembles = all
	if o.Pool {
		all.fields = sync.OnceValues(group.Fields)
		all.whole = sync.OnceValues(w.wholeTimes)
	}
	if w.network != nil {
		if doubt := w.network.doubt(obs); doubt != "" {
			w.Remarks = append(w.Remarks, files.Note{Kind: "spatial-correlation", Warning: true, Text: doubt})
		}
	}
	w.Remarks = append(w.Remarks, w.independence(group))
	w.Notes = seq.Map(w.Remarks, func(n files.Note) string {
		if n.Warning {
			return "warning: " + n.Text
		}
		return n.Text
	})
	return w, nil
}

// independence says that the world's lead is 1. That is a warning if the file's own is known to be longer.
func (w Resampled) independence(g *files.Group) files.Note {
	steps, world := "cases", "ar1:0.9:"
	if w.network != nil {
		steps, world = "times", "field:D:RANGE:0.9:"
	}
	text := fmt.Sprintf("this world draws its %s independently, so the results are for a lead of 1", steps)
	lead, how := g.Lead()
	if lead <= 1 {
		return files.Note{Kind: "lead", Text: text + "; a lead of L needs an archive up to about L times as long"}
	}
	return files.Note{Kind: "lead", Warning: true, Text: fmt.Sprintf("%s; but in the file %s, which makes the lead "+
		"%d; expect to need an archive up to about %[3]d times as long, or use a world like %[4]s%[3]d",
		text, how, lead, world)}
}

// readEnsembles takes the rows of an archive that has the named columns. If it is pooled, obs has its verifications.
func readEnsembles(source archive.Source, names []string) (e *ensembles, obs []float64) {
	l := source.Layout()
	e = &ensembles{names: names, labels: l.Labels, codes: l.Codes}
	var (
		b       archive.Block
		members [][]float64
	)
	for i := range l.Blocks() {
		source.Fill(&b, i)
		for c := range b.Len() {
			e.rows, e.columns = append(e.rows, column(b.Sorted(), c)), append(e.columns, column(b.Columns, c))
			if l.Times != nil {
				members, obs = append(members, column(b.Members(), c)), append(obs, b.Obs()[c])
			}
		}
	}
	if l.Times != nil {
		e.network = newNetwork(l.Times, members)
	}
	e.describe()
	return e, obs
}

func column(m archive.Matrix, c int) []float64 {
	values := make([]float64, m.Rows())
	for r := range values {
		values[r] = m.At(r, c)
	}
	return values
}

// Members returns the size of the largest ensemble that the world can give, which is 0 until it is loaded.
func (w Resampled) Members() int {
	if w.ensembles == nil {
		return 0
	}
	return len(w.rows[0]) - 1
}

func (e *ensembles) describe() {
	least, atLeast, variance := math.Inf(1), 0, 0.0
	for _, row := range e.rows {
		mean, squares := meanAndSquares(row)
		sd := math.Sqrt(squares / float64(len(row)-1))
		e.means, e.spreads, variance = append(e.means, mean), append(e.spreads, sd), variance+float64(sd*sd)
		for _, x := range row {
			if x < least {
				least, atLeast = x, 0
			}
			if x == least {
				atLeast++
			}
		}
	}
	sorted := slices.Sorted(slices.Values(e.means))
	mean, squares := meanAndSquares(e.means)
	e.climate = Climate{
		Mean: mean, Origin: mean, Median: sorted[(len(sorted)-1)/2], Signal: math.Sqrt(squares / float64(len(e.means))),
		Spread: math.Sqrt(variance / float64(len(e.rows))), Steady: slices.Min(e.spreads) == slices.Max(e.spreads),
	}
	if e.floor = math.Inf(-1); atLeast >= 10 && 100*atLeast >= len(e.rows)*len(e.rows[0]) {
		e.floor = least
	}
	for _, step := range []float64{1, 0.5, 0.1, 0.01, 0.001} {
		if !slices.ContainsFunc(e.rows, func(row []float64) bool {
			return slices.ContainsFunc(row, func(x float64) bool { return x != roundTo(x, step) })
		}) {
			e.step = step
			break
		}
	}
}

// meanAndSquares returns the mean, and the sum of squares about it. Equal values give themselves and 0.
// It fixes the order of summation, which gonum's varies with the processor.
func meanAndSquares(values []float64) (mean, squares float64) {
	for _, x := range values {
		mean += x - values[0]
	}
	mean = values[0] + mean/float64(len(values))
	for _, x := range values {
		squares += float64((x - mean) * (x - mean))
	}
	return mean, squares
}

// Climate implements [World]. It is the zero Climate until the world is loaded.
func (w Resampled) Climate() Climate {
	if w.ensembles == nil {
		return Climate{}
	}
	return w.climate
}

// Draw implements [World] for a loaded world. It sets the block's values too.
func (w Resampled) Draw(b *archive.Block, series archive.Key) {
	if b.Layout.Times != nil {
		w.drawTimes(b, series)
		return
	}
	values := b.Values[0]
	u := b.Scratch(values.Rows() + 1)
	b.Key.For("world").Uniform(u)
	var forBaseline archive.Matrix
	if b.Layout.BaselineMembers > 0 {
		forBaseline.Resize(b.Layout.BaselineMembers, b.Len())
		b.Key.For("baseline").For("world").Uniform(forBaseline)
	}
	left, forSystem := make([]float64, len(w.rows[0])), u.Slice(1, u.Rows())
	for c := range b.Len() {
		n := archive.Pick(u.At(0, c), len(w.rows))
		w.describeCase(b, c, n)
		copy(left, w.rows[n])
		deal(values, forSystem, c, left)
		if b.Layout.BaselineMembers > 0 {
			deal(b.Baseline[0], forBaseline, c, left[values.Rows():])
		}
	}
}

// deal fills case c with values from left, without replacement. Those that are not dealt end up at the end of left.
func deal(into, uniforms archive.Matrix, c int, left []float64) {
	for r := range into.Rows() {
		i := r + archive.Pick(uniforms.At(r, c), len(left)-r)
		into.Row(r)[c], left[i] = left[i], left[r]
	}
}

// describeCase gives a case the truth and the columns of a row.
func (w Resampled) describeCase(b *archive.Block, c, row int) {
	b.TrueMean[c], b.TrueSD[c] = w.means[row], w.spreads[row]
	for i, x := range w.columns[row] {
		b.Columns.Row(i)[c] = x
	}
}

// mostChance is the largest share of the variance of the rows' means that may be sampling error, if a flaw reads μ.
// Such a flaw takes that error for signal, and a plan's length is then about (1 − share)² of the true one.
const mostChance = 0.05

// check refuses what the rows cannot show.
func (w Resampled) check(s *Sampler) error {
	m := s.model
	readsMean, readsSD := s.flawReads()
	// A row's mean has the sampling variance σ²/(its members).
	ratio := w.climate.Spread / w.climate.Signal
	chance := ratio * ratio / float64(len(w.rows[0]))
	switch {
	case m.Members > w.Members():
		return fmt.Errorf("%v has %d members, one of which is held out; use at most %d", w, w.Members()+1, w.Members())
	case m.Family != Normal{} || s.reshaped || s.sampling.Correlation != 0:
		return fmt.Errorf("%v has its own shape and correlation; leave out the family, and the flaws shape "+
			"and correlated", w)
	case readsSD:
		return fmt.Errorf("%v needs each case's true spread, but %v has only its members', which would make the flaw "+
			"far too easy to detect; use a simulated world like varying:A:LO:HI", m.Flaw, w)
	case readsMean && chance > mostChance:
		return fmt.Errorf("%v needs each case's true mean, but in %v sampling error is %.0f%% of the variance of the "+
			"members' means, which would make the flaw too easy to detect; use a simulated world like signal:%.2g",
			m.Flaw, w, 100*min(chance, 1), w.correlation(chance))
	}
	return nil
}

// correlation is that of the true mean with the verification, once sampling error is taken out of the signal.
func (w Resampled) correlation(chance float64) float64 {
	signal := w.climate.Signal * math.Sqrt(max(1-chance, 0))
	return min(signal/math.Hypot(signal, w.climate.Spread), 0.99)
}

// flawReads reports whether the flaw's effect on a case changes when it is given another case's μ,
// and whether its factor on the spread changes with another's σ.
func (s *Sampler) flawReads() (mean, sd bool) {
	key := rng.NewKey("probe")
	own, otherMean, otherSD := s.trialBlock(key), s.trialBlock(key), s.trialBlock(key)
	slices.Reverse(otherMean.TrueMean)
	slices.Reverse(otherSD.TrueSD)
	for _, b := range []*archive.Block{own, otherMean, otherSD} {
		s.forecast(b)
	}
	for c := range own.Len() {
		shift := func(b *archive.Block) float64 { return b.ForecastMean[c] - b.TrueMean[c] }
		// Where σ is 0 the factor is NaN, which differs from nothing.
		stretches := func(b *archive.Block) bool {
			return math.Abs(b.ForecastSD[c]/b.TrueSD[c]-own.ForecastSD[c]/own.TrueSD[c]) > 1e-9
		}
		rounding := 1e-12 * (math.Abs(own.ForecastMean[c]) + math.Abs(otherMean.ForecastMean[c]) + math.Abs(shift(own)))
		mean = mean || math.Abs(shift(otherMean)-shift(own)) > rounding || stretches(otherMean)
		sd = sd || stretches(otherSD)
	}
	return mean, sd
}

// spoil applies a flaw to real values, and keeps their ties. If it did not, the least flaw
// would part every tie in one direction, and seem easy to detect. So a value on the floor stays
// there, none falls below it, and rounded values are spread over their step, moved, and rounded again.
func (w Resampled) spoil(b *archive.Block, f Sampling) {
	values, noise := b.Values[0], b.Scratch(2)
	for r := range values.Rows() {
		b.Key.For("error").Sub(r).Normal(noise.Slice(0, 1))
		b.Key.For("dither").Sub(r).Uniform(noise.Slice(1, 2))
		row := values.Row(r)
		for c, x := range row {
			shift, stretch := f.ObsError*b.TrueSD[c]*noise.At(0, c), 0.0
			if r > 0 {
				shift = b.ForecastMean[c] - b.TrueMean[c] + float64(f.Dress*b.TrueSD[c]*noise.At(0, c))
			}
			if r > 0 && b.TrueSD[c] > 0 {
				if stretch = b.ForecastSD[c] / b.TrueSD[c]; r == 1 {
					stretch *= f.Control
				}
				stretch = float64(stretch) - 1
			}
			if x == w.floor || shift == 0 && stretch == 0 {
				continue
			}
			x = math.FMA(noise.At(1, c)-0.5, w.step, x)
			if x = math.FMA(stretch, x-b.TrueMean[c], x+float64(shift)); w.step > 0 {
				x = roundTo(x, w.step)
			}
			row[c] = max(x, w.floor)
		}
	}
}
