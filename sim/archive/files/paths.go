package files

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// maxFiles bounds the files of one side.
const maxFiles = 100_000

// expand returns the files that a path stands for. Unless a file has that very name, it is a list with commas of names
// and patterns. A pattern's files come in order of their names, with run2 before run10.
func expand(path string) (paths []string, err error) {
	exists := func(path string) bool {
		_, err := os.Lstat(path)
		return err == nil
	}
	parts := strings.Split(path, ",")
	isPattern := func(part string) bool { return strings.ContainsAny(part, "*?[") }
	if exists(path) || !slices.ContainsFunc(parts, exists) && !isPattern(path) {
		return []string{path}, nil
	}
	seen := map[string]bool{}
	for _, part := range parts {
		found := []string{part}
		if isPattern(part) && !exists(part) {
			// As in a shell, * passes over hidden files. The index that cfgrib leaves beside a file is no data.
			found, _ = filepath.Glob(part) // a malformed pattern matches nothing
			found = slices.DeleteFunc(found, func(name string) bool {
				hidden := filepath.Base(name)[0] == '.' && filepath.Base(part)[0] != '.'
				return hidden || strings.HasSuffix(name, ".idx")
			})
			natural(found, func(name string) string { return name })
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("no file matches %q; check the pattern", part)
		}
		for _, name := range found {
			if name == "-" || seen[filepath.Clean(name)] {
				return nil, fmt.Errorf("%q is standard input, or is among the files twice; name each file once", name)
			}
			paths, seen[filepath.Clean(name)] = append(paths, name), true
		}
	}
	if len(paths) > maxFiles {
		return nil, fmt.Errorf("%s stands for %d files, and the most is %d; join some beforehand", table.Quote(path),
			len(paths), maxFiles)
	}
	return paths, nil
}

// nameOfAll is what a message calls some files.
func nameOfAll(paths []string) string {
	switch {
	case len(paths) > 1:
		return fmt.Sprintf("the %d files from %q", len(paths), paths[0])
	case paths[0] == "-":
		return "standard input"
	}
	return fmt.Sprintf("%q", paths[0])
}

// areGridded reports whether some files are all NetCDF, GRIB or Zarr, and refuses a mixture with tables.
func areGridded(paths []string) (bool, error) {
	gridded := isGridded(paths[0])
	for _, path := range paths[1:] {
		if _, err := os.Stat(path); err != nil {
			return false, fmt.Errorf("%q cannot be opened; check the path", path)
		} else if isGridded(path) != gridded {
			return false, fmt.Errorf("only one of %q and %q is NetCDF, GRIB or Zarr; join files of one kind, "+
				"and give observations with --obs-file", paths[0], path)
		}
	}
	return gridded, nil
}

// isGridded reads only an ordinary file, since a pipe would lose its first bytes.
func isGridded(path string) bool {
	info, err := os.Stat(path)
	if err != nil || path == "-" {
		return false
	}
	if !info.Mode().IsRegular() {
		return slices.ContainsFunc([]string{"zarr.json", ".zgroup", ".zmetadata"}, func(mark string) bool {
			_, err := os.Stat(filepath.Join(path, mark))
			return err == nil
		})
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()               // it was only read
	start, _ := io.ReadAll(io.LimitReader(file, 256)) // a fault is met again when the file is read
	return startsGridded(start)
}

// startsGridded knows NetCDF and GRIB by their first bytes. A title may start with the word GRIB, so the number of the
// edition must follow. A bulletin's heading may come before it.
func startsGridded(start []byte) bool {
	starts := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	i := bytes.Index(start[:min(len(start), 128)], []byte("GRIB"))
	isGRIB := i >= 0 && i+7 < len(start) && (start[i+7] == 1 || start[i+7] == 2) && !starts("PAR1")
	return isGRIB || slices.ContainsFunc([]string{"CDF\x01", "CDF\x02", "CDF\x05", "\x89HDF"}, starts)
}
