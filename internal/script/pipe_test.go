package script

import (
	"io"
	"os"
	"runtime"
	"sync"
	"testing"
	"time"
)

// listened returns the ends of a pipe, and what reading all of it will give.
func listened(t *testing.T) (replies io.Closer, output *os.File, heard func() (string, error)) {
	t.Helper()
	from, output, err := replyPipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = from.Close(), output.Close() })
	var (
		reading sync.WaitGroup
		text    []byte
	)
	reading.Go(func() { text, err = io.ReadAll(from) })
	return from, output, func() (string, error) {
		reading.Wait()
		return string(text), err
	}
}

func TestRepliesArriveHoweverLateAndHoweverManyWait(t *testing.T) {
	var (
		outputs []*os.File
		all     []func() (string, error)
	)
	for range 2*runtime.GOMAXPROCS(0) + 1 {
		_, output, heard := listened(t)
		outputs, all = append(outputs, output), append(all, heard)
	}
	for _, pause := range []time.Duration{0, time.Millisecond, 20 * time.Millisecond, 250 * time.Millisecond} {
		time.Sleep(pause)
		runtime.GC() // it signals the threads that wait
		for _, output := range outputs {
			if _, err := output.WriteString("p"); err != nil {
				t.Fatal(err)
			}
		}
	}
	for i, heard := range all {
		_ = outputs[i].Close()
		if text, err := heard(); text != "pppp" || err != nil {
			t.Errorf("pipe %d gave %q and %v", i, text, err)
		}
	}
}

// Something that a script started may escape the kill, and hold the other end open.
func TestClosingTheRepliesEndsTheWaitForOne(t *testing.T) {
	replies, _, heard := listened(t)
	time.Sleep(20 * time.Millisecond)
	if err := replies.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := heard(); err == nil {
		t.Error("the read took the closing for the end of the output")
	}
}
