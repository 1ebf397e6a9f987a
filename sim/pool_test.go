package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// bySiteAndTime returns each case's values and true mean. It reads the blocks in a random order.
func bySiteAndTime(s archive.Source) map[[2]int][]float64 {
	cases, l := map[[2]int][]float64{}, s.Layout()
	var b archive.Block
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(l.Blocks()) {
		s.Fill(&b, i)
		for c := range b.Len() {
			for d, values := range b.Values {
				time, site := b.First+c, d
				if l.Times != nil {
					time, site = l.Times.Place(time)
				}
				cases[[2]int{time, site}] = append(column(values, c), b.TrueMeanAt(d)[c])
			}
		}
	}
	return cases
}

func TestPoolingKeepsEveryValueOfAField(t *testing.T) {
	t.Parallel()
	for i, flaw := range []string{
		"none", "bias:0.2+noise:0.3+gain:1.2", "drift:1+control:2", "range:0.5+correlated:0.3",
		"dress:0.5+obs-error:0.2",
	} {
		for _, world := range []string{"field:5:2", "field:3:4:0.8:2"} {
			s := check.Must(NewSampler(model(world, []string{"normal", "rain:0.3"}[i%2], flaw, 4, 61+150*i), 1))
			want := bySiteAndTime(s.Archive(2))
			for name, source := range map[string]archive.Source{
				"site by site": s.PoolSites().Archive(2), "time by time": archive.PoolSites(s.Archive(2)),
				"with shared draws": new(Draws).Archive(s, 2),
			} {
				if !reflect.DeepEqual(bySiteAndTime(source), want) {
					t.Errorf("%s with %s, %s, is not the field", world, flaw, name)
				}
			}
		}
	}
}

func TestASerialFieldHasItsCorrelations(t *testing.T) {
	t.Parallel()
	const n, a, lead, length = 40_000, 0.6, 2, 3.0
	s := check.Must(NewSampler(model(fmt.Sprintf("field:3:%v:%v:%d", length, a, lead), "normal", "none", 1, n), 1))
	now, earlier := bySiteAndTime(s.Archive(1)), bySiteAndTime(s.Earlier(1))
	series := func(cases map[[2]int][]float64, site, row, lag int) []float64 {
		values := make([]float64, n-lead-1)
		for time := range values {
			values[time] = cases[[2]int{time + lag, site}][row]
		}
		return values
	}
	// By Bartlett's formula, no covariance of these series has a variance above 2(1 + a²)/(1 − a²)/n.
	tolerance := check.Sigmas(18) * math.Sqrt(2*(1+a*a)/(1-a*a)/n)
	const obs, member, mean = 0, 1, 2
	for site := range 3 {
		r := math.Exp(-float64(site) / length)
		covariance := func(row, otherRow, lag int) float64 {
			return stat.Covariance(series(now, 0, row, 0), series(now, site, otherRow, lag), nil)
		}
		check.Near(t, "verifications", covariance(obs, obs, 0), r, tolerance)
		check.Near(t, "a step apart", covariance(obs, obs, 1), r*a, tolerance)
		check.Near(t, "members", covariance(member, member, 0), r, tolerance)
		check.Near(t, "a member and the verification", covariance(obs, member, 0), r*math.Pow(a, 2*lead), tolerance)
		for time, y := range series(now, site, obs, 0)[:600] {
			check.Near(t, "the mean", now[[2]int{time + lead, site}][mean], y*math.Pow(a, lead), 1e-12)
			check.Near(t, "the earlier verification", earlier[[2]int{time, site}][obs], y, 1e-12)
		}
	}
}

func loadPooled(t *testing.T, rows string) Resampled {
	path := filepath.Join(t.TempDir(), "network.csv")
	if err := os.WriteFile(path, []byte("date,station,obs,m1,m2,m3\n"+rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return check.Must(Resampled{Path: path}.Load(t.Context(), files.Options{Pool: true}))
}

func TestAnArchiveIsResampledByWholeTimes(t *testing.T) {
	t.Parallel()
	// A value's digits are its day, site and member. Day 1 has one site, and the others have three.
	rows := ""
	for site := 1; site <= 3; site++ {
		for day := 1 + min(site-1, 1); day <= 4; day++ {
			rows += fmt.Sprintf("2020-01-0%[1]d,s%[2]d,0,%[1]d%[2]d1,%[1]d%[2]d2,%[1]d%[2]d3\n", day, site)
		}
	}
	const count = 12_000
	s := check.Must(NewSampler(Model{loadPooled(t, rows), Normal{}, None{}, 2, count}, 1)).PoolSites()
	cases, heldOut := bySiteAndTime(s.Archive(1)), map[float64]float64{}
	for at, values := range cases {
		first := cases[[2]int{at[0], 0}]
		for r := range 3 {
			if values[r] != first[r]+10*float64(at[1]) {
				t.Fatalf("at time %d, %v and %v are not one day's members in one order", at[0], first, values)
			}
		}
		if at[1] == 0 {
			heldOut[values[0]]++
		}
	}
	check.Near(t, "cases", float64(len(cases)), count*10/4, 0)
	check.Near(t, "days and members held out", float64(len(heldOut)), 12, 0)
	for value, n := range heldOut {
		check.Near(t, fmt.Sprint(value), n/count, 1.0/12, check.Sigmas(12)*check.ShareError(1.0/12, count))
	}
}

func TestMembersThatLackTheErrorsSpatialCorrelationGetAWarning(t *testing.T) {
	t.Parallel()
	for shared, want := range map[float64]string{0: "less correlated", 1: ""} {
		r, rows := rand.New(rand.NewPCG(1, 2)), new(strings.Builder)
		for day := range 400 {
			common := []float64{r.NormFloat64(), shared * r.NormFloat64(), shared * r.NormFloat64(),
				shared * r.NormFloat64()}
			for site := range 10 {
				fmt.Fprintf(rows, "%d,%d", day, site)
				for _, x := range common {
					fmt.Fprint(rows, ",", x+r.NormFloat64())
				}
				rows.WriteByte('\n')
			}
		}
		said := loadPooled(t, rows.String()).Remarks
		at := slices.IndexFunc(said, func(n files.Note) bool { return n.Warning })
		if (at >= 0) != (want != "") || at >= 0 && !strings.Contains(said[at].Text, want) {
			t.Errorf("members that share %v: %v", shared, said)
		}
	}
}
