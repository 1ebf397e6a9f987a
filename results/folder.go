package results

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// StudyFile is the file of a result folder that holds its settings.
const StudyFile = "study.toml"

// A Folder holds the tables of one study.
type Folder struct {
	Path       string
	provenance Provenance
}

// Claim makes a folder ready for a study, and writes the study's settings into it.
// It refuses a folder that holds another study, or tables of no known study.
func Claim(path string, p Provenance) (*Folder, error) {
	unwritable := func(err error) error {
		return fmt.Errorf("cannot write to the folder %q: %w; choose another", path, atomicfile.Cause(err))
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, unwritable(err)
	}
	study := filepath.Join(path, StudyFile)
	switch held, err := os.ReadFile(study); {
	case errors.Is(err, fs.ErrNotExist):
		if files := tableFiles(path); len(files) > 0 {
			return nil, fmt.Errorf("the folder %q holds %s of an unknown study; choose another", path, filepath.Base(files[0]))
		}
	case err != nil:
		return nil, unwritable(err)
	case string(held) != p.Settings:
		return nil, fmt.Errorf("the folder %q holds another study; choose another", path)
	}
	// Writing again, even what is there, shows now that the tables can be written later.
	err := atomicfile.Write(study, func(w io.Writer) error {
		_, err := io.WriteString(w, p.Settings)
		return err
	})
	if err != nil {
		return nil, unwritable(err)
	}
	return &Folder{path, p}, nil
}

// Write stores a set's tables, each of which appears whole or not at all.
func (f *Folder) Write(s *Set) error {
	for _, t := range s.Tables() {
		path := tableFile(f.Path, t)
		if err := atomicfile.Write(path, func(w io.Writer) error { return t.WriteParquet(w, f.provenance) }); err != nil {
			return fmt.Errorf("cannot write %q: %w; make room or choose another folder, and run again", path, err)
		}
	}
	return nil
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
