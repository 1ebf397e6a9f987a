package experiments

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// A progress file, of a whole run or a shard, is a gzip stream of gob values: the format's version, a
// heading, and then a label and a part for each scenario that has work. The exported fields of those
// types, and of the types within them, are the format. A field may be added if its zero suits old files.
//
// A later version may form other cells from the same settings, or give a table another column. It
// then does the work of those scenarios again, and keeps that of the others.

type heading struct {
	Stream int
	// Study is the hash of the settings, less those that are free.
	Study string
	Shard Shard
}

// A label says whose work a part is, so that no tally is ever taken for another test's.
type label struct {
	Scenario int
	Cells    string
}

func (r *Run) heading(shard Shard) heading {
	return heading{sim.StreamVersion, studytext.Hash(r.Provenance().Settings, r.freeKeys()...), shard}
}

// freeKeys are the settings in which a study stays the same one: a calibration or audit may be given more replicates.
func (r *Run) freeKeys() []string {
	if r.counts() {
		return []string{replicatesKey}
	}
	return nil
}

func (r *Run) label(scenario int) label {
	sc := r.scenarios[scenario]
	var cells strings.Builder
	fmt.Fprintln(&cells, sc.base.Group, sc.base.World, sc.base.Family, sc.base.Flaw, sc.base.Members, sc.base.Cases)
	for _, panel := range sc.panels {
		fmt.Fprint(&cells, panel.Design.Criterion)
		for _, t := range panel.Tests {
			// The settings of a check need not name a script's p-values, and merge does not run it to ask.
			if _, isScript := externalOf(t); !isScript || r.command != CheckCommand {
				fmt.Fprint(&cells, " ", t)
			}
		}
		fmt.Fprintln(&cells)
	}
	return label{scenario, cells.String()}
}

func (r *Run) save(path string, p *progress) error {
	plain, err := r.encode(p)
	if err == nil {
		err = atomicfile.Write(path, func(w io.Writer) error {
			packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
			_, err := packer.Write(plain)
			return cmp.Or(err, packer.Close())
		})
	}
	if err != nil {
		return fmt.Errorf("cannot save the work in %q: %w; %s, and run the same command to go on", path, err, atomicfile.Mend(err))
	}
	return nil
}

func (r *Run) encode(p *progress) ([]byte, error) {
	var plain bytes.Buffer
	encoder := gob.NewEncoder(&plain)
	err := cmp.Or(encoder.Encode(results.FormatVersion), encoder.Encode(r.heading(p.shard)))
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for i := 0; err == nil && i < len(p.parts); i++ {
		one := &p.parts[i]
		if one.rows != nil && one.Tables == nil {
			one.Tables, err = one.rows.Pack()
		}
		if len(one.Done) > 0 {
			err = cmp.Or(err, encoder.Encode(r.label(i)), encoder.Encode(one))
		}
	}
	return plain.Bytes(), err
}

// The reasons why a progress file cannot be used.
var (
	errDamaged = errors.New("is damaged")
	errForeign = errors.New("is foreign: it belongs to another study")
)

// A versionError says that a progress file is sound, and for another version of mcelab to go on with.
type versionError string

func (e versionError) Error() string { return string(e) }

func isOtherVersion(err error) bool { return errors.As(err, new(versionError)) }

// load reads a progress file. An error reads on from the file's name, and wraps a reason above or the file system's.
func (r *Run) load(path string) (*progress, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", atomicfile.Cause(err))
	}
	defer func() { _ = file.Close() }() // it was only read
	// The checksum comes last, so the stream is read through once before any of it is believed.
	plain, err := gzip.NewReader(file)
	if err == nil {
		_, err = io.Copy(io.Discard, plain)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil || plain.Reset(file) != nil {
		return nil, errDamaged
	}
	return r.decode(plain)
}

func (r *Run) decode(plain io.Reader) (*progress, error) {
	var (
		format int
		h      heading
	)
	// Until the heading shows whose file this is, it gets little memory.
	limited := &io.LimitedReader{R: plain, N: 1 << 16}
	decoder := gob.NewDecoder(limited)
	switch err := decoder.Decode(&format); {
	case err == nil && format > results.FormatVersion:
		return nil, versionError(studytext.Newer(format, results.FormatVersion))
	case err != nil || decoder.Decode(&h) != nil || !h.Shard.sound():
		return nil, errDamaged
	case h.Study != r.heading(h.Shard).Study:
		return nil, errForeign
	case h.Stream != sim.StreamVersion:
		return nil, versionError(studytext.OtherStreams(h.Stream, sim.StreamVersion))
	}
	limited.N = math.MaxInt64
	for p := r.newProgress(h.Shard); ; {
		var (
			l   label
			one part
		)
		if err := decoder.Decode(&l); errors.Is(err, io.EOF) {
			return p, nil
		} else if err != nil || decoder.Decode(&one) != nil {
			return nil, errDamaged
		}
		switch err := r.restore(&one, l); {
		case errors.Is(err, results.ErrOutdated):
			p.outdated++
		case err != nil:
			return nil, errDamaged
		default:
			p.parts[l.Scenario] = one
		}
	}
}

// restore unpacks a part's rows, or checks that its tallies fit the scenario.
func (r *Run) restore(p *part, l label) (err error) {
	switch {
	case l.Scenario < 0 || l.Scenario >= len(r.scenarios) || l != r.label(l.Scenario):
		return results.ErrOutdated
	case len(p.Done) == 0 || !p.Done.sound():
		return errDamaged
	case !r.counts():
		p.Tallies = nil
		p.rows, err = results.Unpack(p.Tables)
		return err
	}
	if !slices.EqualFunc(p.Tallies, r.scenarios[l.Scenario].verdicts, func(tallies []rateTally, verdicts []verdict) bool {
		return len(tallies) == len(verdicts) && !slices.ContainsFunc(tallies, func(t rateTally) bool {
			return !t.addsUp(int64(p.Done.size()), len(r.study.Alpha), r.study.KeepReplicates)
		})
	}) {
		return errDamaged
	}
	return nil
}
