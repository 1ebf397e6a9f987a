package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress is a bar with the time remaining. It shows only on a terminal.
type progress struct {
	// send, unless nil, tells a program in place of the bar.
	send     func(done float64)
	terminal *os.File
	mutex    sync.Mutex
	bar      *progressbar.ProgressBar
}

const progressSteps = 100_000

func (c console) progress() *progress {
	if file, ok := c.err.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return &progress{terminal: file}
	}
	if c.isHeardByPackage() {
		return &progress{send: c.progressEvents()}
	}
	return &progress{}
}

// A bar that cannot be drawn must not stop the run, so its errors are dropped.
func (p *progress) set(done float64) {
	if p.send != nil {
		p.send(done)
	}
	if p.terminal == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar == nil {
		p.bar = progressbar.NewOptions(progressSteps,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetPredictTime(true),
			progressbar.OptionSetDescription("elapsed:remaining"), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(30),
			progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set(min(int(done*progressSteps), progressSteps-1))
}

// tell writes a line to the terminal, above the bar.
func (p *progress) tell(text string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.clear()
	_, _ = fmt.Fprintln(p.terminal, printable(text))
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
