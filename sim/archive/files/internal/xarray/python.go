// Package xarray reads NetCDF, GRIB and Zarr through the user's Python. The package mcelab_xarray, which is embedded
// here, finds the cases and writes them as a table, and this one reads that table.
package xarray

import (
	"bufio"
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

//go:embed run.py mcelab_xarray/*.py
var sources embed.FS

// A Request names the files of one side or of both, and has the fields of mcelab_xarray's Request.
type Request struct {
	Forecast []string `json:"forecast,omitempty"`
	Observed []string `json:"observed,omitempty"`
	// Alone asks for the forecasts without observations, which a table will supply.
	Alone      bool     `json:"alone,omitempty"`
	Ensemble   string   `json:"ensemble,omitempty"`
	Obs        string   `json:"obs,omitempty"`
	Member     string   `json:"member,omitempty"`
	Time       string   `json:"time,omitempty"`
	Site       string   `json:"site,omitempty"`
	Where      []string `json:"where,omitempty"`
	By         []string `json:"by,omitempty"`
	Keep       []string `json:"keep,omitempty"`
	Companions []string `json:"companions,omitempty"`
	// Room is the memory that reading may take, in bytes.
	Room float64 `json:"room"`
}

// refused is the exit status with which run.py has written a refusal in place of a table.
const refused = 3

// Run starts Python on a request, and returns its table once the head has come. The table must be closed.
// If python is "", it is that of MCELAB_PYTHON, or else the one on the PATH.
func Run(f *table.File, python string, request Request) (*Table, error) {
	program, err := findPython(cmp.Or(python, os.Getenv("MCELAB_PYTHON")))
	if err != nil {
		return nil, f.Errorf("%v", err)
	}
	folder, err := os.MkdirTemp("", "mcelab-xarray-")
	if err == nil {
		// Python has imported all of it by the time that it answers.
		defer func() { _ = os.RemoveAll(folder) }()
		err = os.CopyFS(folder, sources)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write to the temporary folder: %w; set TMPDIR to one with room",
			atomicfile.Cause(err))
	}
	question, _ := json.Marshal(request) // it has only text and a finite number
	// Started on a script, Python imports from the script's folder, and not from the working one.
	cmd := exec.CommandContext(f.Context, program, "-B", filepath.Join(folder, "run.py"))
	printed := new(tail)
	cmd.Env = append(os.Environ(), "PYTHONPATH="+importPath(os.Getenv("PYTHONPATH")), "PYTHONSAFEPATH=")
	cmd.Stdin, cmd.Stderr, cmd.WaitDelay = bytes.NewReader(question), printed, time.Second
	pipe, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, f.Errorf("%q cannot run: %v; name another Python with --python", program, atomicfile.Cause(err))
	}
	reply := bufio.NewReaderSize(pipe, 1<<16)
	if start, _ := reply.Peek(len(Signature)); string(start) != Signature {
		text, _ := io.ReadAll(io.LimitReader(reply, 4096)) // the exit status tells of any failure
		_ = pipe.Close()
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != refused {
			return nil, f.Errorf("%s failed on it (%s); check that xarray can open it there, "+
				"or name another Python with --python", program,
				cmp.Or(printed.lastLine(), fmt.Sprint(cmp.Or(err, errors.New("it gave no table")))))
		}
		return nil, errors.New(table.OneLine(string(text)))
	}
	stop := func() { _, _ = cmd.Process.Kill(), cmd.Wait() } // its table is whole, or is no longer wanted
	t, err := Open(f, reply)
	if err != nil {
		stop()
		return nil, err
	}
	t.stop = stop
	return t, nil
}

func findPython(given string) (string, error) {
	if given != "" {
		program, err := exec.LookPath(given)
		if err != nil {
			return "", fmt.Errorf("it is read through %q, which is not found or cannot run; "+
				"give the path of a Python with xarray", given)
		}
		return program, nil
	}
	for _, name := range []string{"python3", "python"} {
		if program, err := exec.LookPath(name); err == nil {
			return program, nil
		}
	}
	return "", errors.New("NetCDF, GRIB and Zarr are read through Python's xarray, and no Python is on the PATH; " +
		"run: conda install -c conda-forge python xarray netcdf4 zarr cfgrib, or name a Python with --python")
}

// importPath returns a PYTHONPATH without the working folder, where a downloaded xarray.py could lie beside the data.
// An empty or relative entry stands for a place in that folder.
func importPath(path string) string {
	here, _ := os.Stat(".")
	return strings.Join(slices.DeleteFunc(filepath.SplitList(path), func(entry string) bool {
		info, _ := os.Stat(entry) // nil is the same as no file
		return !filepath.IsAbs(entry) || os.SameFile(info, here)
	}), string(filepath.ListSeparator))
}

// A tail keeps the end of what is written to it.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	t.text = append(t.text, p...)
	t.text = t.text[max(0, len(t.text)-4096):]
	return len(p), nil
}

func (t *tail) lastLine() string {
	text := strings.TrimSpace(string(t.text))
	return fmt.Sprintf("%.300s", text[strings.LastIndexByte(text, '\n')+1:])
}
