package files

import (
	"context"
	"errors"
	"io"

	"github.com/mcelab/mcelab/internal/memory"
)

const (
	maxLine    = 1 << 20 // bytes
	maxColumns = 25_000
	maxGroups  = 100_000
	// maxSkipped bounds a run of blank and # lines. It is twice the rows of a spreadsheet.
	maxSkipped = 1 << 21
)

// limits are those that a test cannot afford to reach.
type limits struct {
	numbers int
	// text is in bytes once decompressed, and whole those of an unpacked workbook or of piped Parquet.
	text, whole int64
}

var usualLimits = limits{numbers: 1 << 30, text: 16 << 30, whole: 1 << 30}

// The bytes that are counted for a case beside its numbers, and for an entry of a map beside its key.
const caseBytes, entryBytes = 64, 80

// checkRoom refuses a file whose content takes so many bytes, of which some are held already.
// As much again must be free, since the world archive copies it.
func (r *reading) checkRoom(line int, bytes, held float64) error {
	shortage, short := errors.AsType[*memory.Shortage](memory.Check(2*bytes - held))
	if !short {
		return nil
	}
	shortage.Need, shortage.Free = shortage.Need+held, shortage.Free+held
	what := "it"
	if line > 0 {
		what = "up to here it"
	}
	return r.errorAt(line, "", "%s %v; split the file, as by station, or use more memory", what, shortage)
}

func (r *reading) tooManyNumbers(line int) error {
	return r.errorAt(line, "", "there are more than %d numbers; split the file, as by station", r.limits.numbers)
}

var errTooLarge = errors.New("too large")

// A bounded reader fails past a size, or once its context ends.
type bounded struct {
	ctx  context.Context
	from io.Reader
	left int64
}

func (b *bounded) Read(p []byte) (int, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := b.from.Read(p)
	if b.left -= int64(n); b.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}

// readWhole reads a stream that the Parquet or xlsx reader must have at once.
func (r *reading) readWhole(stream io.Reader) (all []byte, err error) {
	for in := (&bounded{r.ctx, stream, r.limits.whole}); err == nil; {
		if len(all) == cap(all) {
			size := 2*len(all) + 1<<16
			if err := r.checkRoom(0, float64(size), float64(len(all))); err != nil {
				return nil, err
			}
			all = append(make([]byte, 0, size), all...)
		}
		var n int
		n, err = in.Read(all[len(all):cap(all)])
		all = all[:len(all)+n]
	}
	if !errors.Is(err, io.EOF) {
		return nil, r.unreadable(err)
	}
	return all, nil
}
