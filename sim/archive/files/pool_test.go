package files

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestRowsFindTheirTimesInAnyOrder(t *testing.T) {
	for _, c := range []struct {
		rows string
		// times has each row's time, or is empty if they are not pooled. warning is part of the only one.
		times, warning string
		lead           int
	}{
		{"date,station|2020-01-02,a|2020-01-01,b|2020-01-03,b|2020-01-01,a", "[1 0 2 0]", "", 0},
		{"day,month,year,stn|1,10,2020,a|2,9,2020,a|1,1,2021,a|2,9,2020,b", "[1 0 2 0]", "", 0},
		{"date,station|13/01/2020,a|02/02/2020,a|31/12/2019,a|13/01/2020,b", "[1 2 0 1]", "", 0},
		{"case,component|10,1|9,1|10,2|9,2", "[1 0 1 0]", "", 0},
		{"date,lat,lon|2020-01-02,1,1|NA,1,1|2020-01-02,1,2|NA,1,1", "[0 1 0 1]", "", 0},
		{"date,station|spring,a|autumn,a|spring,b|autumn,b", "[0 1 0 1]", "", 0},
		{"date,station|x,a|y,a|z,a|z,b|y,b", "[0 1 2 2 1]", "order of the times in date is not known", 0},
		{"init,lead_hours,station|2020-01-03,48,a|2020-01-01,48,a|2020-01-02,48,b|2020-01-01,48,b", "[2 0 1 0]", "", 2},
		{"date,station,variable|2020-01-01,a,t|2020-01-01,a,u|2020-01-02,a,t", "[0 0 1]", "--by variable)", 0},
		{"date|2020-01-01|2020-01-01|2020-01-02", "[0 0 1]", "--by), name any column of stations with --site", 0},
		{"date,station|2020-01-01,a|2020-01-02,b", "", "", 0},
		{"month|1|1|1|2|2|2", "", "naming the time with --time", 0},
		{"station|a|b|a", "", "several sites but no times", 0},
	} {
		header, body, _ := strings.Cut(c.rows, "|")
		text := header + ",obs,m1,m2\n"
		for i, row := range strings.Split(body, "|") {
			text += fmt.Sprintf("%s,%d,0.5,1.5\n", row, i)
		}
		d := check.Must(readString(t, text, Options{Pool: true}))
		g, got, warnings := d.Groups[0], "", ""
		if l := g.Complete(1, 1).Layout(); l.Times != nil {
			of := make([]int, l.Cases)
			l.Times.Of(of, 0)
			got = fmt.Sprint(of)
			// Each observation is its row's number.
			sorted := g.Available(1, 1)
			for i, row := range rowsOf(sorted) {
				if time, _ := sorted.Layout().Times.Place(i); time != of[int(row[0])] ||
					!sorted.Layout().Times.InOrder() {
					t.Errorf("%s: row %v is scored at time %d", c.rows, row[0], time)
				}
			}
		}
		for _, n := range d.Remarks {
			if n.Warning {
				warnings += n.Text
			}
		}
		lead, _ := g.Lead()
		if got != c.times || lead != c.lead || !strings.Contains(warnings, c.warning) ||
			c.warning == "" && warnings != "" {
			t.Errorf("%s: the times are %s, the lead is %d, and the warnings are %q", c.rows, got, lead, warnings)
		}
		if plain, err := readString(t, text, Options{}); err == nil && plain.Digest != d.Digest {
			t.Errorf("%s: pooling changes the digest", c.rows)
		}
	}
}

func TestTheLeadsOfOneStartShareItsTime(t *testing.T) {
	text := "init,valid,lead,obs,m1,m2\n"
	for day := 1; day <= 6; day++ {
		text += fmt.Sprintf("2020-01-0%[1]d,2020-01-0%[2]d,1,0,1,2\n2020-01-0%[1]d,2020-01-0%[3]d,3,0,1,2\n", day,
			day+1, day+3)
	}
	d := check.Must(readString(t, text, Options{Pool: true}))
	lead, _ := d.Groups[0].Lead()
	if d.Groups[0].Complete(1, 1).Layout().Length() != 6 || lead != 3 ||
		!strings.Contains(said(d, RepeatedTimes), "--by lead") {
		t.Errorf("the lead is %d, with the notes %q", lead, d.Notes)
	}
}
