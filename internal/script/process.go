package script

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// A process is one running copy of a script. It reads requests on its standard input. Its
// replies are lines of its output that begin with a random mark, so nothing else that it prints is taken for one.
type process struct {
	program  *Program
	cmd      *exec.Cmd
	requests *os.File
	replies  io.Closer
	output   *bufio.Reader
	mark     []byte
	// kill ends the process and all that it started, and exited is closed once it has ended.
	kill   func()
	exited chan struct{}
	// said has the last lines that it printed in this call.
	said []string
	// archiveFile is where it writes the arrays of a world.
	archiveFile string
}

const (
	// loadGrace is the time that loading gets beyond a call's, and endGrace the time to end when asked.
	loadGrace = 20 * time.Second
	endGrace  = time.Second
	maxLine   = 1 << 16
)

func (p *process) environment() []string {
	// The user's own settings come later, and win. The workers already use every core.
	env := []string{
		"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1",
		"PYTHONHASHSEED=0", "PYTHONUNBUFFERED=1", "MPLBACKEND=Agg",
		// Otherwise glibc gives each large array back to the system, and faults it in again for the next archive.
		"MALLOC_MMAP_THRESHOLD_=33554432", "MALLOC_TRIM_THRESHOLD_=134217728",
	}
	// A program of the first protocol may check or repeat MCELAB_PROTOCOL, so that stays 1.
	return append(append(env, os.Environ()...), "TMPDIR="+p.program.options.Folder, "MCELAB_MARK="+string(p.mark),
		"MCELAB_PROTOCOL=1", "MCELAB_NEWEST_PROTOCOL="+strconv.Itoa(newestProtocol), "MCELAB_ARCHIVE="+p.archiveFile)
}

// start returns a process that is ready and what it offers, or else the problem.
func start(ctx context.Context, program *Program) (_ *process, _ Offer, problem string) {
	p := &process{program: program, mark: []byte(rand.Text()), exited: make(chan struct{})}
	p.archiveFile = filepath.Join(program.options.Folder, "archive-"+rand.Text())
	if err := p.launch(); err != nil {
		return nil, Offer{}, fmt.Sprintf("%v; check that it runs on this machine", atomicfile.Cause(err))
	}
	line, r := p.exchange(ctx, nil, program.options.Timeout+loadGrace)
	if r.Fate != Lived {
		return nil, Offer{}, r.Problem
	}
	offer, problem := parseOffer(line)
	if problem != "" {
		p.end()
		return nil, Offer{}, problem
	}
	return p, offer, ""
}

func (p *process) launch() error {
	input, requests, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = input.Close() }() // the child has its own
	replies, output, err := replyPipe()
	if err != nil {
		return errors.Join(err, requests.Close())
	}
	defer func() { _ = output.Close() }() // the child has its own
	widen(requests)
	p.cmd = exec.Command(p.program.options.Command[0], p.program.options.Command[1:]...)
	p.cmd.Env, p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = p.environment(), input, output, output
	kill, err := startTied(p.cmd)
	if err != nil {
		_, _ = requests.Close(), replies.Close() // nothing was written
		return err
	}
	p.requests, p.replies, p.output, p.kill = requests, replies, bufio.NewReaderSize(replies, maxLine), sync.OnceFunc(kill)
	go func() {
		_ = p.cmd.Wait() // its state says how it ended
		// What it started may hold its output open.
		p.kill()
		close(p.exited)
	}()
	return nil
}

func (p *process) call(ctx context.Context, f Function, request []byte) Reply {
	line, r := p.exchange(ctx, request, p.program.options.Timeout)
	switch {
	case r.Fate != Lived:
		return r
	case f == World:
		return readArchive(line, p.archiveFile, request)
	}
	return ParseValues(f, line)
}

// exchange sends a request and returns the line of the reply. If there is none, it ends the process and says why.
func (p *process) exchange(ctx context.Context, request []byte, timeout time.Duration) (line string, r Reply) {
	// Closing the pipes ends the wait even if something that escaped the kill holds them open.
	abandon := func() { p.kill(); _, _ = p.requests.Close(), p.replies.Close() }
	clock, forget := time.AfterFunc(timeout, abandon), context.AfterFunc(ctx, abandon)
	p.said = p.said[:0]
	if len(request) > 0 {
		send(p.requests, request)
	}
	line, replied := p.listen()
	inTime, wanted := clock.Stop(), forget()
	if replied && inTime && wanted {
		return line, Reply{}
	}
	p.end()
	if !inTime {
		return "", Reply{Fate: Hung, Problem: fmt.Sprintf("it gave no answer in %v; mend it, or raise --timeout", timeout)}
	}
	if terminated(p.cmd.ProcessState) {
		// A scheduler signals every process of a job. That is no fault of this archive's, if mcelab is next.
		select {
		case <-ctx.Done():
		case <-time.After(endGrace):
		}
	}
	last := clip(strings.Join(p.said, " "), "")
	if last != "" {
		last = ", after printing: " + last
	}
	return "", Reply{Fate: Crashed, Problem: fmt.Sprintf("its process ended (%v)%s", p.cmd.ProcessState, last)}
}

// listen reads up to the next reply, and passes on all else.
func (p *process) listen() (line string, replied bool) {
	for {
		text, err := p.output.ReadSlice('\n')
		printed, rest, marked := bytes.Cut(text, p.mark)
		if printed = bytes.TrimRight(printed, " \t\r\n"); len(printed) > 0 {
			p.said = append(p.said[max(len(p.said)-2, 0):], clip(string(printed), ""))
			p.program.show(p.said[len(p.said)-1])
		}
		reply, full := bytes.TrimSpace(rest), errors.Is(err, bufio.ErrBufferFull)
		switch {
		// The start of an error that is too long is kept. A number that is cut short would be another number.
		case marked && err == nil, marked && full && bytes.HasPrefix(reply, []byte("error ")):
			return string(reply), true
		case marked && full:
			return "error its reply is over 64 kB long", true
		case err != nil && !full:
			return "", false
		}
	}
}

// end closes the process's input, which asks it to end, and soon makes it.
func (p *process) end() {
	_ = p.requests.Close() // it may be closed already
	select {
	case <-p.exited:
	case <-time.After(endGrace):
		p.kill()
		<-p.exited
	}
	_ = p.replies.Close() // it was only read
}
