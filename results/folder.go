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

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/studytext"
)

// StudyFile is the file of a result folder that holds its settings.
const StudyFile = "study.toml"

// A Folder holds the tables of one study. It must be closed.
//
// Its locks are the operating system's, so they end with the process that holds them.
type Folder struct {
	Path       string
	provenance Provenance
	locks      []fileLock
}

// Terms are the conditions of a [ClaimFolder]. The zero value claims a folder alone, for the very same settings.
type Terms struct {
	// Shared lets other shared claims stand at the same time.
	Shared bool
	// Wait makes the claim wait for a folder that is in use, in place of refusing it.
	Wait bool
	// Brief releases the folder before any other process can try to claim it, so that none finds it in use.
	// The folder that is returned is closed already.
	Brief bool
	// Free has the keys in which the settings that a folder holds may differ from the claimant's.
	Free []string
	// Accept, if set, hears the settings that the folder holds, or "", and has the last word. No other claim runs
	// meanwhile.
	Accept func(held string) error
}

// ClaimFolder makes a folder ready for a study, and writes the study's settings into it. It refuses a folder that is
// in use, or holds another study or its tables, a newer format or other random streams. A damaged table will be
// replaced.
//
// Two studies are the same if their keys and values are, however they are written.
func ClaimFolder(path string, p Provenance, terms Terms) (*Folder, error) {
	return ClaimFolderContext(context.Background(), path, p, terms)
}

// maxWait is how long a claim waits for other processes.
var maxWait = 10 * time.Minute

// ClaimFolderContext is [ClaimFolder] with a context, which ends any wait for other processes.
// After a wait of ten minutes, the error wraps [context.DeadlineExceeded].
func ClaimFolderContext(ctx context.Context, path string, p Provenance, terms Terms) (*Folder, error) {
	f := &Folder{Path: path, provenance: p}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, f.unwritable(err)
	}
	// Looking before locking too leaves no lock files in a folder that is refused.
	if _, err := f.checkStudy(terms); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		again, err := f.tryClaim(terms)
		if err != nil {
			f.Close()
			return nil, err
		}
		if !again {
			return f, nil
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("%q is still in use by another process (%w); try again when that has ended",
				path, ctx.Err())
		case <-time.After(pause):
		}
	}
}

// tryClaim makes one attempt, and reports whether to wait for another process and try again.
func (f *Folder) tryClaim(terms Terms) (again bool, err error) {
	claimLock := newLock(filepath.Join(f.Path, ".claim"))
	defer func() { _ = claimLock.Close() }() // it ends with the process at the latest
	got, err := claimLock.TryLock()
	switch {
	case atomicfile.Unsupported(err):
	case err != nil:
		return false, f.unwritable(err)
	case !got:
		return true, nil
	}
	err = f.lock(filepath.Join(f.Path, ".lock"), f.Path, terms.Shared)
	switch {
	case terms.Wait && errors.Is(err, errInUse):
		return true, nil
	case err != nil:
		return false, err
	}
	err = f.claim(terms)
	if terms.Brief || err != nil {
		f.Close() // while claimLock still keeps the others waiting
	}
	return false, err
}

var errInUse = errors.New("is in use by another process")

// A fileLock is a lock of the operating system on a file.
type fileLock interface {
	TryLock() (bool, error)
	TryRLock() (bool, error)
	Close() error
}

// newLock is a variable so that tests can stand in for a file system without locks.
var newLock = func(path string) fileLock {
	// NFS grants an exclusive lock only on a file that is open for writing.
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

func (f *Folder) unwritable(err error) error { return atomicfile.Unwritable(f.Path, err) }

func (f *Folder) claim(terms Terms) error {
	held, err := f.checkStudy(terms)
	if err != nil {
		return err
	}
	// Without a lock, a partial file may be another process's.
	if !terms.Shared && len(f.locks) > 0 {
		atomicfile.Sweep(f.Path)
	}
	if terms.Accept != nil {
		if err := terms.Accept(held); err != nil {
			return err
		}
	}
	// The same study keeps its text, with any comments of the user's.
	if p := f.provenance; held == "" || studytext.Hash(held) != studytext.Hash(p.Settings) {
		held = fmt.Sprintf("%s%s = %d\n%s = %d\n", p.Settings, studytext.FormatKey, FormatVersion, studytext.StreamKey,
			p.Stream)
	}
	// This also shows now that the tables can be written later.
	if err := atomicfile.Ensure(filepath.Join(f.Path, StudyFile), []byte(held), 0o666); err != nil {
		return f.unwritable(err)
	}
	return nil
}

// heldStudy returns the text of a folder's study, or "" if it has none.
func heldStudy(folder string) (string, error) {
	path := filepath.Join(folder, StudyFile)
	var text []byte
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }() // it was only read
		text, err = io.ReadAll(io.LimitReader(file, studytext.MaxSize))
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", unopened(path, err)
	}
	if format := studytext.Count(string(text), studytext.FormatKey); format > FormatVersion {
		return "", &ReadError{Path: path, Problem: studytext.Newer(format, FormatVersion)}
	}
	return string(text), nil
}

// checkStudy returns the text of the folder's study, if that and the tables are the claimant's.
func (f *Folder) checkStudy(terms Terms) (held string, err error) {
	if held, err = heldStudy(f.Path); err != nil {
		return "", err
	}
	files, ours := TableFiles(f.Path), studytext.Hash(f.provenance.Settings, terms.Free...)
	switch stream := studytext.Count(held, studytext.StreamKey); {
	case held == "" && len(files) > 0:
		return "", fmt.Errorf("the folder %q holds %s of an unknown study; choose another", f.Path,
			filepath.Base(files[0]))
	case held != "" && studytext.Hash(held, terms.Free...) != ours:
		keys := strings.Join(studytext.Differing(held, f.provenance.Settings, terms.Free...), ", ")
		return "", fmt.Errorf("the folder %q holds another study, which differs in %.100q; run its %s to go on with "+
			"that, or choose another", f.Path, keys, StudyFile)
	case stream != 0 && stream != f.provenance.Stream:
		return "", fmt.Errorf("%q %s", f.Path, studytext.OtherStreams(stream, f.provenance.Stream))
	}
	for _, file := range files {
		t, err := Read(file)
		switch {
		case isDamaged(err):
		case err != nil:
			return "", err
		case t.provenance == nil || !t.provenance.same(f.provenance, terms.Free...):
			return "", fmt.Errorf("%q is not a table of this study; move it away, or choose another folder", file)
		}
	}
	return held, nil
}

// Hold locks one file of the folder against other processes, until the folder is closed.
//
// Deprecated: It serves mcelab's own packages. In package experiments, Run.Open takes the locks that a shard needs.
func (f *Folder) Hold(file string) error {
	return f.lock(filepath.Join(filepath.Dir(file), "."+filepath.Base(file)+".lock"), file, false)
}

func (f *Folder) lock(path, what string, shared bool) error {
	l := newLock(path)
	try := l.TryLock
	if shared {
		try = l.TryRLock
	}
	switch got, err := try(); {
	case atomicfile.Unsupported(err):
		return nil // files still appear whole, so the worst is work done twice
	case err != nil:
		return f.unwritable(err)
	case !got:
		return fmt.Errorf("%q %w; wait for it to end, or choose another folder", what, errInUse)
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

// Write stores a set's tables, each of which appears whole or not at all. The main one comes last, and marks the folder
// finished.
func (f *Folder) Write(s *Set) error {
	for _, t := range slices.Backward(s.Tables()) {
		path := tableFile(f.Path, t.Name)
		if err := atomicfile.Write(path, func(w io.Writer) error { return t.writeParquet(w, f.provenance) }); err != nil {
			return fmt.Errorf("cannot write %q: %w; %s, and run the same command again", path, err,
				atomicfile.Mend(err))
		}
	}
	return nil
}

func tableFile(folder, name string) string { return filepath.Join(folder, name+".parquet") }

// TableFiles returns the paths of the tables that a result folder has.
func TableFiles(folder string) (files []string) {
	for _, one := range new(Set).slots() {
		path := tableFile(folder, one.name)
		if _, err := os.Lstat(path); err == nil {
			files = append(files, path)
		}
	}
	return files
}
