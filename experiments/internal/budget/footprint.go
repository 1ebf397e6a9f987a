package budget

import (
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/statistic"
)

// This file bounds what a battery of tests holds, in values of 8 bytes. It mirrors the storage of
// packages tally, exchange and tests, and a test holds it above what they are measured to take.

// A Footprint is the memory for working on one archive: a part that is held once, and one for each worker that shares
// the archive.
type Footprint struct {
	once, lane float64
	// mostLanes is the number of workers that the archive is long enough for.
	mostLanes int
}

// On returns the bytes when so many workers share the archive.
func (f Footprint) On(lanes int) float64 {
	return 8 * (f.once + f.lane*float64(min(lanes, f.mostLanes)))
}

const (
	// The engine shares an archive out in chunks of so many cases, and keeps up to so many values in each of two
	// caches.
	chunkCases, cacheValues = 64 * archive.BlockSize, 1 << 21
	// A lane has spare sums up to one size, and a search for equal cuts keeps up to another.
	slotValues, cutValues = 1 << 19, 1 << 20
	// scoredCases is the most that the scores hold.
	scoredCases = 2e6
)

func hasCurves(p tests.Panel) bool { return slices.ContainsFunc(p.Tests, tests.HasCurves) }

// OfTests returns the memory for counting rejections in a scenario's panels.
func OfTests(sc *grid.Scenario) Footprint {
	return ofBattery(sc.Layout, sc.Panels).With(ownValues(sc, sc.Layout.Cases))
}

// ownValues bounds what a user's own world takes: the archive, the interpreter with
// three copies of it, the file that it comes through, and the archives kept for other flaws.
func ownValues(sc *grid.Scenario, cases int) float64 {
	if sc.Sampler == nil {
		return 0
	}
	if _, own := sc.Sampler.Facts(); !own {
		return 0
	}
	l := sc.Layout
	each := sc.Cost()/float64(l.Cases) + float64(l.BaselineMembers*l.Dims+len(l.Columns))
	return 5*float64(cases)*each + 1e7 + scripts.SpareValues
}

// OfStatistics returns the memory for computing a scenario's statistics on an archive of so many cases, or times.
func OfStatistics(sc *grid.Scenario, cases int) Footprint {
	l, panels := sc.Layout.WithLength(cases), slices.Clone(sc.Panels)
	var held, running float64
	for i, all := range sc.Statistics {
		// A panel's scores share their storage.
		size, scores := sizeOf(panels[i].Design), 0.0
		size.Cases = float64(l.Cases)
		for _, s := range all {
			if l.OfFields && statistic.ReadsFields(s) {
				held += fieldValues(l)
			}
			switch s := s.(type) {
			case statistic.OfTest:
				panels[i].Tests = append(slices.Clip(panels[i].Tests), s.Test)
			case statistic.Score:
				own, while := s.Memory(size)
				if l.Prerank == "" { // a copy of a block of fields is in use, and two wait for the garbage collector
					while += 3 * fieldValues(l)
				}
				scores, running = max(scores, own), max(running, while)
			case trait.MemoryUser:
				own, while := s.Memory(size)
				held, running = held+own, max(running, while)
			}
		}
		held += scores
	}
	return ofBattery(l, panels).With(held + running + ownValues(sc, l.Cases))
}

// OfRows returns the memory for tabulating one archive of a scenario, with further tests in each panel.
func OfRows(sc *grid.Scenario, further ...tests.Test) Footprint {
	l, panels := sc.Layout, slices.Clone(sc.Panels)
	for i := range panels {
		panels[i].Tests, panels[i].Expect = slices.Concat(panels[i].Tests, further), true
	}
	f := ofBattery(l, panels).With(ownValues(sc, sc.Layout.Cases))
	if slices.ContainsFunc(panels, hasCurves) {
		held, _ := trait.Size{Cases: float64(max(l.Cases, min(1<<22, l.Cases*l.Members)))}.LogisticFit()
		f.once += held
	}
	return f
}

// WithScores adds what scoring an archive takes: some 80 sets of sums, and a few blocks.
func (f Footprint) WithScores(l archive.Layout) Footprint {
	site := l
	site.Dims = 1
	l.Whole = archive.WholeTimes{} // a check adds a file's fields itself
	return f.With(12*min(float64(l.Cases), scoredCases) + 80*(6*float64(l.Members)+60_000) +
		3*blockValues(site, nil)).WithFields(l)
}

// With adds so many values that are held once.
func (f Footprint) With(values float64) Footprint {
	f.once += values
	return f
}

// WithLanes lets at least so many workers share the work, however short the archive.
func (f Footprint) WithLanes(lanes int) Footprint {
	f.mostLanes = max(f.mostLanes, lanes)
	return f
}

// blockValues counts a block as drawn, sorted and with its scratch rows, and the blocks that criteria and tests derive
// from it.
func blockValues(l archive.Layout, panels []tests.Panel) float64 {
	derived, whole := 0, l
	// The fields behind a pre-rank or pooled sites are left to hiddenFields.
	whole.Prerank, whole.OfFields, whole.Whole = "", false, archive.WholeTimes{}
	for _, p := range panels {
		copies := strata.TraitsOf(p.Design.Criterion).Copies
		for _, t := range p.Tests {
			copies += tests.TraitsOf(t).Copies
		}
		derived = max(derived, copies)
	}
	// A baseline is held as it was drawn, and again as a block of its own.
	return (blockCases(l)*float64(l.Members+2*l.BaselineMembers+16)*4 + fieldValues(whole)) * float64(1+derived)
}

func blockCases(l archive.Layout) float64 { return float64(min(l.Cases+8, archive.BlockSize)) }

func ofBattery(l archive.Layout, panels []tests.Panel) Footprint {
	f := Footprint{lane: blockValues(l, panels), mostLanes: (l.Cases + chunkCases - 1) / chunkCases}
	var sums, digests, inFlight float64
	for _, p := range panels {
		d := p.Design
		groups, ranks, runs := float64(d.Cut.Groups), float64(d.Members+1), 1.0
		contrasts := float64(contrastsOf(p))
		if contrasts > 0 || p.Expect {
			runs = float64(len(d.Profile.Edges(d.Members+1)) - 1)
		}
		size, lagged := groups*contrasts, 0.0
		if l.Lead > 1 {
			lagged = size
		}
		// The exchange test's sums and the expected counts each count the cases by rank and by run.
		common := groups * (2*ranks + runs)
		sums += 2 * groups * ranks
		if p.Expect {
			sums += common
		}
		if contrasts > 0 {
			sums += common + groups*runs*size + (groups*(runs+ranks)+float64(l.Lead))*lagged
			f.once += (2+trait.Growth)*(ranks+runs)*contrasts + 4*size*size + trait.Growth*groups*ranks*lagged
		}
		if l.Times != nil {
			// The test has the unfinished times and those kept for their skewness, and the bars' errors have batches.
			held := l.Times.Unfinished(archive.BlockSize) + min(l.Length(), 2000)
			f.once += trait.Growth*size*float64(held) + 2*size*size
			inFlight = max(inFlight, min(1<<22, groups*ranks*float64(l.Length())))
		}
		if d.Cut.Rule != strata.AtValues && d.Cut.Groups > 1 && d.Cut.Rule != strata.AtMean {
			f.once += min(2*cutValues, 2*trait.Growth*float64(l.Cases)*(runs+1))
		}
		digests += runs + 8
		for _, t := range p.Tests {
			held, called := testValues(t, d)
			f.once, inFlight = f.once+held, max(inFlight, called)
		}
	}
	f.lane += blockCases(l) * digests
	f.once += sums + inFlight + min(cacheValues, float64(l.Cases)*digests) +
		min(2*cacheValues, float64(l.Cases)/blockCases(l)*f.lane)
	if l.Times != nil { // one lane reads it
		f.once += hiddenFields(l, panels)
	} else {
		f.lane += hiddenFields(l, panels)
	}
	if f.mostLanes > 1 {
		f.lane += max(sums, min(64*sums, slotValues))
	}
	return f
}

func contrastsOf(p tests.Panel) (most int) {
	for _, t := range p.Tests {
		if procedure, err := t.Prepare(p.Design); err == nil {
			most = max(most, procedure.Contrasts)
		}
	}
	return most
}

func sizeOf(d tests.Design) trait.Size {
	return trait.Size{Cases: float64(d.Layout.Cases), Ranks: float64(d.Members + 1), Strata: float64(d.Cut.Groups)}
}

// testValues returns what a test keeps between archives, and what it takes only while it runs.
func testValues(t tests.Test, d tests.Design) (held, running float64) {
	size := sizeOf(d)
	switch traits := tests.TraitsOf(t); {
	case traits.Swapped != nil:
		inner := ofBattery(d.Layout, []tests.Panel{{Design: d, Tests: []tests.Test{traits.Swapped}}})
		return inner.once + inner.lane, 0
	case traits.Memory != nil:
		return traits.Memory(size)
	}
	return size.Histograms()
}
