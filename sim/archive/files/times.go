package files

import (
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

const minute, hour, day = 60, 3600, 86400 // seconds

// timeLayouts are the spellings that have one meaning. 01/02/2020 has two, and is not among them.
var timeLayouts = []string{
	"2006-01-02", "2006-01-02 15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z0700",
	"2006-01-02 15:04:05 MST", "2006-01-02 15:04Z07:00",
	"2006-01-02 15:04", "2006-01-02T15:04", "2006-01-02T15:04Z07:00", "2006-01-02T15", "2006-01",
	"2006/1/2", "2006/1/2 15:04", "2006/1/2 15:04:05", "2.1.2006", "2.1.2006 15:04", "2.1.2006 15:04:05",
	"20060102", "2006010215", "200601021504", "20060102150405", "20060102_150405",
}

// A timeColumn has each case's time: in seconds since 1970 if it is a date, or a plain number such as a year.
type timeColumn struct {
	column
	dated, plain bool
	// unclear says that some text is neither.
	unclear bool
	// beyondYears says that some plain number is too small or too large for a year in which a forecast verifies.
	beyondYears bool
	layout      int // the one that served last
	label       []byte
}

// parse returns NaN for a cell that is no time, and records what the column holds.
func (c *timeColumn) parse(cell *table.Cell) float64 {
	if c.unclear {
		return math.NaN()
	} else if cell.Kind == table.Dated && len(cell.Text) >= len("2006-01-02 15:04:05") {
		c.dated = true
		return cell.Value
	}
	c.label = table.AppendLabel(c.label[:0], cell)
	text := table.View(c.label)
	number, kind := table.Parse(c.label)
	if kind == table.Absent {
		return math.NaN()
	}
	for i := 0; i < len(timeLayouts) && !(number < 1e7); i++ {
		layout := (c.layout + i) % len(timeLayouts)
		t, err := time.Parse(timeLayouts[layout], text)
		// Seconds since 1970 can look like a date and hour of the 17th or 18th century.
		if err == nil && (kind == table.Words || t.Year() >= 1850) {
			c.layout, c.dated = layout, true
			return float64(t.Unix())
		}
	}
	c.plain, c.unclear = true, kind == table.Words
	c.beyondYears = c.beyondYears || number < 1800 || number > 2300
	return number
}

var unitSeconds = map[string]float64{
	"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1,
	"min": minute, "mins": minute, "minute": minute, "minutes": minute,
	"h": hour, "hr": hour, "hrs": hour, "hour": hour, "hours": hour, "fhr": hour, "fhour": hour,
	"d": day, "day": day, "days": day, "wk": 7 * day, "week": 7 * day, "weeks": 7 * day,
}

var (
	// pandas writes "1 days 06:00:00", and Python "1 day, 6:00:00".
	daysAndClock = regexp.MustCompile(`^(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d)(?:\.0*)?)?$`)
	isoDuration  = regexp.MustCompile(`^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?$`)
	metDuration  = regexp.MustCompile(`^()(\d+)(\d\d)(\d\d)$`) // HHMMSS
	withUnit     = regexp.MustCompile(`^\+?([\d.]+) ?([A-Za-z]*)$`)
)

// leadSeconds returns the length of a lead time whose unit is in its text or in its column's name, and otherwise NaN.
func leadSeconds(text, name string) float64 {
	parts := daysAndClock.FindStringSubmatch(text)
	if name == "FCST_LEAD" {
		parts = metDuration.FindStringSubmatch(text)
	} else if parts == nil {
		parts = isoDuration.FindStringSubmatch(text)
	}
	if parts != nil {
		seconds := 0.0
		for i, unit := range []float64{day, hour, minute, 1} {
			n, _ := strconv.ParseFloat(parts[i+1], 64) // a part that is left out is 0
			seconds += n * unit
		}
		return seconds
	}
	if parts = withUnit.FindStringSubmatch(text); parts != nil {
		n, _ := table.Parse([]byte(parts[1]))
		if parts[2] != "" {
			name = parts[2]
		}
		for _, word := range wordsOf(name) {
			if unit := unitSeconds[word]; unit > 0 {
				return n * unit
			}
		}
	} else if d, err := time.ParseDuration(text); err == nil {
		return d.Seconds()
	}
	return math.NaN()
}
