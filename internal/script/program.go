// Package script runs users' programs, and calls their tests, statistics and worlds over a pipe.
//
// Each call goes to an idle process of the program, so there are as many processes as there are workers that
// call it at once. docs/external.md gives the protocol.
package script

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// Options say how to run a program.
type Options struct {
	// Name begins each line that is passed on to Printed, which may be nil.
	Name    string
	Printed func(line string)
	// Command is the executable and its arguments. Folder holds the processes' temporary files, and Close removes it.
	Command []string
	Folder  string
	// Path is the user's file, and Digest the hash that it must keep.
	Path, Digest string
	// Timeout is how long one call may take.
	Timeout time.Duration
	// Fail makes the error of a problem that ends the run.
	Fail func(problem string) error
}

// A Program is a user's file with its running processes. It is safe for concurrent use, and must be closed.
type Program struct {
	options Options
	offer   atomic.Pointer[Offer]
	recent  cache

	mutex   sync.Mutex
	idle    []*process
	printed int
	// log, unless nil, records the calls.
	log *callLog
}

// New returns a program of which no process runs yet.
func New(o Options) *Program { return &Program{options: o} }

// Digest returns a hash of a file.
func Digest(path string) (string, error) {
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

// Path returns the user's file.
func (p *Program) Path() string { return p.options.Path }

// Close ends the processes, and all that they started. No call may be under way.
func (p *Program) Close() {
	p.mutex.Lock()
	idle := p.idle
	p.idle = nil
	p.mutex.Unlock()
	var ending sync.WaitGroup
	for _, process := range idle {
		ending.Go(process.end)
	}
	ending.Wait()
	_ = os.RemoveAll(p.options.Folder) // at worst it stays among the temporary files
}

// Offer returns the functions that the program defines. The first call starts a process to ask.
func (p *Program) Offer(ctx context.Context) (*Offer, error) {
	if p.offer.Load() == nil {
		process, err := p.take(ctx)
		if err != nil {
			return nil, err
		}
		p.release(process)
	}
	return p.offer.Load(), nil
}

// Fail returns the error of a problem that ends the run. The problem reads on from the file's name.
func (p *Program) Fail(problem string) error { return p.options.Fail(problem) }

// Lacks returns the error of a program that is asked for a function that it does not define.
func (p *Program) Lacks(f Function) error {
	arguments := "obs, ens, stratum"
	if f == World {
		arguments = "n, k"
	}
	return p.options.Fail(fmt.Sprintf("defines no %v; write a function %[1]v(%s)", f, arguments))
}

// takeIdle returns an idle process, or nil.
func (p *Program) takeIdle() *process {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	n := len(p.idle)
	if n == 0 {
		return nil
	}
	process := p.idle[n-1]
	p.idle = p.idle[:n-1]
	return process
}

// take returns an idle process, or else a new one.
func (p *Program) take(ctx context.Context) (*process, error) {
	if process := p.takeIdle(); process != nil {
		return process, nil
	}
	// Each process reads the file anew, and the results of two versions must not mix.
	if now, _ := Digest(p.options.Path); now != p.options.Digest {
		return nil, p.options.Fail("was changed or removed while it ran; run the command again")
	}
	process, offer, problem := start(ctx, p)
	if problem != "" {
		return nil, errors.Join(ctx.Err(), p.options.Fail("does not load: "+problem))
	}
	p.offer.CompareAndSwap(nil, &offer)
	return process, nil
}

func (p *Program) release(process *process) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, process)
}

// Ask sends a request that began with [Offer.AppendHead]. The error is that of the context, or one that ends the run.
func (p *Program) Ask(ctx context.Context, f Function, request []byte) (Reply, error) {
	if f == World {
		return p.call(ctx, f, request) // its replies are too large to remember
	}
	// Each of a script's several values asks the same question.
	id := identify(request)
	if r, ok := p.recent.find(id); ok {
		return r, nil
	}
	r, err := p.call(ctx, f, request)
	if err == nil {
		p.recent.keep(id, r)
	}
	return r, err
}

func (p *Program) call(ctx context.Context, f Function, request []byte) (Reply, error) {
	process, err := p.take(ctx)
	if err != nil {
		return Reply{}, err
	}
	r := process.call(ctx, f, request)
	if r.Fate == Lived {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.idle = append(p.idle, process)
		if p.log != nil {
			p.log.add(f, request, r)
		}
	}
	return r, ctx.Err()
}

const shownLines = 20

func (p *Program) show(line string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.printed++
	switch {
	case p.options.Printed == nil:
	case p.printed <= shownLines:
		p.options.Printed(p.options.Name + ": " + line)
	case p.printed == shownLines+1:
		p.options.Printed(p.options.Name + " prints more, which is not shown")
	}
}
