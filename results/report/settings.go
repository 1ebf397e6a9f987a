package report

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

// ownFamily is what the tables say of a user's own world, which has no family.
const ownFamily = "own"

// settings are what the rows of a panel have in common. What is zero is not among them.
type settings struct {
	results.Cell
	alpha, target float64
	stratum       int64
	// detail says more of the stratum, or whatever else parts the panels.
	detail string
}

// settingsOf leaves out the cases of a check's group, which are not a setting.
func settingsOf(c results.Cell) settings {
	if c.Group != "" {
		c.Cases = 0
	}
	return settings{Cell: c}
}

func (s settings) withoutCriterion() settings   { s.Criterion = ""; return s }
func (s settings) withoutCases() settings       { s.Cases = 0; return s }
func (s settings) withoutMembers() settings     { s.Members = 0; return s }
func (s settings) withoutParams() settings      { s.Params = ""; return s }
func (s settings) withoutPrerank() settings     { s.Prerank = ""; return s }
func (s settings) withFlaw(f string) settings   { s.Flaw = f; return s }
func (s settings) withStratum(n int64) settings { s.stratum = n; return s }
func (s settings) withDetail(d string) settings { s.detail = d; return s }

// A selection has a bit for each of the words of a description.
type selection uint16

const everything = ^selection(0)

func (s settings) words() [15]string {
	unless := func(absent bool, word string) string {
		if absent {
			return ""
		}
		return word
	}
	flaw, criterion := "flaw "+s.Flaw, "along "+s.Criterion
	if s.Flaw == "none" {
		flaw = "no flaw"
	}
	baseline := "baseline " + s.BaselineFlaw
	if s.BaselineFlaw == "none" {
		baseline = "perfect baseline"
	}
	if s.Unstratified() {
		criterion = "unstratified"
	}
	return [...]string{
		s.Group, unless(s.World == "", "world "+s.World), strings.ReplaceAll(s.Params, ",", ", "),
		unless(s.DrawnFamily() == "", "family "+s.Family), unless(s.Flaw == "", flaw),
		unless(s.BaselineFlaw == "", baseline),
		unless(s.BaselineMembers == 0, "baseline K\u00a0=\u00a0"+count(s.BaselineMembers)),
		unless(s.Members == 0, "K\u00a0=\u00a0"+count(s.Members)),
		unless(s.Cases == 0, "N\u00a0=\u00a0"+count(s.Cases)), unless(s.Criterion == "", criterion),
		unless(s.alpha == 0, "α\u00a0=\u00a0"+number(s.alpha)), unless(s.target == 0, "power\u00a0"+percent(s.target)),
		unless(s.stratum == 0 || s.Unstratified(), "stratum\u00a0"+strconv.FormatInt(s.stratum, 10)), s.detail,
		unless(s.Prerank == "", "pre-rank "+s.Prerank),
	}
}

// varying selects the words that differ among settings.
func varying(all []settings) (varied selection) {
	for _, s := range all {
		o := &all[0]
		for i, differs := range [...]bool{
			s.Group != o.Group, s.World != o.World, s.Params != o.Params,
			s.Family != o.Family, s.Flaw != o.Flaw, s.BaselineFlaw != o.BaselineFlaw,
			s.BaselineMembers != o.BaselineMembers,
			s.Members != o.Members, s.Cases != o.Cases,
			s.Criterion != o.Criterion, s.alpha != o.alpha, s.target != o.target, s.stratum != o.stratum,
			s.detail != o.detail,
			s.Prerank != o.Prerank,
		} {
			if differs {
				varied |= 1 << i
			}
		}
	}
	return varied
}

// period is the number of settings after which the last word that varies comes again, or 0.
func period(all []settings, varied selection) int {
	if varied == 0 {
		return 0
	}
	last := bits.Len16(uint16(varied)) - 1
	first := all[0].words()[last]
	return 1 + slices.IndexFunc(all[1:], func(s settings) bool { return s.words()[last] == first })
}

func (s settings) describe(which selection) string {
	var words []string
	for i, word := range s.words() {
		if word != "" && which&(1<<i) != 0 {
			words = append(words, word)
		}
	}
	return strings.Join(words, ", ")
}

// namer returns a function that describes a row by what differs among the rows.
func namer[R any](rows []*R, at func(*R) settings) func(*R) string {
	varied := varying(seq.Keys(rows, at))
	return func(row *R) string { return at(row).describe(varied) }
}

// splitFlaw parts a flaw like bias:0.2 into its name and its last number, which is NaN if it has none.
func splitFlaw(flaw string) (name string, size float64) {
	i := strings.LastIndex(flaw, ":")
	size, err := strconv.ParseFloat(flaw[i+1:], 64)
	if i < 0 || err != nil {
		return flaw, math.NaN()
	}
	return flaw[:i], size
}

func flawName(flaw string) string {
	name, _ := splitFlaw(flaw)
	return name
}

func flawSize(flaw string) float64 {
	_, size := splitFlaw(flaw)
	return size
}
