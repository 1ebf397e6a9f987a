package files

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/check"
)

// said returns the texts of the notes of one kind.
func said(d *Data, kind NoteKind) string {
	var texts []string
	for _, n := range d.Remarks {
		if n.Kind == kind {
			texts = append(texts, strings.TrimPrefix(n.Group+": "+n.Text, ": "))
		}
	}
	return strings.Join(texts, "\n")
}

// withValues gives each row, which | ends, an observation and a member.
func withValues(rows string) string {
	header, body, _ := strings.Cut(rows, "|")
	return header + ",obs,m1\n" + strings.ReplaceAll(body+"|", "|", ",1,2\n")
}

func TestTheLeadInCases(t *testing.T) {
	days := func(header, lead string) string { return header + numbered("|2020-01-%02d,"+lead, 9) }
	for _, c := range []struct {
		rows  string
		cases int
		how   string
	}{
		{days("init,lead", "72h"), 3, "by init and lead, forecasts start every 24h and verify after 72h"},
		{days("date,lead_hours", "73"), 4, "after 73h"},
		{days("valid_time,lead (days)", "2"), 2, "after 48h"},
		{days("time,step", "1 days 06:00:00"), 2, "after 30h"},
		{days("time,step", "P2DT12H"), 3, "after 60h"},
		{days("date,fhr", "6"), 1, "after 6h"},
		{days("FCST_VALID_BEG,FCST_LEAD", "1200000"), 5, "after 120h"},
		{days("date,lead", "0h"), 1, "after 0h"},
		{"time,valid_time|2020010100,2020010200|2020010112,2020010212|2020010200,2020010300", 2, "every 12h"},
		{"init,valid|2001,2003|2002,2004|2003,2005|2004,2006", 2, "every 1 year and verify after 2 years"},
		{"init,valid|1,3|2,4|3,5|4,6", 2, "every 1 time unit and verify after 2 time units"},
		{"init,valid|2020-03,2020-05|2020-02,2020-04|2020-01,2020-03", 2, "at least 696h apart"},
		{days("date,lead", "3"), 0, "lead has no unit"},
		{days("date,lead_months", "3"), 0, "no unit of fixed length"},
		{"date,lead|01/02/2020,24h|02/02/2020,24h", 0, "date does not hold dates"},
		{"init,lead|2020-01-01,24h|2020-01-01,24h|2020-01-02,24h", 0, "repeat or are out of order"},
		{"init,valid|2020-01-02,2020-01-01|2020-01-03,2020-01-02", 0, "verify before they start"},
		{"init,valid|2020-01-02,NA|2020-01-03,2020-01-04", 0, "lack one of init and valid"},
		{"start_date,end_date|2020-01-01,2020-01-08|2020-01-02,2020-01-09", 0, ""},
		{days("date,x", "3"), 0, ""},
	} {
		d := check.Must(readString(t, withValues(c.rows), Options{}))
		cases, how := d.Groups[0].Lead()
		if cases != c.cases || !strings.Contains(how, c.how) || (how == "") != (c.how == "") ||
			said(d, MixedLeads) != "" {
			t.Errorf("%s: got %d, %q and %q; want %d and %q", c.rows, cases, how, d.Notes, c.cases, c.how)
		}
	}
}

func TestTheLeadMeetsItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		rows, at := "init,valid", time.Unix(0, 0).UTC()
		var starts, ends []time.Time
		for range 2 + random.IntN(30) {
			at = at.Add(time.Duration(1+random.IntN(48)) * time.Hour)
			end := at.Add(time.Duration(random.IntN(200)) * time.Hour)
			starts, ends = append(starts, at), append(ends, end)
			rows += "|" + at.Format(time.RFC3339) + "," + end.In(time.FixedZone("", 7200)).Format(time.RFC3339)
		}
		want := 1
		for i := range starts {
			for j := i + 1; j < len(starts); j++ {
				if starts[j].Before(ends[i]) {
					want = max(want, j-i+1)
				}
			}
		}
		if got, how := check.Must(readString(t, withValues(rows), Options{})).Groups[0].Lead(); got != want {
			t.Fatalf("%s: got %d (%s), want %d", rows, got, how, want)
		}
	}
}

func TestMixedLeadsGetAWarningUntilTheyAreParted(t *testing.T) {
	rows := withValues("init,lead,valid" +
		numbered("|2020-01-0%[1]d,1,2020-01-0%[1]d 12:00|2020-01-0%[1]d,2,2020-01-1%[1]d", 9))
	if got := said(check.Must(readString(t, rows, Options{})), MixedLeads); !strings.Contains(got, "1, 2") ||
		!strings.HasSuffix(got, "--by lead") {
		t.Error(got)
	}
	d := check.Must(readString(t, rows, Options{By: []string{"lead"}}))
	short, _ := d.Groups[0].Lead()
	long, _ := d.Groups[1].Lead()
	if short != 1 || long != 9 || said(d, MixedLeads) != "" {
		t.Errorf("the leads are %d and %d, with the notes %q", short, long, d.Notes)
	}
	for rows, want := range map[string]bool{
		"init,valid|2020-01-01,2020-01-02|2020-01-02,2020-01-04": true,
		"step|24h|48h": true,
		"step|1|2|1|2": true,
		"step|1|2|3|4": false,
	} {
		if got := said(check.Must(readString(t, withValues(rows), Options{})), MixedLeads); (got != "") != want {
			t.Errorf("%s: %q", rows, got)
		}
	}
}

func TestSites(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    []int
	}{
		{"station_id,obs,m1\nX,,2\nB,1,2\nA,1,2\nB,1,2\n", Options{}, []int{0, 1, 0}},
		{withValues("lat,lon|1,2|1,3|1,2"), Options{}, []int{0, 1, 0}},
		{withValues("station,ort|A,x|A,y"), Options{Site: "ort"}, []int{0, 1}},
		{"ort,member,value,obs\n1.5,1,1,1\n2.5,1,1,2\n1.5,2,1,1\n2.5,2,1,2\n", Options{Site: "ort"}, []int{0, 1}},
		{withValues("station|A|B|A"), Options{By: []string{"station"}}, nil},
		{withValues("station_height|1|2"), Options{}, nil},
	} {
		if got := check.Must(readString(t, c.text, c.options)).Groups[0].Sites(); !slices.Equal(got, c.want) {
			t.Errorf("%q: got %v, want %v", c.text, got, c.want)
		}
	}
}

func TestParquetHasTimesAndSitesToo(t *testing.T) {
	type row struct {
		Init, Valid time.Time
		Station     string
		Obs, M1     float64
	}
	var rows []row
	for i := range int64(6) {
		rows = append(rows, row{Init: time.Unix(i*day, 0), Valid: time.Unix((i+2)*day, 0), Station: fmt.Sprint(i % 2)})
	}
	d := check.Must(readString(t, written(func(w io.Writer) error { return parquet.Write(w, rows) }), Options{}))
	lead, _ := d.Groups[0].Lead()
	if lead != 2 || fmt.Sprint(d.Groups[0].Sites()) != "[0 1 0 1 0 1]" || said(d, RepeatedTimes) != "" {
		t.Errorf("the lead is %d, the sites %v and the notes %q", lead, d.Groups[0].Sites(), d.Notes)
	}
}

// pyarrow wrote the file. Its times are 22:00 UTC on 24 October 2020, and 2, 3 and 5 hours later.
func TestArrowsDurationsAndZones(t *testing.T) {
	for by, want := range map[string]string{
		"valid": "2020-10-25|2020-10-25 02:00:00+02:00|2020-10-25 02:00:00+01:00|2020-10-25 04:00:00|",
		"india": "2020-10-25 03:30:00|2020-10-25 05:30:00|2020-10-25 06:30:00|2020-10-25 08:30:00|",
		"age":   "0h|1.5s|1h30m|24h|",
	} {
		got := ""
		for _, g := range check.Must(Read(t.Context(), "testdata/zones.parquet", Options{By: []string{by}})).Groups {
			got += g.Label + "|"
		}
		if got != want {
			t.Errorf("%s: got %s", by, got)
		}
	}
	g := check.Must(Read(t.Context(), "testdata/zones.parquet", Options{Keep: []string{"age"}})).Groups[0]
	if lead, how := g.Lead(); lead != 2 || !strings.Contains(how, "at least 1h apart") || g.kept[0].at(1) != 1500 {
		t.Errorf("the lead is %d (%s), and the second age %v", lead, how, g.kept[0].at(1))
	}
}
