package files

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A vocabulary is a set of words in lower case.
type vocabulary map[string]bool

func vocabularyOf(text string) vocabulary {
	v := vocabulary{}
	for word := range strings.FieldsSeq(text) {
		v[word] = true
	}
	return v
}

const (
	dateWords = "date dates datum datetime time timestamp valid validtime validdate validdatetime init initdate " +
		"issue fcdate fcdttm"
	timeWords = dateWords + " year yr month mon week day doy hour hr minute"
)

var (
	dating      = vocabularyOf(dateWords + " day inittime issuedate startdate enddate obsdate")
	timing      = vocabularyOf(timeWords)
	identifying = vocabularyOf(timeWords + ` season lead leadtime step horizon lag station stationid stn
		sid site wmo id case index row lat latitude lon long longitude alt altitude elev elevation level
			location region component`)
	summarising = vocabularyOf(`mean ensmean avg average median spread enssd ensspread sd std stdev
		stddev sigma variance var
		quantile percentile prob probability error err bias crps rank weight flag qc count n clim climatology`)
	extremes    = vocabularyOf("min max")
	controlling = vocabularyOf("control ctrl ctl cntrl cf c gec det deterministic hres oper")
	observing   = vocabularyOf(`obs observation observations observed verification verif truth
		analysis actual measured`)
	memberWords = vocabularyOf(`m mem memb member members mbr ens ensemble ensmem ensmember
		ensemblemember realization realisation`)
	looseWords  = vocabularyOf("e f fc fcst forecast p pf pert gep r run sim v x")
	valueNames  = vocabularyOf("value values forecast forecasts fc fcst prediction pred forecastvalue fcstvalue")
	memberNames = vocabularyOf(`member mem mbr ens ensemble ensmember ensemblemember memberid
		membernumber memberno number
		realization realisation perturbationnumber`)
	sampleNames = vocabularyOf(`sample sampleid draw drawid outputtypeid ensembleid ensid ensemblenumber trace traceid
		realizationid realisationid`)
	// levelNames head the levels of quantiles, which are read as members only to say that they are none.
	levelNames = vocabularyOf("quantile quantilelevel percentile")
	obsNames   = vocabularyOf("obs observation observations observed")
	// gauging has weaker signs of an observation than observing, since "gauge" can also name a station.
	gauging    = vocabularyOf("gauge gauged raingauge measurement oracle true")
	predicting = vocabularyOf("predicted predictions forecasted simulated yhat")
	// coordinates are those that xarray writes beside a variable from GRIB.
	coordinates = vocabularyOf("surface heightaboveground meansea isobaricinhpa expver outputtype")
	forecasting = vocabularyOf("f fc fcst forecast")
	rowNames    = vocabularyOf("unnamed indexlevel rownames rowid")
)

// wordsOf returns the runs of letters in a name, parted also where a capital follows a small letter.
func wordsOf(name string) []string {
	var spaced strings.Builder
	last := ' '
	for _, c := range name {
		if unicode.IsLower(last) && unicode.IsUpper(c) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(c))
		last = c
	}
	return strings.FieldsFunc(spaced.String(), func(c rune) bool { return !unicode.IsLetter(c) })
}

var units = regexp.MustCompile(`\s*[(\[][^)\]]*[)\]]$`)

// letters returns a name without its unit, digits and punctuation.
func letters(name string) string { return strings.Join(wordsOf(units.ReplaceAllString(name, "")), "") }

// in returns the first word of a name that v has, or "".
func (v vocabulary) in(name string) string {
	for _, word := range wordsOf(units.ReplaceAllString(name, "")) {
		if v[word] {
			return word
		}
	}
	return ""
}

// barred returns the word that shows a column to be neither member nor observation, or "".
func barred(name string) string { return cmp.Or(identifying.in(name), summarising.in(name)) }

func isDuration(name string) bool { return strings.Contains(letters(name), "lead") }

func isRowName(name string) bool { return name == "" || rowNames[letters(name)] }

var digits = regexp.MustCompile(`[0-9]+`)

var (
	// lagSuffix ends the name of a member from an earlier run, as in mbr004_lag6h.
	lagSuffix      = regexp.MustCompile(`(?i)(\d)[ _.-]?lag(ged)?([ _.-]?\d+ ?[a-z]*)?$`)
	numberedMember = regexp.MustCompile(`(?i)(^|[^a-z])(mem|member|mbr|ens|ensemble)[ _.-]?\d`)
)

// natural orders names so that m2 comes before m10.
func natural[T any](items []T, name func(T) string) {
	type keyed struct {
		key  string
		item T
	}
	all := make([]keyed, len(items))
	for i, item := range items {
		all[i] = keyed{digits.ReplaceAllStringFunc(strings.ToLower(name(item)), func(n string) string {
			return strings.Repeat("0", max(0, 20-len(n))) + n
		}), item}
	}
	slices.SortStableFunc(all, func(a, b keyed) int { return strings.Compare(a.key, b.key) })
	for i := range all {
		items[i] = all[i].item
	}
}

// A family is columns whose names differ only in a number. The zero family has none, and no name resembles it.
type family struct {
	before, after    string
	columns, numbers []int
}

func families(names []string, skip []bool) (all []*family) {
	byStem := map[[2]string]*family{}
	for i, name := range names {
		if skip[i] {
			continue
		}
		name = lagSuffix.ReplaceAllString(name, "$1")
		for _, at := range digits.FindAllStringIndex(name, 4) {
			n, err := strconv.Atoi(name[at[0]:at[1]])
			if err != nil {
				continue
			}
			stem := [2]string{strings.ToLower(name[:at[0]]), strings.ToLower(name[at[1]:])}
			f := byStem[stem]
			if f == nil {
				f = &family{before: name[:at[0]], after: name[at[1]:]}
				byStem[stem], all = f, append(all, f)
			}
			f.columns, f.numbers = append(f.columns, i), append(f.numbers, n)
		}
	}
	return all
}

// counted reports whether the numbers run without a gap from 0 or 1, as lead times and quantiles seldom do.
func (f *family) counted() bool {
	low := slices.Min(f.numbers)
	return low <= 1 && slices.Max(f.numbers)-low < len(f.numbers)
}

// variable returns the letters of the stem without its word for a forecast: "rain" for rainfc.1.
func (f *family) variable() string {
	stem := letters(f.before)
	for _, end := range []string{"forecast", "fcst", "fc", "member", "mem", "ensemble", "ens"} {
		if rest, ok := strings.CutSuffix(stem, end); ok {
			return rest
		}
	}
	if w := wordsOf(f.before); len(w) > 1 && (memberWords[w[len(w)-1]] || looseWords[w[len(w)-1]]) {
		return strings.Join(w[:len(w)-1], "")
	}
	return stem
}

// likely reports whether the names say that these are members. obs holds the letters of each possible observation.
func (f *family) likely(obs vocabulary) bool {
	stem := f.before + " " + f.after
	if len(f.columns) == 1 && (f.after != "" || !memberWords[letters(f.before)]) || barred(stem) != "" ||
		observing.in(stem) != "" {
		return false
	}
	w := wordsOf(f.before)
	if len(w) == 0 {
		return f.counted() && (f.before == "" && letters(f.after) == "" || memberWords.in(f.after) != "")
	}
	// The m of t2m_1 is no word of its own.
	last := w[len(w)-1]
	if memberWords[last] && len(last) > 1 {
		return true
	}
	return f.counted() && (memberWords[last] || looseWords[last] || f.variable() != letters(f.before) ||
		obs[f.variable()])
}

// isVariable reports whether a name is that of the members' variable.
func (f *family) isVariable(name string) bool {
	return f.variable() != "" && letters(name) == f.variable()
}

// saysForecast reports whether the members' names set them apart as forecasts, as rainfc.1 does.
func (f *family) saysForecast() bool {
	return forecasting[strings.TrimPrefix(letters(f.before), f.variable())]
}

// mayBeControl reports whether a name is the members' own without a number, like t2m beside t2m_1 or t2m_member1.
func (f *family) mayBeControl(name string) bool {
	if f.continues(name) {
		return false
	}
	isStem := letters(name) != "" && letters(name) == letters(f.before)
	return isStem || f.isVariable(name) && !f.saysForecast()
}

// continues reports whether a name starts as the members' do and goes on with a number, like m7_new beside m1.
func (f *family) continues(name string) bool {
	rest, found := strings.CutPrefix(strings.ToLower(name), strings.ToLower(f.before))
	return found && f.before != "" && rest != "" && unicode.IsDigit(rune(rest[0]))
}

// isDateName reports whether a column's name says that it holds dates. A lead time in seconds is none.
func isDateName(name string) bool {
	return !isDuration(name) && slices.ContainsFunc(wordsOf(name), func(w string) bool { return dating[w] })
}
