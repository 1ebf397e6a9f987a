package checkpoint

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"reflect"
	"slices"
	"syscall"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
)

// A progress file is a gzip stream of gob values: this number, a heading, and then a label and an accumulator for
// each unit that has work. The names of the fields are the format. One may be added if its zero suits old files.
//
// Format 1 had the field Done beside the accumulator's own, and knew only the rule ByUnit.
// Its readers must refuse later files, whose replicates they would count wrongly.
const formatVersion = 2

type heading struct {
	Stream int
	Study  string
	Shard  Shard
	Rule   Rule
	// Revision is that of the program that saved the file. It held any older work in it to its own corrections.
	Revision int
	// Programs names the versions that did the work.
	Programs []string
}

// A label says whose work an accumulator is, so that none is ever taken for other cells or replicates.
type label struct {
	// Scenario is the unit's index.
	Scenario int
	Cells    string
	Offset   int
	Done     Spans
}

// Save writes the progress to a file, which appears whole or not at all.
func (p *Progress) Save(path string) error {
	plain, err := p.encode()
	if err == nil {
		err = atomicfile.Write(path, func(w io.Writer) error {
			packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
			_, err := packer.Write(plain)
			return cmp.Or(err, packer.Close())
		})
	}
	if err != nil {
		return fmt.Errorf("cannot save the work in %q: %w; %s, and run the same command to go on",
			path, err, atomicfile.Mend(err))
	}
	return nil
}

func (p *Progress) encode() ([]byte, error) {
	var plain bytes.Buffer
	encoder := gob.NewEncoder(&plain)
	h := heading{p.work.Stream, p.work.Study, p.shard, p.rule, p.work.Revision, slices.Clone(p.others)}
	h.Programs = append(h.Programs, p.work.Program())
	err := cmp.Or(encoder.Encode(formatVersion), encoder.Encode(h))
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for i, unit := range p.units {
		if len(unit.done) == 0 {
			continue
		}
		if packer, ok := unit.sum.(Packer); ok {
			err = cmp.Or(err, packer.Pack())
		}
		l := label{i, p.work.Units[i].Cells, p.offset(i), unit.done}
		err = cmp.Or(err, encoder.Encode(l), encoder.Encode(unit.sum))
	}
	return plain.Bytes(), err
}

// The reasons why a progress file cannot be used.
var (
	errDamaged = errors.New("is damaged")
	errForeign = errors.New("is foreign: it belongs to another study")
)

// A versionError says that a progress file is intact, and for another version of mcelab to go on with.
type versionError string

func (e versionError) Error() string { return string(e) }

func isOtherVersion(err error) bool { return errors.As(err, new(versionError)) }

// unzip returns a file's content. The checksum comes last, so the file is read through before any of it is believed.
// An error reads on from the file's name, and wraps errDamaged or the file system's.
func unzip(path string) (io.Reader, error) {
	var zipped bytes.Buffer
	err := retryIfStale(func() error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it was only read
		zipped.Reset()
		plain, err := gzip.NewReader(io.TeeReader(file, &zipped))
		if err == nil {
			_, err = io.Copy(io.Discard, plain)
		}
		return err
	})
	switch {
	case errors.As(err, new(*fs.PathError)):
		return nil, fmt.Errorf("cannot be read: %w", atomicfile.Cause(err))
	case err != nil:
		return nil, errDamaged
	}
	return gzip.NewReader(&zipped)
}

// retryIfStale calls read up to five times. NFS fails a read when a shard on another node replaces the file meanwhile.
func retryIfStale(read func() error) error {
	err := read()
	for tries := 1; tries < 5 && errors.Is(err, syscall.ESTALE); tries++ {
		err = read()
	}
	return err
}

// load reads a progress file, and keeps the work that fits a rule.
// An error reads on from the file's name, and wraps a reason above or the file system's.
func (w *Work) load(path string, rule Rule) (*Progress, error) {
	plain, err := unzip(path)
	if err != nil {
		return nil, err
	}
	return w.decode(plain, rule)
}

// savedRule returns the rule that a file was saved under, or that of new folders if it cannot be read.
func savedRule(path string) Rule {
	var h heading
	plain, err := unzip(path)
	if err == nil {
		_, h, err = readHeading(gob.NewDecoder(io.LimitReader(plain, maxHeading)))
	}
	if err != nil {
		return ByGroup
	}
	return h.Rule
}

// maxHeading is the bytes that a file may take until its heading shows whose it is.
const maxHeading = 1 << 16

func readHeading(decoder *gob.Decoder) (format int, h heading, err error) {
	err = decoder.Decode(&format)
	if err == nil && format > formatVersion {
		return format, h, versionError(studytext.Newer(format, formatVersion))
	}
	if err != nil || decoder.Decode(&h) != nil || !h.Shard.Valid() {
		return format, h, errDamaged
	}
	return format, h, nil
}

func (w *Work) decode(plain io.Reader, rule Rule) (*Progress, error) {
	// A second decoder follows the first through a file of format 1, to pick Done out of each accumulator.
	var passed bytes.Buffer
	limited := &io.LimitedReader{R: io.TeeReader(plain, &passed), N: maxHeading}
	decoder, follower := gob.NewDecoder(limited), gob.NewDecoder(&passed)
	format, h, err := readHeading(decoder)
	switch {
	case err != nil:
		return nil, err
	case h.Study != w.Study:
		return nil, errForeign
	case h.Stream != w.Stream:
		return nil, versionError(studytext.OtherStreams(h.Stream, w.Stream))
	case h.Revision > w.Revision:
		return nil, versionError(fmt.Sprintf("has results of revision %d, and this mcelab has revision %d, "+
			"without the later corrections; install a newer one", h.Revision, w.Revision))
	case format == 1:
		h.Programs = []string{"the first release"}
		_, _, _ = readHeading(follower) // the same bytes were just read without error
	default:
		limited.R = plain
	}
	limited.N = math.MaxInt64
	p := w.Start(h.Shard, rule)
	for i, unit := range w.Units {
		if unit.Added && format == 1 {
			p.units[i].discarded = p.share(i)
		}
	}
	for {
		var (
			l   label
			sum Accumulator // if it stays nil, the decoder skips a value
		)
		err := decoder.Decode(&l)
		if errors.Is(err, io.EOF) {
			if done, _ := p.count(); done > 0 {
				p.addVersions(h.Programs)
			}
			return p, nil
		}
		if 0 <= l.Scenario && l.Scenario < len(w.Units) && l.Cells == w.Units[l.Scenario].Cells {
			sum = w.Units[l.Scenario].New()
		}
		err = cmp.Or(err, decoder.Decode(sum))
		if err == nil && format == 1 {
			l.Offset = l.Scenario % h.Shard.Count
			err = cmp.Or(follower.DecodeValue(reflect.Value{}), follower.Decode(&l))
		}
		if err != nil || !l.Done.valid() || p.restore(l, sum, h.Revision) != nil {
			return nil, errDamaged
		}
	}
}

// restore takes up a saved accumulator, which is nil if its cells are unknown, or counts it as outdated.
func (p *Progress) restore(l label, sum Accumulator, revision int) error {
	err := results.ErrOutdated
	if sum != nil && l.Offset == p.offset(l.Scenario) && revision >= p.work.Units[l.Scenario].Corrected {
		err = sum.Restore(l.Done.Size())
	}
	switch {
	case err == nil:
		p.units[l.Scenario] = unitProgress{done: l.Done, sum: sum}
	case errors.Is(err, results.ErrOutdated):
		p.outdated++
		if 0 <= l.Scenario && l.Scenario < len(p.units) {
			p.units[l.Scenario].discarded = l.Done.Size()
		}
	default:
		return err
	}
	return nil
}
