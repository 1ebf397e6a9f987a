package checkpoint

import (
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
)

// A Span is the numbers from From up to, but without, To.
type Span struct{ From, To int }

// Spans are ascending, and do not touch.
type Spans []Span

// Size returns how many numbers the spans hold.
func (s Spans) Size() int {
	return seq.Sum(s, func(span Span) int { return span.To - span.From })
}

// valid reports whether spans that were read from a file are in order, and hold some number.
func (s Spans) valid() bool {
	last := -1
	for _, span := range s {
		if span.From <= last || span.To <= span.From {
			return false
		}
		last = span.To
	}
	return len(s) > 0
}

func (s Spans) end() int {
	if len(s) == 0 {
		return 0
	}
	return s[len(s)-1].To
}

// with adds a span that overlaps none.
func (s Spans) with(more Span) Spans {
	i, _ := slices.BinarySearchFunc(s, more, func(a, b Span) int { return a.From - b.From })
	s = slices.Insert(s, i, more)
	for j := min(i+1, len(s)-1); j >= max(i, 1); j-- {
		if s[j-1].To == s[j].From {
			s[j-1].To = s[j].To
			s = slices.Delete(s, j, j+1)
		}
	}
	return s
}

// missing returns the numbers below n that are not in s.
func (s Spans) missing(n int) (gaps Spans) {
	from := 0
	for _, span := range append(slices.Clip(s), Span{n, n}) {
		if to := min(span.From, n); from < to {
			gaps = append(gaps, Span{from, to})
		}
		from = span.To
	}
	return gaps
}
