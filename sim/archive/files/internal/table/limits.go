package table

import (
	"context"
	"errors"
	"io"

	"github.com/mcelab/mcelab/internal/memory"
)

// MaxLine bounds the bytes of a line or of the text in a row, and MaxColumns the columns.
const MaxLine, MaxColumns = 1 << 20, 25_000

// Limits are those that a test cannot afford to reach.
type Limits struct {
	Numbers int
	// Text is in bytes once decompressed, and Whole those of an unpacked workbook or of piped Parquet.
	Text, Whole int64
}

// UsualLimits are the ones in docs/limits.md.
var UsualLimits = Limits{Numbers: 1 << 30, Text: 16 << 30, Whole: 1 << 30}

// CheckRoom refuses a file whose content takes so many bytes, of which some are held already.
// As much again must be free, since the world archive copies it.
func (f *File) CheckRoom(line int, bytes, held float64) error {
	shortage, short := errors.AsType[*memory.Shortage](memory.Check(2*bytes - held))
	if !short {
		return nil
	}
	shortage.Need, shortage.Free = shortage.Need+held, shortage.Free+held
	what := "it"
	if line > 0 {
		what = "up to here it"
	}
	return f.ErrorAt(line, "", "%s %v; split the file, as by station, or use more memory", what, shortage)
}

// TooManyNumbers returns the error for a file that passes Limits.Numbers at a line, which may be 0.
func (f *File) TooManyNumbers(line int) error {
	return f.ErrorAt(line, "", "there are more than %d numbers; split the file, as by station", f.Limits.Numbers)
}

// ErrTooLarge is the error of a [Bounded] reader past its size.
var ErrTooLarge = errors.New("too large")

// A Bounded reader fails past a size, or once its context ends.
type Bounded struct {
	Context context.Context
	From    io.Reader
	Left    int64 // bytes
}

func (b *Bounded) Read(p []byte) (int, error) {
	if err := b.Context.Err(); err != nil {
		return 0, err
	}
	n, err := b.From.Read(p)
	b.Left -= int64(n)
	if b.Left < 0 {
		return 0, ErrTooLarge
	}
	return n, err
}

// ReadWhole reads a stream that the Parquet or xlsx reader must have at once.
func (f *File) ReadWhole(stream io.Reader) (all []byte, err error) {
	for in := (&Bounded{f.Context, stream, f.Limits.Whole}); err == nil; {
		if len(all) == cap(all) {
			size := 2*len(all) + 1<<16
			if err := f.CheckRoom(0, float64(size), float64(len(all))); err != nil {
				return nil, err
			}
			all = append(make([]byte, 0, size), all...)
		}
		var n int
		n, err = in.Read(all[len(all):cap(all)])
		all = all[:len(all)+n]
	}
	if !errors.Is(err, io.EOF) {
		return nil, f.Unreadable(err)
	}
	return all, nil
}
