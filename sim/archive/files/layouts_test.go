package files

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// A layoutCase is a file with what must come of it: the cases of its first group and words of its notes,
// or no cases and words of its error.
type layoutCase struct {
	name, text   string
	options      Options
	cases, words string
}

func holdLayouts(t *testing.T, all []layoutCase) {
	t.Helper()
	for _, c := range all {
		d, err := readString(t, c.text, c.options)
		cases, words := "", fmt.Sprint(err)
		if err == nil {
			cases, words = fmt.Sprint(rowsOf(d.Groups[0].Complete(1, 1))), strings.Join(d.Notes, "\n")
		}
		// Words after ! must be absent.
		want, absent := strings.CutPrefix(c.words, "!")
		if cases != c.cases || strings.Contains(words, want) == absent {
			t.Errorf("%s: got %s and %q, want %s and %q", c.name, cases, words, c.cases, c.words)
		}
	}
}

func TestColumnsOfWideFiles(t *testing.T) {
	const row = "\n1,2,3,4\n"
	holdLayouts(t, []layoutCase{
		{"a gauge", "t_2m,t_2m_member01,t_2m_member02,gauge" + row, Options{}, "[[4 2 3]]",
			"warning: left out t_2m, which looks like a control"},
		{"the stem alone", "t_2m,t_2m_member01,t_2m_member02,z" + row, Options{}, "[[1 2 3]]",
			`warning: "t_2m" has the members' own name`},
		{"the stem, named", "t_2m,t_2m_member01,t_2m_member02,z" + row, Options{Obs: "t_2m"}, "[[1 2 3]]", "!warning"},
		{"the stem of chosen members", "t2m,t2m_1,t2m_2,z" + row, Options{Ensemble: []string{"t2m_*"}}, "[[1 2 3]]",
			"may be the control run"},
		{"what was not forecast", "rain,rainfc.1,rainfc.2,gauge" + row, Options{}, "[[1 2 3]]", "!warning"},
		{"a gauge's number", "gauge,flow_obs,m1,m2" + row, Options{}, "[[2 3 4]]", "!warning"},
		{"a control in the advice", "t,t_mem1,t_mem2,obs" + row, Options{Ensemble: []string{"t", "t_mem*"}},
			"[[4 1 2 3]]", "!left out"},
		{"lagged members", "obs,A_mbr000,A_mbr001_lag6h,A_mbr000_lag12h" + row, Options{}, "[[1 2 4 3]]",
			"counted the lagged runs"},
		{"a lagged observation", "obs,m1,m2,obs_lag1" + row, Options{}, "[[1 2 3]]", "!warning"},
		{"a stray member", "obs,m1,m2,m3_new" + row, Options{}, "[[1 2 3]]", "warning: left out m3_new"},
		{"members not chosen", "obs,m1,m2,m3" + row, Options{Ensemble: []string{"m1", "m2"}}, "[[1 2 3]]",
			"\nleft out m3"},
		{"the exact name", "obs_num,observation,m1,m2" + row, Options{}, "[[2 3 4]]",
			"preferred observation to obs_num"},
		{"two exact names", "obs,observed,m1,m2" + row, Options{}, "", "could be the observation"},
		{"--member", "obs,k,m1,m2" + row, Options{Member: "k", Ensemble: []string{"m*"}}, "",
			"--member is for a file with a row"},
	})
}

func TestHeaders(t *testing.T) {
	const row = "\n2020-01-01,1,2,3\n"
	holdLayouts(t, []layoutCase{
		{"units", "date,obs,m1,m2\n,K,K,K" + row, Options{}, "[[1 2 3]]", "skipped 1 line of units"},
		{"two rows of text", "date,obs,m1,m2\nUTC,K,K,K\n,avg,avg,avg" + row, Options{}, "[[1 2 3]]",
			"skipped 2 lines"},
		{"a case without values", "id,obs,m1,m2\na,NA,NA,NA" + row, Options{}, "[[1 2 3]]", "dropped 1 of 2"},
		{"a case of text", "date,obs,m1,m2\n2019-12-31,x,x,x" + row, Options{}, "", `"x" is not a number`},
		{"one name", "GMT,AB1,AB1,obs\n,Q,Q,Q" + row, Options{}, "[[3 1 2]]", "the columns AB1 (2 members)"},
		{"one name, chosen", "A,A,B,B,obs\nQ,Q,Q,Q,Q\n1,2,3,4,5", Options{Ensemble: []string{"B"}}, "[[5 3 4]]",
			"the columns B"},
		{"two shared names", "A,A,B,B,obs\nQ,Q,Q,Q,Q\n1,2,3,4,5", Options{}, "", "--ensemble"},
		{"one name for two variables", "GMT,A,A,obs\n,flow,stage,flow" + row, Options{Ensemble: []string{"A*"}}, "",
			"2 columns are named"},
		{"one name without a second row", "GMT,A,A,obs" + row, Options{Ensemble: []string{"A"}}, "",
			"2 columns are named"},
		{"a comment above", "# date,m1,m2,obs\ndate,obs,m1,m2" + row, Options{}, "[[1 2 3]]", "!despite"},
		{"a comment above unclear names", "# date,obs,m1,m2\ndate,y,a,b" + row, Options{}, "", "from y, a, b"},
		{"a comment below unclear names", "date,y,a,b\n# date,obs,m1,m2" + row, Options{}, "", "from y, a, b"},
		{"a comment among numbers", "1,2,3\n# obs,m1,m2\n4,5,6\n", Options{}, "", "no header"},
		{"prose", "# obs against m1 and m2\n1 2 3\n4 5 6\n", Options{}, "", "no header"},
		{"NumPy's names", "# made today\n# obs m1 m2\n1 2 3\n", Options{}, "[[1 2 3]]",
			"took line 2 for the header despite its #"},
	})
}

// longRows repeats a format for 8 cases of 3 members. Its arguments are the case, the member,
// a number that runs on from case to case, and the value, which is 10 times the case plus the member.
func longRows(header, format string) string {
	for i := 1; i <= 8; i++ {
		for m := 1; m <= 3; m++ {
			header += fmt.Sprintf("\n"+format, i, m, 3*i+m, 10*i+m)
		}
	}
	return header + "\n"
}

func TestLongFiles(t *testing.T) {
	want := "[" + strings.TrimSpace(numbered("[%[1]d %[1]d1 %[1]d2 %[1]d3] ", 8)) + "]"
	const day = "2020-01-0%[1]d"
	scoringutils := longRows("location,location_name,target_end_date,target_type,forecast_date,model,horizon,predicted,sample_id,observed",
		"DE,Germany,2020-01-1%[1]d,Cases,"+day+",A,2,%[4]d,%[2]d,%[1]d") +
		"DE,Germany,2019-12-01,Cases,NA,NA,NA,NA,NA,7\n"
	const hubHeader = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value,oracle_value"
	hub := longRows(hubHeader, day+",flu,1,46,2020-01-1%[1]d,sample,SD%[3]d,%[4]d,%[1]d")
	quantiles := "2020-01-01,flu,1,46,2020-01-11,quantile,0.5,99,1\n2020-01-01,flu,1,46,2020-01-11,mean,NA,99,1\n"
	unnamed := longRows("time,M,sst,obs", day+",%[2]d,%[4]d,%[1]d")
	cases := []layoutCase{
		{"scoringutils", scoringutils, Options{}, want, "dropped 1 of 9 cases, with no members"},
		{"scoringutils of old", longRows("id,true_value,sample,prediction", "%[1]d,%[1]d,%[2]d,%[4]d"), Options{},
			want, "!warning"},
		{"two models", scoringutils +
			strings.ReplaceAll(scoringutils[strings.Index(scoringutils, "\n"):], ",A,", ",B,"),
			Options{}, want[:len(want)-1] + " " + want[1:], "--by model)"},
		{"a hub", hub + quantiles, Options{}, want, "left out 2 lines whose output_type is mean, quantile"},
		{"a hub, with named columns", hub, Options{Obs: "oracle_value", Ensemble: []string{"value"}}, want,
			"!warning"},
		{"a hub without samples", hubHeader + "\n" + quantiles, Options{}, "", "no sample"},
		{"xarray", longRows("number,time,step,surface,latitude,longitude,valid_time,t2m,obs",
			"%[2]d,"+day+",10 days,0.0,47.25,11.5,2020-01-1%[1]d,%[4]d,%[1]d"), Options{}, want, "!warning"},
		{"an unusual member column", unnamed, Options{}, "", "--member NAME"},
		{"one member with repeated cases", unnamed, Options{Ensemble: []string{"sst"}}, "",
			"24 lines hold only 8 different cases"},
		{"the same without dates", longRows("k,fc,obs", "%[2]d,%[4]d,%[1]d"), Options{Ensemble: []string{"fc"}}, "",
			"--member"},
		{"--member", unnamed, Options{Member: "m"}, want, "a row for each M,"},
		{"one member", "date,obs,fc\n2020-01-01,0,1\n2020-01-02,0,2\n", Options{Ensemble: []string{"fc"}},
			"[[0 1] [0 2]]", "!warning"},
		{"numbers that run on", longRows("date,member,value,obs", day+",%[3]d,%[4]d,%[1]d"), Options{}, want,
			"afresh"},
		{"a measurement", longRows("date,member,value,cloud,obs", day+",%[2]d,%[4]d,%[3]d,%[1]d"), Options{}, want,
			"ignored cloud"},
		{"a measurement and an oddly named case",
			longRows("tag,member,value,cloud,obs", "%[1]d,%[2]d,%[4]d,%[3]d,%[1]d"),
			Options{}, want, "and tag to tell"},
		{"a coordinate", "date,z,member,value,obs\n1,1,1,1,0\n1,1,2,2,0\n1,2,1,3,0\n", Options{}, "[[0 1 2]]",
			"dropped 1 of 2"},
		{"a value without a member", "id,member,value,obs\n1,NA,1,1\n", Options{}, "", "not named"},
		{"quantiles", longRows("id,quantile_level,predicted,observed", "%[1]d,0.%[2]d,%[4]d,%[1]d"), Options{}, want,
			"look like quantiles"},
	}
	for _, name := range []string{"sample_id", "sample", ".draw", "output_type_id", "ensemble_id", "trace"} {
		cases = append(cases, layoutCase{name, longRows("date,"+name+",predicted,observed", day+",%[2]d,%[4]d,%[1]d"),
			Options{}, want, "!warning"})
	}
	holdLayouts(t, cases)
}

func TestALongFileInAnyOrderHasTheCasesOfTheWideOne(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for trial := range 40 {
		var long []string
		var want [][]float64
		for i := range 30 {
			row := []float64{float64(i)}
			for m := range 4 {
				row = append(row, random.NormFloat64())
				// The members' numbers are the same in all cases, or run on, or differ between two halves of the file.
				number := m + []int{0, 4 * i, 4 * (i % 2)}[trial%3]
				long = append(long, fmt.Sprintf("%d,%d,%v,%d,%d", i, number, row[m+1], random.IntN(1+trial%4*3), i))
			}
			want = append(want, row)
		}
		random.Shuffle(len(long), func(i, j int) { long[i], long[j] = long[j], long[i] })
		got := rowsOf(check.Must(readString(t, "case,member,value,cloud,obs\n"+strings.Join(long, "\n"),
			Options{})).Groups[0].Complete(1, 1))
		slices.SortFunc(got, slices.Compare)
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, want)
		}
	}
}

func TestStatFilesOfMET(t *testing.T) {
	const header = "VERSION MODEL FCST_LEAD FCST_VALID_BEG OBS_LEAD OBS_VAR LINE_TYPE\n"
	const start = "V11 EPS 480000 20200101_120000 000000 TMP "
	const other, orank = start + "RHIST 2 3 1 1 0\n", start + "ORANK 2 1 S0 40.5 9.5 NA 300 "
	holdLayouts(t, []layoutCase{
		{"mixed lines", header + other + orank + "1 0.5 1 2 2 2 3 NA 2.5\n" + other + orank +
			"4 0.5 1 2 2 5 6 NA 5.5\n",
			Options{}, "[[1 2 3] [4 5 6]]", "skipped 2 lines of other types"},
		{"a fault", header + other + orank + "x 0.5 1 2 2 2 3\n", Options{}, "",
			`line 3, column "OBS": "x" is not a number`},
		{"no ORANK", header + other, Options{}, "", "without ORANK lines"},
		{"a short line", header + orank + "1 0.5 1 2 2 2\n", Options{}, "",
			"line 2, column \"N_ENS\": the line does not"},
		{"two sizes", header + orank + "1 0.5 1 2 2 2 3\n" + orank + "1 0.5 1 1 1 2\n", Options{}, "",
			"has 1 here and 2 above"},
	})
}
