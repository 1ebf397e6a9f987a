package files

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
	"github.com/mcelab/mcelab/sim/archive/files/internal/xarray"
)

// lines makes a file of rows that are parted by spaces.
func lines(rows string) string { return strings.ReplaceAll(rows, " ", "\n") + "\n" }

// readPair reads forecasts with any observations, and returns each whole case's observation and members.
func readPair(t *testing.T, forecasts, observations string, o Options) (string, *Data, error) {
	if observations != "" {
		o.ObsFile = stored(t, observations)
	}
	d, err := readString(t, forecasts, o)
	if err != nil {
		return "", nil, err
	}
	return fmt.Sprint(rowsOf(d.Groups[0].Complete(1, 1))), d, nil
}

func TestObservationsAreMatchedByValidTimeAndSite(t *testing.T) {
	const daily = "date,obs 2020-01-01,1 2020-01-02,2 2020-01-03,3"
	const both = "[[2 7 8] [3 5 6]]"
	for _, c := range []struct {
		forecasts, observations, want string
		o                             Options
	}{
		{"date,m1,m2 2020-01-02,7,8 2020-01-03T00:00,5,6 2020-01-09,1,1", daily, both, Options{}},
		{"init,lead_hours,m1,m2 2020010100,24,7,8 2020010112,36,5,6", daily, both, Options{}},
		{"time,step,m1,m2 2020-01-01,24h,7,8 2020-01-01,P2D,5,6", daily, both, Options{}},
		{"date,lead,m1,m2 2020-01-01,24h,7,8 2020-01-01,48h,5,6", daily, both, Options{Time: "start=date"}},
		{"date,lead,m1,m2 2020-01-02,24h,7,8 2020-01-03,48h,5,6", daily, both, Options{Time: "valid=date"}},
		{"date,member,value 2020-01-02,1,7 2020-01-03,1,5 2020-01-02,2,8 2020-01-03,2,6", daily, both, Options{}},
		{"date,m1,m2 2020-01-02T01:00+01:00,7,8 2020-01-03,5,6", daily, both, Options{}},
		{"date,m1,m2 2020-01-02,7,8", "date,rain UTC,mm 2020-01-02,2", "[[2 7 8]]", Options{}},
		// A river's discharge is dated by the start of the day over which it is averaged.
		{
			"date,m1,m2 2020-01-02,7,8 2020-01-03,5,6", "time,step,dis 2020-01-01,24h,2 2020-01-02,24h,3",
			both, Options{},
		},
		{
			"date,m1,m2 2020-01-02,7,8", "time,valid_time,dis 2020-01-01,2020-01-02,2 2020-01-02,2020-01-03,3",
			"[[2 7 8]]", Options{},
		},
		{"init,lead,m1,m2 2001,1,7,8 2001,2,5,6", "year,sst 2001,1 2002,2 2003,3", both, Options{}},
		{
			"date,station,m1,m2 2020-01-01,007,7,8 2020-01-01,B,5,6", "site,date,obs B,2020-01-01,3 7,2020-01-01,2",
			both, Options{},
		},
		{
			"when,at,m1,m2 1,A,7,8 1,B,5,6", "when,gauge,q 1,B,3 1,A,2",
			both, Options{Time: "when", Site: "at,obs.gauge"},
		},
		{
			"date,lat,lon,m1,m2 1,47.1,-10,7,8 1,47.1,10,5,6", "date,station,lat,lon,obs 1,A,47.099998,10,3 1,B,47.1,350,2",
			both, Options{},
		},
		{
			"date,variable,m1,m2 1,wind,7,8 1,rain,5,6 1,snow,1,1", "date,variable,value 1,rain,3 1,wind,2",
			both, Options{},
		},
		{"date,m1,m2 1,7,8 2,5,6", "date,obs 1,2 1,2 2,NA 2,3 9,0 9,1", both, Options{}},
		{"date,m1,m2 1,7,8 2,5,6", "date,station,obs 1,A,2 2,A,3 1,B,9", both, Options{Where: []string{"station=A"}}},
		{
			"date,lat,lon,m1,m2 1,47,11,7,8", "date,station,lat,lon,obs 1,A,47.2,11.3,2 1,B,0,0,3",
			"[[2 7 8]]", Options{Where: []string{"station=A"}},
		},
		{
			"time,step,m1,m2 2020-01-01,48h,7,8", "time,step,q 2020-01-01,48h,9 2020-01-02,24h,2",
			"[[2 7 8]]", Options{Where: []string{"step=48h", "obs.step=24h"}},
		},
	} {
		got, d, err := readPair(t, lines(c.forecasts), lines(c.observations), c.o)
		if err != nil || got != c.want {
			t.Errorf("%s with %s: got %s, %v", c.forecasts, c.observations, got, err)
		} else if n := d.Groups[0].dropped; !strings.Contains(said(d, matchingNote), fmt.Sprint("; ", n, " of ")) {
			t.Errorf("%s: %d were dropped, but the notes are %q", c.forecasts, n, d.Notes)
		}
	}
}

func TestASiteWithoutObservationsIsNamed(t *testing.T) {
	const forecasts = "date,station,m1,m2 1,Bern,7,8 1,Zürich,5,6 2,Bern,1,2"
	for observations, want := range map[string]string{
		"date,station,obs 1,Bern,2 1,Zurich,3": `2 of 3 forecasts found no observation, and the observations have ` +
			`nothing at all for "Zürich"`,
		"date,station,obs 1,Bern,2 1,Zürich,3": "1 of 3 forecasts found no observation",
	} {
		_, d, err := readPair(t, lines(forecasts), lines(observations), Options{})
		if err != nil || !strings.HasSuffix(strings.TrimSpace(said(d, matchingNote)), want) {
			t.Errorf("%s: got %+v, %v", observations, d, err)
		}
	}
}

func TestMatchingAndChoosingRefuseWhatIsInDoubt(t *testing.T) {
	const one, daily = "date,m1,m2 2020-01-02,7,8", "date,obs 2020-01-02,2"
	const whole = "station,obs,m1,m2 A,1,2,3 B,4,5,6"
	for _, c := range [][4]string{
		{"date,lead,m1,m2 2020-01-01,24h,7,8", daily, "", "--time start=date or --time valid=date"},
		{"init,lead,m1,m2 2020-01-01,1,7,8", daily, "", "give it a unit"},
		{"init,lead_months,m1,m2 2001,1,7,8", "year,obs 2002,1", "", "cannot be added"},
		{"init,lead_days,m1,m2 2020-01-01,0.5,7,8", daily, "", "valid at 2020-01-01 12:00"},
		{"init,m1,m2 2020-01-02,7,8", daily, "", "no lead time"},
		{"forecast_date,date,m1,m2 2020-01-02,2020-01-03,7,8", daily, "", "either forecast_date or date"},
		{"id,m1,m2 1,7,8", daily, "", "give --time NAME"},
		{"date,hour,m1,m2 2020-01-02,12,7,8", daily, "", "spread over date, hour"},
		{one, "date,obs 01/02/2020,2", "", "line 2, column \"date\""},
		{one, daily + " 2020-01-02,3", "", "two different observations for 2020-01-02"},
		{one, "date,station,obs 2020-01-02,A,2 2020-01-03,B,2", "", "--where obs.NAME=VALUE"},
		{"date,station,m1,m2 2020-01-02,A,7,8 2020-01-02,B,7,8", daily, "", "\"B\" is a second site"},
		{"date,station,m1,m2 2020-01-02,A,7,8", "date,station,obs 2020-01-02,B,2", "", "they share no station"},
		{one, "date,obs", "", "no row has both a time and an observation"},
		{one, "date,obs 2020-01-02,NA", "", "no row has both a time and an observation"},
		{one, "date,obs 43832,2", "", "one file has dates and the other plain numbers"},
		{"date,m1,m2 43832,7,8", daily, "", "one file has dates and the other plain numbers"},
		{"init,lead_hours,m1,m2 43831,24,7,8", daily, "", "that has the plain number 43831"},
		{one, "date,rain,wind 2020-01-02,1,2", "", "name it with --obs"},
		{one, "date,obs 2020-01-02,dry", "", "is not a number"},
		{one, "date,obs 2020-01-02,dry 2020-01-03", "", "line 2, column \"obs\""},
		{one, "date,obs,lead 2020-01-02,2,24h", "", "--time obs.start=date"},
		{one, daily, "height=2", "which is no column"},
		{whole, "", "staton=A", "did you mean \"station\""},
		{whole, "", "station=A,C", "no line has \"C\""},
		{whole, "", "station", "write NAME=VALUE"},
		{whole, "", "obs=1..", "bends their histograms"},
		{whole, "", "obs.station=A", "give one with --obs-file"},
		{"station,level,obs,m1,m2 A,1,1,2,3 B,2,4,5,6", "", "station=A,level=2", "meets all"},
		{"station,obs,m1,m2 B,x,2,3 A,y,5,6", "", "station=A", "is not a number"},
	} {
		_, _, err := readPair(
			t,
			lines(c[0]),
			strings.TrimSuffix(lines(c[1]), "\n"),
			Options{Where: strings.Fields(c[2])},
		)
		if err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

// Were only x taken for the site, the forecast at y = 60 would be verified by the observation at y = 47.
func TestTwoNamesForOneFilesSiteOrTimeAreRefused(t *testing.T) {
	forecasts, observations := lines("date,y,x,m1,m2 1,47,11,7,8 1,60,11,5,6"), lines("date,y,x,obs 1,47,11,2")
	for _, o := range []Options{{Site: "y,x"}, {Site: "x,obs.y, obs.x"}, {Time: "y,date"}} {
		got, _, err := readPair(t, forecasts, observations, o)
		if err == nil || !strings.Contains(err.Error(), "several names for one file") {
			t.Errorf("--site %q --time %q: got %s, %v", o.Site, o.Time, got, err)
		}
	}
	_, err := readString(t, "CDF\x01", Options{Site: "y,x"})
	if err == nil || !strings.Contains(err.Error(), "several names for one file") {
		t.Errorf("NetCDF: got %v", err)
	}
	got, _, err := readPair(t, forecasts, observations, Options{Site: "obs.y,y"})
	if err != nil || got != "[[2 7 8]]" {
		t.Errorf("one name for each file: got %s, %v", got, err)
	}
}

func TestWhereComparesByMeaning(t *testing.T) {
	file := lines(
		"date,lead_hours,lon,obs,m1,m2 2020-01-31T12:00,24,-10,1,0,0 2020-02-01,48,0.0,2,0,0 2021-02-01,72,10,3,0,0",
	)
	for where, want := range map[string]string{
		"date=2020": "12", "date=2020-02": "2", "date=..2020-01-31": "1", "date=2020-01-31T13..": "23",
		"lead_hours=48.0": "2", "lead_hours=2 days..": "23", "lead_hours=24,72": "13",
		"LEAD_HOURS=24,lead_hours=48": "12",
		"lon=350":                     "1", "lon=340..5": "12", "lon=0..360": "123", "date=2020,lon=0..": "2",
	} {
		got, _, err := readPair(t, file, "", Options{Where: []string{where}})
		if got = strings.NewReplacer("[", "", "]", "", " ", "", "0", "").Replace(got); err != nil || got != want {
			t.Errorf("%s: got the cases %s, %v", where, got, err)
		}
	}
}

// The files are long enough for several batches, and the naive answer is one table with only the rows that are wanted.
func TestChosenAndMatchedRowsAreThoseOfOneTable(t *testing.T) {
	type forecast struct {
		Init    time.Time `parquet:"init"`
		Lead    int32     `parquet:"lead_hours"`
		Station string    `parquet:"station"`
		Ens     []float64 `parquet:"ens,list"`
	}
	random := rand.New(rand.NewPCG(1, 2))
	draw := random.IntN
	keyOf := func(f forecast) string {
		return f.Init.Add(time.Duration(f.Lead)*time.Hour).Format(time.DateOnly) + "," + f.Station
	}
	var all []forecast
	var want, observations, wide strings.Builder
	truth := map[string]int{}
	for i := range 12000 {
		f := forecast{
			time.Unix(int64(i/6)*day, 0).UTC(),
			int32(24 * (1 + draw(3))),
			fmt.Sprint("S", draw(3)),
			[]float64{float64(i), 1},
		}
		key := keyOf(f)
		if _, known := truth[key]; !known && draw(5) > 0 {
			truth[key] = draw(1000)
		}
		all = append(all, f)
		fmt.Fprintf(&wide, "%s,%d,%s,%d,1\n", f.Init.Format(time.DateOnly), f.Lead, f.Station, i)
	}
	for key, value := range truth {
		fmt.Fprintf(&observations, "%s,%d\n", key, value)
	}
	for _, f := range all {
		value, known := truth[keyOf(f)]
		if known && f.Lead > 24 && f.Station != "S1" {
			fmt.Fprintf(&want, "%d,%v,1\n", value, f.Ens[0])
		}
	}
	naive, _, _ := readPair(t, "obs,m1,m2\n"+want.String(), "", Options{})
	for _, file := range []string{
		"init,lead_hours,station,m1,m2\n" + wide.String(),
		written(func(w io.Writer) error { return parquet.Write(w, all) }),
	} {
		o := Options{Where: []string{"station=S0", "S2", "lead_hours=48.."}}
		if got, _, err := readPair(
			t,
			file,
			"date,station,obs\n"+observations.String(),
			o,
		); err != nil || got != naive ||
			got == "" {
			t.Errorf("got %.200s, %v, want %.200s", got, err, naive)
		}
	}
}

func TestSeveralTablesAreJoined(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, rows := range map[string]string{
		"run2.csv": "date,m1,m2 1,7,8", "run10.csv": "date,m1,m2 2,5,6",
		"obs1.csv": "date,obs 2,3", "obs2.csv": "date,obs 1,2",
		"later.csv": "date,m1,m2 3,7,8 4,5,6", "obs3.csv": "date,obs 3,2 4,3",
	} {
		check.Must(0, os.WriteFile(name, []byte(lines(rows)), 0o600))
	}
	digests := map[string]bool{}
	for _, path := range []string{"run*.csv", "run2.csv,run10.csv", "later.csv"} {
		d := check.Must(Read(t.Context(), path, Options{ObsFile: "obs?.csv"}))
		if got := fmt.Sprint(rowsOf(d.Groups[0].Complete(1, 1))); got != "[[2 7 8] [3 5 6]]" {
			t.Errorf("%s: got %s", path, got)
		}
		digests[d.Digest] = true
	}
	if len(digests) != 2 {
		t.Errorf("the same values at two sets of times have %d digests", len(digests))
	}
	for path, want := range map[string]string{
		"run*.csv,run2.csv": "twice", "none*.csv": "no file matches", "run2.csv,absent.csv": "cannot be opened",
		"run2.csv,obs1.csv": "\"obs1.csv\"",
	} {
		if _, err := Read(
			t.Context(),
			path,
			Options{ObsFile: "obs?.csv"},
		); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestWithoutPythonTheMessageSaysHowToGetIt(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv("MCELAB_PYTHON", "")
	store := t.TempDir()
	check.Must(0, os.WriteFile(filepath.Join(store, "zarr.json"), nil, 0o600))
	for _, path := range []string{
		stored(t, "CDF\x01"), stored(t, "\x89HDF"), stored(t, "GRIB\x00\x00\x00\x02"), store,
	} {
		if _, err := Read(
			t.Context(),
			path,
			Options{},
		); err == nil ||
			!strings.Contains(err.Error(), "run: conda install") {
			t.Errorf("got %v", err)
		}
	}
}

// tableOfCases is two cases as mcelab_xarray writes them, in a calendar that has a 30 February.
func tableOfCases() string {
	const head = `{"rows":2,"notes":[{"kind":"layout","text":"said"}],"columns":[` +
		`{"name":"t","role":"start","width":1,"labels":["2000-02-29 00:00:00","2000-02-30 00:00:00"],` +
		`"seconds":[0,86400]},` +
		`{"name":"l","role":"lead","width":1,"labels":["48h"]},` +
		`{"name":"x","role":"ensemble","width":2,"single":true},{"name":"y","role":"obs","width":1}]}` + "\n"
	rows := []float64{0, 0, float64(float32(0.1)), 2, 0.1, 1, 0, 3, math.NaN(), 5}
	return string(check.Must(binary.Append([]byte(xarray.Signature+head), binary.LittleEndian, rows)))
}

func TestATableOfCasesKeepsItsRolesAndNotes(t *testing.T) {
	got, d, err := readPair(t, tableOfCases(), "", Options{Missing: Available})
	if err != nil {
		t.Fatal(err)
	}
	if lead, _ := d.Groups[0].Lead(); got != "[[0.1 0.1 2]]" || lead != 2 || !slices.Contains(d.Notes, "said") {
		t.Errorf("got %s with the lead %d and the notes %q", got, lead, d.Notes)
	}
	whole := tableOfCases()
	if _, err := readString(t, whole[:len(whole)-8], Options{}); err == nil {
		t.Error("a table that was cut off was read")
	}
}

func TestBesideForecastsFromXarrayTheSheetIsThatOfTheObservations(t *testing.T) {
	const head = `{"rows":1,"columns":[{"name":"t","role":"valid","width":1,"labels":["2020-01-02"]},` +
		`{"name":"x","role":"ensemble","width":2}]}` + "\n"
	forecasts := check.Must(binary.Append([]byte(xarray.Signature+head), binary.LittleEndian, []float64{0, 7, 8}))
	book := sheets([][]any{{"date", "obs", "height"}, {"2020-01-02", 1, 500}}, func(book *excelize.File) error {
		check.Must(book.NewSheet("checked"))
		return errors.Join(book.SetSheetRow("checked", "A1", &[]any{"date", "obs"}),
			book.SetSheetRow("checked", "A2", &[]any{"2020-01-02", 2}))
	})
	wanted := map[string]string{"": "[[1 7 8]]", "checked": "[[2 7 8]]", "obs.checked": "[[2 7 8]]"}
	for sheet, want := range wanted {
		r := newReading(t.Context(), "forecasts", Options{ObsFile: stored(t, book), Sheet: sheet}, table.UsualLimits)
		check.Must(0, r.findObserved("forecasts"))
		d := check.Must(r.collect(xarray.Open(r.File, bufio.NewReader(bytes.NewReader(forecasts)))))
		if got := fmt.Sprint(rowsOf(d.Groups[0].Complete(1, 1))); got != want {
			t.Errorf("sheet %q: got %s, want %s", sheet, got, want)
		}
	}
}

func FuzzTableOfCases(f *testing.F) {
	f.Add(tableOfCases())
	f.Fuzz(func(t *testing.T, content string) {
		r := fuzzed(t)
		d, err := r.collect(xarray.Open(r.File, bufio.NewReader(strings.NewReader(content))))
		holdSound(t, d, err)
	})
}

func FuzzWhereAndObservations(f *testing.F) {
	f.Add(
		lines("init,lead_hours,station,m1,m2 2020-01-01,24,A,7,8"),
		lines("date,site,obs 2020-01-02,A,2"),
		"station=A,init=2020..",
		"",
	)
	f.Add(
		lines("date,lat,lon,member,x 1,47,-10,1,7 1,47,-10,2,8"),
		lines("when,lat,lon,level,q 1,47,350,5,2"),
		"obs.level=..9",
		"valid=date,obs.when",
	)
	f.Add(tableOfCases(), lines("date,obs 1970-01-03,1"), "l=2 days", "")
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, forecasts, observations, where, time string) {
		paths := []string{filepath.Join(folder, "f"), filepath.Join(folder, "o")}
		for i, content := range []string{forecasts, observations} {
			check.Must(0, os.WriteFile(paths[i], []byte(content), 0o600))
		}
		d, err := Read(
			t.Context(),
			paths[0],
			Options{ObsFile: paths[1], Where: strings.Fields(where), Time: time, Python: folder},
		)
		holdSound(t, d, err)
	})
}
