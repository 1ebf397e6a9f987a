// Package times says which cases of a pooled archive belong to the same time.
// Each case of such an archive is one site at one time, and cases and times both count from 0.
package times

import "slices"

// Times places the cases of a pooled archive in time. It does not change once it is made.
type Times struct {
	count, cases int
	// sites is the number of cases at every time, or 0 if that varies.
	sites int
	// squares adds up the square of each time's number of cases.
	squares float64

	// One of the next three gives the order of the cases.
	// starts has the first case of each time of a cycle, and then the cases of the whole cycle.
	starts []int
	// stretch is the number of times that one site runs through before the next begins.
	stretch int
	// listed has the time of each case.
	listed []int32
}

// Cycle returns so many times, one after another, whose numbers of cases go through sizes again and again.
func Cycle(count int, sizes ...int) *Times {
	t := &Times{count: count, starts: make([]int, 1, len(sizes)+1)}
	for i, size := range sizes {
		t.starts = append(t.starts, t.starts[i]+size)
		t.squares += float64(size) * float64(size) * float64((count-i+len(sizes)-1)/len(sizes))
	}
	t.cases = t.Start(count)
	if slices.Min(sizes) == slices.Max(sizes) {
		t.sites = sizes[0]
	}
	return t
}

// BySite returns so many times of the same sites. The cases run through a stretch of times
// at the first site, then through that stretch at the next site, and so on to the next stretch.
func BySite(count, sites, stretch int) *Times {
	t := Cycle(count, sites)
	t.starts, t.stretch = nil, stretch
	return t
}

// Listed takes the time of each case, in any order. Times that no case has are not counted.
func Listed(of []int32) *Times {
	sizes := make([]int, slices.Max(of)+1)
	for _, time := range of {
		sizes[time]++
	}
	places, count := make([]int32, len(sizes)), 0
	for time, size := range sizes {
		places[time] = int32(count)
		count += min(size, 1)
	}
	t := Cycle(count, slices.DeleteFunc(sizes, func(size int) bool { return size == 0 })...)
	if !slices.IsSorted(of) {
		t.starts, t.listed = nil, make([]int32, len(of))
		for c, time := range of {
			t.listed[c] = places[time]
		}
	}
	return t
}

// Count returns the number of times.
func (t *Times) Count() int { return t.count }

// Cases returns the number of cases at all times together.
func (t *Times) Cases() int { return t.cases }

// Sites returns the number of cases at each time, or 0 if that varies.
func (t *Times) Sites() int { return t.sites }

// Effective returns the number of equally large times that would weigh as evenly as these: (Σn)²/Σn².
func (t *Times) Effective() float64 { return float64(t.cases) * float64(t.cases) / t.squares }

// InOrder reports whether all the cases of each time come before those of the next.
func (t *Times) InOrder() bool { return t.starts != nil }

// Start returns the number of cases before a time, up to Count. The cases must be in order.
func (t *Times) Start(time int) int {
	period := len(t.starts) - 1
	return time/period*t.starts[period] + t.starts[time%period]
}

// Finished returns how many of the first times are known to have all their cases among the first so many.
func (t *Times) Finished(cases int) int {
	switch {
	case cases >= t.cases:
		return t.count
	case t.stretch > 0:
		return cases / (t.stretch * t.sites) * t.stretch
	case t.listed != nil:
		return 0
	}
	period := len(t.starts) - 1
	after, _ := slices.BinarySearch(t.starts, cases%t.starts[period]+1)
	return cases/t.starts[period]*period + after - 1
}

// Unfinished bounds how many times have begun and are not finished, while so many cases at a time are read.
func (t *Times) Unfinished(cases int) int {
	if t.listed != nil {
		return t.count
	}
	return min(t.count, cases+2*t.stretch+1)
}

// Of sets dst to the times of the cases from first on.
func (t *Times) Of(dst []int, first int) {
	if t.listed != nil {
		for c := range dst {
			dst[c] = int(t.listed[first+c])
		}
		return
	}
	for len(dst) > 0 {
		time, step, length := 0, 0, 0
		if t.stretch > 0 {
			_, time, length = t.Run(first)
			step = 1
		} else {
			time = t.Finished(first)
			length = t.Start(time+1) - first
		}
		run := dst[:min(length, len(dst))]
		for c := range run {
			run[c] = time
			time += step
		}
		dst, first = dst[len(run):], first+len(run)
	}
}

// Place returns the time of a case, and a number from 0 that no other case of that time has.
func (t *Times) Place(c int) (time, site int) {
	switch {
	case t.stretch > 0:
		site, time, _ = t.Run(c)
		return time, site
	case t.listed != nil:
		return int(t.listed[c]), c
	}
	time = t.Finished(c)
	return time, c - t.Start(time)
}

// Run returns the site and the time of a case of [BySite], and the cases from there to the end of the site's stretch.
func (t *Times) Run(c int) (site, time, length int) {
	first := t.Finished(c)
	stretch, within := min(t.stretch, t.count-first), c-first*t.sites
	return within / stretch, first + within%stretch, stretch - within%stretch
}
