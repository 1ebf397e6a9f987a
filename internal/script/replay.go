package script

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// An Answer sums up a reply in few enough numbers to store. It has them as text, which can also hold NaN.
// A reply that is an error has none, since its message may name a temporary file or an address.
type Answer struct {
	Function Function          `json:"function"`
	Numbers  map[string]string `json:"numbers"`
}

// Answers has a program's answer to each of some requests, by the request's hash.
type Answers map[string]Answer

func answerOf(f Function, r Reply) Answer {
	a := Answer{f, map[string]string{}}
	set := func(name string, x float64) { a.Numbers[name] = strconv.FormatFloat(x, 'g', -1, 64) }
	for _, v := range r.Values {
		set(strings.ToLower(v.Name), v.Number)
	}
	if r.Archive == nil {
		return a
	}
	// Weights that depend on the place let a change of order show. Summing each sign apart avoids cancellation.
	array := func(name string, values []float64) {
		var above, below float64
		for i, x := range values {
			weight := 1 + float64(uint32(i)*0x9e3779b9)/(1<<32)
			above, below = above+weight*max(x, 0), below+weight*min(x, 0)
		}
		set("the positive checksum of "+name, above)
		set("the negative checksum of "+name, below)
	}
	array("obs", r.Archive.Obs)
	array("ens", r.Archive.Ens)
	if r.Archive.BaselineMembers > 0 {
		array("baseline", r.Archive.Baseline)
	}
	for i, name := range r.Archive.Columns {
		array("the column "+name, r.Archive.Values[i])
	}
	for name, x := range r.Archive.Truth {
		set("the truth of "+name, x)
	}
	set("lead", float64(r.Archive.Lead))
	if r.Archive.Consistent != nil {
		a.Numbers["consistent"] = strconv.FormatBool(*r.Archive.Consistent)
	}
	return a
}

// sameNumber allows for the last digits, in which processors and numerical libraries differ.
// Unlike a small p-value, a statistic near 0 may be nothing but such rounding.
func sameNumber(f Function, x, y float64) bool {
	if math.IsNaN(x) || math.IsNaN(y) || math.IsInf(x, 0) || math.IsInf(y, 0) {
		return x == y || math.IsNaN(x) && math.IsNaN(y)
	}
	gap := math.Abs(x - y)
	return gap <= 1e-9*max(math.Abs(x), math.Abs(y)) || f == Statistic && gap <= 1e-13
}

// Since says how the answer differs from an earlier one, as in "0.25 and then 0.5 for low", or returns "".
func (a Answer) Since(earlier Answer) string {
	switch {
	case len(earlier.Numbers) == 0 && len(a.Numbers) > 0:
		return "an error and then an answer"
	case len(earlier.Numbers) > 0 && len(a.Numbers) == 0:
		return "an answer and then an error"
	}
	names := slices.Concat(slices.Sorted(maps.Keys(a.Numbers)), slices.Sorted(maps.Keys(earlier.Numbers)))
	for _, name := range names {
		first, second := earlier.Numbers[name], a.Numbers[name]
		x, errFirst := strconv.ParseFloat(first, 64)
		y, errSecond := strconv.ParseFloat(second, 64)
		if first != second && (errFirst != nil || errSecond != nil || !sameNumber(a.Function, x, y)) {
			text := clip(first, "nothing") + " and then " + clip(second, "nothing") + " for " + clip(name, "")
			return strings.TrimSuffix(text, " for ")
		}
	}
	return ""
}

// A callLog has the answers to the calls so far, and the first requests of each function.
type callLog struct {
	answers Answers
	kept    []loggedCall
	counts  [World + 1]int
	bytes   int
}

type loggedCall struct {
	request []byte
	answer  Answer
}

// A replay repeats a few calls of each function, since a test with few possible p-values may repeat one by chance.
// It goes beyond the first only while that takes little memory and time.
const (
	replayedCalls = 5
	replayedBytes = 64 << 20
	replayTime    = 2 * time.Second
)

func (l *callLog) add(f Function, request []byte, r Reply) {
	hash := fmt.Sprintf("%.16x", sha256.Sum256(request))
	if _, again := l.answers[hash]; again {
		return
	}
	answer := answerOf(f, r)
	l.answers[hash] = answer
	// An error says less about the randomness than an answer does, so errors leave room for answers.
	room := l.counts[f] < replayedCalls && l.bytes+len(request) <= replayedBytes
	if len(answer.Numbers) > 0 && (l.counts[f] == 0 || room) {
		l.kept = append(l.kept, loggedCall{slices.Clone(request), answer})
		l.counts[f], l.bytes = l.counts[f]+1, l.bytes+len(request)
	}
}

// Record has the program note its calls until [Program.StopRecording] or [Program.Replay].
func (p *Program) Record() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.log = &callLog{answers: Answers{}}
}

// StopRecording forgets the calls that were noted.
func (p *Program) StopRecording() { p.takeLog() }

func (p *Program) takeLog() *callLog {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	log := p.log
	p.log = nil
	return log
}

// Replay asks a new process the first of the recorded requests, each twice, and fails unless it gives the recorded
// answers. It returns the answers to all the recorded requests. The new process takes the place of an idle one.
func (p *Program) Replay(ctx context.Context) (Answers, error) {
	log := p.takeLog()
	if len(log.kept) == 0 {
		return log.answers, nil
	}
	if used := p.takeIdle(); used != nil {
		used.end()
	}
	var spent [World + 1]time.Duration
	for _, c := range log.kept {
		f := c.answer.Function
		if spent[f] > replayTime {
			continue
		}
		for _, where := range []string{"in two processes", "twice in one process"} {
			process, err := p.take(ctx)
			if err != nil {
				return nil, err
			}
			began := time.Now()
			r := process.call(ctx, f, c.request)
			spent[f] += time.Since(began)
			if r.Fate != Lived {
				break // the run counts such failures
			}
			p.release(process)
			if how := answerOf(f, r).Since(c.answer); how != "" {
				return nil, p.options.Fail(p.unrepeatable(f, where, how))
			}
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return log.answers, nil
}

func (p *Program) unrepeatable(f Function, where, how string) string {
	return fmt.Sprintf("is not repeatable: asked the same with the same seed %s, its %v() gave %s. "+
		"It keeps state between calls, or has random numbers that mcelab does not seed, such as those of a generator "+
		"in a default argument or an imported module; draw from the global generator within the function, "+
		"or if it cannot be seeded, add --unseeded %s", where, f, how, p.options.Name)
}
