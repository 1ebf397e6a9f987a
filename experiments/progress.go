package experiments

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// progress is the work done on one shard of a study.
type progress struct {
	shard Shard
	// mutex guards the parts, of which there is one for each scenario.
	mutex sync.Mutex
	parts []part
}

// A part is the work done on one scenario. Its exported names, and those of the
// types within it and of heading, are the format of a progress file.
type part struct {
	// Done counts the shard's own replicates from 0. Commands other than calibrate have one.
	Done    spans
	Notes   []string
	Tallies [][]rateTally
	// Tables are the packed rows of a command other than calibrate, and rows the same before they are packed.
	Tables map[string][]byte
	rows   *results.Set
}

// A heading begins a progress file, which is a gzip stream of gob values: the heading, then each part.
type heading struct {
	Format, Stream int
	// Study is a hash of the settings, less the number of replicates of a calibration.
	Study string
	Shard Shard
}

func (r *Run) newProgress(shard Shard) *progress {
	return &progress{shard: shard, parts: make([]part, len(r.scenarios))}
}

// replicates returns the units of work in each scenario.
func (r *Run) replicates() int {
	if r.counts() {
		return r.study.Replicates
	}
	return 1
}

func (r *Run) heading(shard Shard) heading {
	return heading{results.FormatVersion, sim.StreamVersion, fmt.Sprintf("%x", sha256.Sum256([]byte(identity(r.Provenance().Settings)))), shard}
}

// count returns how many units of the shard are done, of how many, and whether any lies beyond them.
func (r *Run) count(p *progress) (done, total int, beyond bool) {
	for i := range p.parts {
		size := p.shard.size(i, r.replicates())
		done, total, beyond = done+p.parts[i].Done.size(), total+size, beyond || p.parts[i].Done.end() > size
	}
	return done, total, beyond
}

func (r *Run) save(path string, p *progress) error {
	plain, err := r.encode(p)
	if err == nil {
		err = atomicfile.Write(path, func(w io.Writer) error {
			packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
			if _, err := packer.Write(plain); err != nil {
				return err
			}
			return packer.Close()
		})
	}
	if err != nil {
		return fmt.Errorf("cannot save the work in %q: %w; make room, and run the same command to go on", path, err)
	}
	return nil
}

func (r *Run) encode(p *progress) ([]byte, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	var plain bytes.Buffer
	encoder := gob.NewEncoder(&plain)
	err := encoder.Encode(r.heading(p.shard))
	for i := 0; err == nil && i < len(p.parts); i++ {
		one := &p.parts[i]
		if one.rows != nil && one.Tables == nil {
			if one.Tables, err = one.rows.Pack(); err != nil {
				break
			}
		}
		err = encoder.Encode(one)
	}
	return plain.Bytes(), err
}

// The reasons why a progress file cannot be used.
var (
	errDamaged = errors.New("is damaged")
	errForeign = errors.New("is foreign: it belongs to another study")
	errVersion = errors.New("was written by a version of mcelab with another format or other random streams")
)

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
	var h heading
	decoder := gob.NewDecoder(plain)
	if decoder.Decode(&h) != nil || !h.Shard.sound() {
		return nil, errDamaged
	}
	switch want := r.heading(h.Shard); {
	case h.Format > want.Format || h.Stream != want.Stream:
		return nil, errVersion
	case h.Study != want.Study:
		return nil, errForeign
	}
	p := r.newProgress(h.Shard)
	for i := range p.parts {
		if decoder.Decode(&p.parts[i]) != nil || r.restore(&p.parts[i], r.scenarios[i]) != nil {
			return nil, errDamaged
		}
	}
	return p, nil
}

// restore unpacks a part's rows, or checks that its tallies fit the scenario.
func (r *Run) restore(p *part, sc *scenario) (err error) {
	if len(p.Done) == 0 {
		return nil
	}
	if !r.counts() {
		p.rows, err = results.Unpack(p.Tables)
		return err
	}
	if !slices.EqualFunc(p.Tallies, sc.verdicts, func(tallies []rateTally, verdicts []verdict) bool {
		return len(tallies) == len(verdicts) && !slices.ContainsFunc(tallies, func(t rateTally) bool {
			return len(t.Rejections) != len(r.study.Alpha) || t.Evidence == nil || t.Defined+t.Undefined != int64(p.Done.size())
		})
	}) {
		return errDamaged
	}
	return nil
}

// absorb adds a finished shard's work. Tallies are summed; rates are never averaged.
func (p *progress) absorb(shard *progress) {
	for i := range p.parts {
		into, from := &p.parts[i], shard.parts[i]
		if len(from.Done) == 0 {
			continue
		}
		done := spans{{0, into.Done.size() + from.Done.size()}}
		if len(into.Done) == 0 {
			*into = from
		} else {
			for panel, tallies := range from.Tallies {
				for k := range tallies {
					into.Tallies[panel][k].merge(&tallies[k])
				}
			}
		}
		into.Done = done
	}
}
