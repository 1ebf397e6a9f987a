//go:build !linux

package script

import (
	"io"
	"os"
)

func widen(*os.File) {}

func send(pipe *os.File, request []byte) {
	_, _ = pipe.Write(request) // if the process has ended, reading shows how
}

func replyPipe() (io.ReadCloser, *os.File, error) { return os.Pipe() }
