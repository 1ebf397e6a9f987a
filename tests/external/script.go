// Package external runs tests that are written in R, in Python, or as any program that speaks the pipe protocol.
//
// A [Script] is the file, and a [Test] one of its p-values. Each archive goes to an idle process
// of the script, so there are as many processes as there are workers that call it at once.
package external

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// DefaultTimeout is how long one call of a test may take.
const DefaultTimeout = time.Minute

// Options say how to run a script. The zero value has the defaults.
type Options struct {
	// Rscript and Python are the interpreters, by default Rscript and python3 on the PATH.
	Rscript, Python string
	Timeout         time.Duration
	// Printed, if set, hears the first lines that the script prints. Calls never overlap.
	Printed func(line string)
}

// A Failure is a script's own fault that ends a run: it does not load, or it fails every time.
type Failure struct{ Path, Problem string }

func (f *Failure) Error() string { return f.Path + " " + f.Problem }

// A Script is a file that defines a test. It is safe for concurrent use, and must be closed.
type Script struct {
	path, name, digest string
	options            Options
	// command is the program and its arguments, and folder holds the runner and the processes' temporary files.
	command []string
	folder  string

	mutex   sync.Mutex
	idle    []*process
	printed int
	recent  cache
}

var plainName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.+-]*$`)

// NameOf returns the name of the test in a file: the file's own, without its extension.
func NameOf(path string) string {
	base := filepath.Base(path)
	return strings.TrimSuffix(base, filepath.Ext(base))
}

// Open checks a file and its interpreter. Nothing runs before a test does.
func Open(path string, o Options) (_ *Script, err error) {
	s := &Script{path: path, name: NameOf(path), options: o}
	if s.options.Timeout <= 0 {
		s.options.Timeout = DefaultTimeout
	}
	if s.digest, err = digestOf(path); err != nil {
		return nil, fmt.Errorf("cannot read the external test %q: %w; check the path", path, atomicfile.Cause(err))
	}
	if !plainName.MatchString(s.name) || strings.Contains(s.name, "..") {
		return nil, fmt.Errorf("the test in %q cannot be named after its file; rename it with letters, digits, - and _", path)
	}
	if s.folder, err = os.MkdirTemp("", "mcelab-"); err != nil {
		return nil, fmt.Errorf("cannot make a temporary folder for %q: %w; set TMPDIR to one with room", path, atomicfile.Cause(err))
	}
	if s.command, err = command(path, s.folder, o); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func digestOf(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", errors.New("it is not an ordinary file")
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // it was only read
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

// Name returns the name of the script's test.
func (s *Script) Name() string { return s.name }

// Digest returns a hash of the file. It does not cover the files that this one loads.
func (s *Script) Digest() string { return s.digest }

// Close ends the script's processes, and all that they started. No test of it may be running.
func (s *Script) Close() {
	s.mutex.Lock()
	idle := s.idle
	s.idle = nil
	s.mutex.Unlock()
	var ending sync.WaitGroup
	for _, p := range idle {
		ending.Go(p.end)
	}
	ending.Wait()
	_ = os.RemoveAll(s.folder) // at worst it stays among the temporary files
}

// take returns an idle process, or else a new one.
func (s *Script) take(ctx context.Context) (*process, error) {
	s.mutex.Lock()
	if n := len(s.idle); n > 0 {
		defer s.mutex.Unlock()
		p := s.idle[n-1]
		s.idle = s.idle[:n-1]
		return p, nil
	}
	s.mutex.Unlock()
	// Each process reads the file anew, and the results of two versions must not mix.
	if now, _ := digestOf(s.path); now != s.digest {
		return nil, &Failure{s.path, "was changed or removed while it ran; run the command again"}
	}
	p, problem := start(ctx, s)
	if problem != "" {
		return nil, errors.Join(ctx.Err(), &Failure{s.path, "does not load: " + problem})
	}
	return p, nil
}

// ask sends a request. The error is that of the context, or a [Failure].
func (s *Script) ask(ctx context.Context, request []byte) (reply, error) {
	// Each of a script's several p-values asks the same question.
	id := identify(request)
	if r, ok := s.recent.find(id); ok {
		return r, nil
	}
	p, err := s.take(ctx)
	if err != nil {
		return reply{}, err
	}
	r := p.call(ctx, request, s.options.Timeout)
	if r.fate == lived {
		s.mutex.Lock()
		s.idle = append(s.idle, p)
		s.mutex.Unlock()
	}
	if ctx.Err() == nil {
		s.recent.keep(id, r)
	}
	return r, ctx.Err()
}

const shownLines = 20

func (s *Script) show(line string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch s.printed++; {
	case s.options.Printed == nil:
	case s.printed <= shownLines:
		s.options.Printed(s.name + ": " + line)
	case s.printed == shownLines+1:
		s.options.Printed(s.name + " prints more, which is not shown")
	}
}
