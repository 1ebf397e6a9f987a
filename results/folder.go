package results

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// StudyFile is the file of a result folder that holds its settings.
const StudyFile = "study.toml"

// A Folder holds the tables of one study. It must be closed.
//
// Its locks are the operating system's, so they end with the process that holds them.
type Folder struct {
	Path       string
	provenance Provenance
	locks      []*flock.Flock
}

// Terms are the conditions of a [ClaimFolder]. The zero value claims a folder alone, for the very same settings.
type Terms struct {
	// Shared lets other shared claims stand at the same time.
	Shared bool
	// Same, if set, reports whether the settings that a folder holds are the claimant's study.
	Same func(held string) bool
	// Accept, if set, has the last word before the settings are written. No other claim runs meanwhile.
	Accept func() error
}

// ClaimFolder makes a folder ready for a study, and writes the study's settings into it.
// It refuses a folder that is in use, or that holds another study or tables of no known study.
func ClaimFolder(path string, p Provenance, terms Terms) (*Folder, error) {
	f := &Folder{Path: path, provenance: p}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, f.unwritable(err)
	}
	// Looking before locking too leaves no lock files in a folder that is refused.
	if err := f.checkStudy(terms); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	door := newLock(filepath.Join(path, ".claim"))
	if _, err := door.TryLockContext(ctx, 10*time.Millisecond); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return nil, f.unwritable(err)
	}
	defer func() { _ = door.Close() }() // it ends with the process at the latest
	if err := f.claim(terms); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func newLock(path string) *flock.Flock {
	// NFS grants an exclusive lock only on a file that is open for writing.
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

func (f *Folder) unwritable(err error) error {
	return fmt.Errorf("cannot write to the folder %q: %w; choose another", f.Path, atomicfile.Cause(err))
}

func (f *Folder) claim(terms Terms) error {
	if err := f.checkStudy(terms); err != nil {
		return err
	}
	if err := f.lock(filepath.Join(f.Path, ".lock"), f.Path, terms.Shared); err != nil {
		return err
	}
	if !terms.Shared {
		atomicfile.Sweep(f.Path)
	}
	if terms.Accept != nil {
		if err := terms.Accept(); err != nil {
			return err
		}
	}
	// Writing again, even what is there, shows now that the tables can be written later.
	if err := atomicfile.WriteText(filepath.Join(f.Path, StudyFile), f.provenance.Settings); err != nil {
		return f.unwritable(err)
	}
	return nil
}

func (f *Folder) checkStudy(terms Terms) error {
	switch held, err := os.ReadFile(filepath.Join(f.Path, StudyFile)); {
	case errors.Is(err, fs.ErrNotExist):
		if files := tableFiles(f.Path); len(files) > 0 {
			return fmt.Errorf("the folder %q holds %s of an unknown study; choose another", f.Path, filepath.Base(files[0]))
		}
	case err != nil:
		return f.unwritable(err)
	case string(held) != f.provenance.Settings && (terms.Same == nil || !terms.Same(string(held))):
		return fmt.Errorf("the folder %q holds another study; choose another", f.Path)
	}
	return nil
}

// Hold locks one file of the folder against other processes, until the folder is closed.
func (f *Folder) Hold(file string) error {
	return f.lock(filepath.Join(filepath.Dir(file), "."+filepath.Base(file)+".lock"), file, false)
}

// On a file system without locks it goes on. Files still appear whole, so the worst is work done twice.
func (f *Folder) lock(path, what string, shared bool) error {
	l := newLock(path)
	try := l.TryLock
	if shared {
		try = l.TryRLock
	}
	switch got, err := try(); {
	case errors.Is(err, errors.ErrUnsupported):
	case err != nil:
		return f.unwritable(err)
	case !got:
		return fmt.Errorf("%q is in use by another process; wait for it to end, or choose another folder", what)
	}
	f.locks = append(f.locks, l)
	return nil
}

// Close lets go of the folder.
func (f *Folder) Close() {
	for _, l := range f.locks {
		_ = l.Close() // it ends with the process at the latest
	}
	f.locks = nil
}

// Write stores a set's tables, each of which appears whole or not at all. The main one comes last, and marks the folder finished.
func (f *Folder) Write(s *Set) error {
	for _, t := range slices.Backward(s.Tables()) {
		path := tableFile(f.Path, t)
		if err := atomicfile.Write(path, func(w io.Writer) error { return t.WriteParquet(w, f.provenance) }); err != nil {
			return fmt.Errorf("cannot write %q: %w; make room, and run the same command again", path, err)
		}
	}
	return nil
}

// Finished reports whether a folder's main table is written, and with these settings.
func Finished(path string, p Provenance) (finished bool) {
	files := tableFiles(path)
	return len(files) > 0 && slices.Contains(mainTables, strings.TrimSuffix(filepath.Base(files[0]), ".parquet")) &&
		withFile(files[0], func(f *parquet.File) error {
			settings, _ := f.Lookup(SettingsKey)
			finished = settings == p.Settings
			return nil
		}) == nil && finished
}

func tableFile(folder string, t Table) string { return filepath.Join(folder, t.Name+".parquet") }

func tableFiles(folder string) (files []string) {
	for _, t := range new(Set).all() {
		if _, err := os.Lstat(tableFile(folder, t)); err == nil {
			files = append(files, tableFile(folder, t))
		}
	}
	return files
}

// ReadFolder returns the tables of a result folder, the main one first.
func ReadFolder(path string) ([]Table, error) {
	var tables []Table
	for _, file := range tableFiles(path) {
		t, err := Read(file)
		if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	if len(tables) == 0 {
		return nil, &ReadError{path, "holds no tables; give the folder that a finished run named"}
	}
	return tables, nil
}
