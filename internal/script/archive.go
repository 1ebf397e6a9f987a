package script

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/mcelab/mcelab/internal/grammar"
)

// An Archive is the reply of a world. In each array the case runs fastest, then the member, and then the site.
type Archive struct {
	Description
	Obs, Ens, Baseline []float64
	// Values has the values of each of the description's Columns.
	Values [][]float64
}

// A Description is all that a world's reply says beside its arrays.
type Description struct {
	Cases, Members, Sites, Lead int
	// BaselineMembers is 0 without a second system.
	BaselineMembers int
	// Consistent is nil if the world does not say.
	Consistent *bool
	Columns    []string
	Truth      map[string]float64
}

// String returns the text that [ParseDescription] reads. It has no commas.
func (d Description) String() string {
	sites := ""
	if d.Sites > 1 {
		sites = fmt.Sprint("x", d.Sites)
	}
	words := []string{fmt.Sprintf("obs=%d%s ens=%[1]dx%[3]d%[2]s lead=%[4]d", d.Cases, sites, d.Members, d.Lead)}
	if d.BaselineMembers > 0 {
		words = append(words, fmt.Sprintf("baseline=%dx%d%s", d.Cases, d.BaselineMembers, sites))
	}
	if d.Consistent != nil {
		words = append(words, fmt.Sprint("consistent=", *d.Consistent))
	}
	for _, name := range d.Columns {
		words = append(words, fmt.Sprint("column:", name, "=", d.Cases))
	}
	for _, name := range slices.Sorted(maps.Keys(d.Truth)) {
		words = append(words, "truth:"+name+"="+grammar.Format(d.Truth[name]))
	}
	return strings.Join(words, " ")
}

// Differs names the first thing but the size in which two descriptions differ, or returns "".
// True values may depend on the size, so they count only if that is the same.
func (d Description) Differs(other Description) string {
	near := func(a, b float64) bool { return sameNumber(Statistic, a, b) }
	switch {
	case d.Sites != other.Sites:
		return "number of sites"
	case d.BaselineMembers != other.BaselineMembers:
		return "number of baseline members"
	case d.Lead != other.Lead:
		return "lead"
	case (d.Consistent == nil) != (other.Consistent == nil), d.Consistent != nil && *d.Consistent != *other.Consistent:
		return "value of consistent"
	case !slices.Equal(d.Columns, other.Columns):
		return "set of columns"
	case d.Cases == other.Cases && d.Members == other.Members && !maps.EqualFunc(d.Truth, other.Truth, near):
		return "truth"
	}
	return ""
}

// A shape is the lengths of an array's dimensions.
type shape []int

func parseShape(text string) (s shape, ok bool) {
	for word := range strings.SplitSeq(text, "x") {
		n, err := strconv.ParseUint(word, 10, 31)
		if err != nil || len(s) == 8 {
			return nil, false
		}
		s = append(s, int(n))
	}
	return s, true
}

func (s shape) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(s)), "[]"), " ", " × ")
}

var plainName = grammar.Pattern(`^[\pL\pN_][\pL\pN_.:+-]{0,99}$`)

// A describer gathers the words of a description.
type describer struct {
	Description
	obs, ens, baseline shape
	columns            []shape
}

func (d *describer) add(key, text string) error {
	kind, name, named := strings.Cut(key, ":")
	array, isShape := parseShape(text)
	number, notNumber := grammar.Number(text)
	switch {
	case named && (kind == "column" || kind == "truth") && !plainName().MatchString(name):
		return fmt.Errorf("it has a %s named %q; use up to 100 letters, digits, - and _", kind, clip(name, ""))
	case key == "obs" && isShape:
		d.obs = array
	case key == "ens" && isShape && d.obs != nil:
		d.ens = array
	case key == "baseline" && isShape && d.ens != nil && d.columns == nil:
		d.baseline = array
	case kind == "column" && named && isShape && d.ens != nil:
		d.Columns, d.columns = append(d.Columns, name), append(d.columns, array)
	case kind == "truth" && named && notNumber != nil:
		return fmt.Errorf("its truth of %s is %s; give a finite number", name, clip(text, "empty"))
	case kind == "truth" && named:
		d.Truth[name] = number
	case key == "lead" && (notNumber != nil || number != math.Trunc(number) || number < 1 || number > math.MaxInt32):
		return fmt.Errorf("its lead is %s; give a whole number of cases, from 1", clip(text, "empty"))
	case key == "lead":
		d.Lead = int(number)
	case key == "consistent" && (text == "true" || text == "false"):
		d.Consistent = new(text == "true")
	default:
		return fmt.Errorf("its reply has %q; give the shapes of obs, ens, any baseline and any columns in that order, "+
			"and nothing else but lead, consistent and truth", clip(key+"="+text, ""))
	}
	return nil
}

// ParseDescription reads words such as "obs=20 ens=20x13 consistent=true column:month=20 truth:r=0.5".
// The arrays must be those of so many cases and members, unless the cases are 0.
func ParseDescription(words []string, cases, members int) (Description, error) {
	d, seen := describer{Description: Description{Sites: 1, Lead: 1, Truth: map[string]float64{}}}, map[string]bool{}
	for _, word := range words {
		key, text, _ := strings.Cut(word, "=")
		if seen[strings.ToLower(key)] {
			return Description{}, fmt.Errorf("it gives %q twice; give it once", clip(key, ""))
		}
		seen[strings.ToLower(key)] = true
		if err := d.add(key, text); err != nil {
			return Description{}, err
		}
	}
	if cases == 0 && len(d.ens) > 1 {
		cases, members = d.ens[0], d.ens[1]
	}
	d.Cases, d.Members = cases, members
	err := d.check()
	return d.Description, err
}

// check finds the number of sites, and holds the shapes to the size.
func (d *describer) check() error {
	if len(d.obs) == 2 {
		d.Sites = d.obs[1]
	}
	if d.baseline != nil {
		d.BaselineMembers = append(slices.Clip(d.baseline), 1)[1]
	}
	// A last dimension of length 1 may be given or left out.
	has := func(got shape, want ...int) bool {
		for len(got) < len(want) {
			got = append(slices.Clip(got), 1)
		}
		return slices.Equal(got, want)
	}
	n, k, sites := d.Cases, d.Members, d.Sites
	switch {
	case d.obs == nil || d.ens == nil:
		return errors.New("it did not return both obs and ens; return the two by name")
	case !has(d.obs, n, sites) || min(n, k, sites) < 1:
		return fmt.Errorf("its obs has the shape %v; give n = %d values, or n × D for a field of D sites", d.obs, n)
	case !has(d.ens, n, k, sites) && sites == 1:
		return fmt.Errorf("its ens has the shape %v; give n × k = %v", d.ens, shape{n, k})
	case !has(d.ens, n, k, sites):
		return fmt.Errorf("its ens has the shape %v; give n × k × D = %v, as obs has %d sites",
			d.ens, shape{n, k, sites}, sites)
	case d.baseline != nil && (d.BaselineMembers < 1 || !has(d.baseline, n, d.BaselineMembers, sites)):
		return fmt.Errorf("its baseline has the shape %v; give that of ens, %v, with any number of members",
			d.baseline, d.ens)
	case len(d.Columns) > maxNames || len(d.Truth) > maxNames:
		return fmt.Errorf("it has %d columns and %d true values; give at most %d of each",
			len(d.Columns), len(d.Truth), maxNames)
	case d.Size() > MaxValues:
		return fmt.Errorf("its archive has %.0f values, which take over a gigabyte; use fewer cases or sites", d.Size())
	}
	for i, column := range d.columns {
		if !has(column, n, 1) {
			return fmt.Errorf("its column %s has the shape %v; give n = %d values", d.Columns[i], column, n)
		}
	}
	return nil
}

// Size returns the number of values in an archive.
func (d Description) Size() float64 {
	return float64(d.Cases) * (float64(d.Members+d.BaselineMembers+1)*float64(d.Sites) + float64(len(d.Columns)))
}

// readArchive reads the reply of a world: "archive" and a description, with the arrays in a file, or "error text".
func readArchive(line, path string, request []byte) Reply {
	// Removing the file keeps a later reply from being given these arrays.
	defer func() { _ = os.Remove(path) }() // after an error there is none
	words := strings.Fields(line)
	switch {
	case len(words) > 0 && words[0] == "error":
		return errorReply(words[1:])
	case len(words) == 0 || words[0] != "archive":
		return failed("its reply %q is neither archive nor error", clip(line, ""))
	}
	cases, members := sizeOf(request)
	d, err := ParseDescription(words[1:], cases, members)
	if err != nil {
		return Reply{Problem: err.Error()}
	}
	values, err := readDoubles(path, int(d.Size()))
	if err != nil {
		return Reply{Problem: err.Error()}
	}
	take := func(perCase int) (array []float64) {
		array, values = values[:d.Cases*perCase], values[d.Cases*perCase:]
		return array
	}
	a := &Archive{Description: d, Obs: take(d.Sites), Ens: take(d.Sites * d.Members)}
	a.Baseline = take(d.Sites * d.BaselineMembers)
	for range d.Columns {
		a.Values = append(a.Values, take(1))
	}
	return Reply{Archive: a}
}

func readDoubles(path string, count int) ([]float64, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil || !info.Mode().IsRegular():
		return nil, errors.New("it wrote no arrays; write them to the file that MCELAB_ARCHIVE names, before the reply")
	case info.Size() != 8*int64(count):
		return nil, fmt.Errorf("it wrote %d bytes, and its arrays take %d; close the file before the reply, "+
			"and check that TMPDIR has room", info.Size(), 8*int64(count))
	}
	values := make([]float64, count)
	file, err := os.Open(path)
	if err != nil {
		return nil, errUnreadable
	}
	defer func() { _ = file.Close() }() // it was only read
	if cpu.IsBigEndian {
		err = binary.Read(file, binary.LittleEndian, values)
	} else {
		_, err = io.ReadFull(file, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*count))
	}
	if err != nil {
		return nil, errUnreadable
	}
	return values, nil
}

var errUnreadable = errors.New("the file of its arrays cannot be read; leave it readable, and check TMPDIR")
