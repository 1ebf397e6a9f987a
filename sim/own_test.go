package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/sim/archive"
)

// numbered is a generator whose values are a function of their place in their array.
type numbered struct {
	facts Facts
	spoil func(*Drawn)
}

func (numbered) String() string                    { return "numbered" }
func (g numbered) Describe(Setting) (Facts, error) { return g.facts, nil }

func numberAt(array, place int) float64 { return float64(array) + math.Sin(float64(place*place)) }

func (g numbered) Generate(_ context.Context, s Setting, _ uint32) (Drawn, error) {
	array := func(which, perCase int) []float64 {
		values := make([]float64, s.Cases*perCase*max(g.facts.Sites, 1))
		for i := range values {
			values[i] = numberAt(which, i)
		}
		return values
	}
	d := Drawn{Obs: array(0, 1), Ens: array(1, s.Members), Baseline: array(2, g.facts.BaselineMembers)}
	if g.spoil != nil {
		g.spoil(&d)
	}
	return d, nil
}

const ownCases, ownMembers = 300, 4

func ownSampler(g numbered, flaw string) (*Sampler, error) {
	return NewSampler(Model{Own{Generator: g}, Normal{}, check.Must(ParseFlaw(flaw)), ownMembers, ownCases}, 1)
}

func TestAFlawMovesAnOwnWorldsMembersAboutTheirMean(t *testing.T) {
	g := numbered{facts: Facts{Sites: 2, BaselineMembers: 3, Consistent: new(true)}}
	for flaw, want := range map[string]struct{ shift, factor float64 }{
		"none": {0, 1}, "bias:0": {0, 1}, "bias:0.5": {0.5, 1}, "spread:0.7": {0, 0.7}, "spread:2+bias:-1": {-1, 2},
	} {
		s, b := check.Must(ownSampler(g, flaw)), new(archive.Block)
		if s.Consistent() != (want.shift == 0 && want.factor == 1) {
			t.Errorf("under %s it is consistent: %v", flaw, s.Consistent())
		}
		check.Must(s.Draw(t.Context(), 1)).Fill(b, 1)
		for d := range 2 {
			for c := range b.Len() {
				at, members := b.First+c, make([]float64, ownMembers)
				for m := range members {
					members[m] = numberAt(1, at+ownCases*(m+ownMembers*d))
				}
				mean, sd := stat.MeanStdDev(members, nil)
				for m, x := range members {
					check.Near(t, flaw, b.Values[d].At(m+1, c), mean+want.shift*sd+want.factor*(x-mean), 1e-13)
				}
				check.Near(t, "the verification", b.Values[d].At(0, c), numberAt(0, at+ownCases*d), 0)
				check.Near(t, "the baseline", b.Baseline[d].At(2, c), numberAt(2, at+ownCases*(2+3*d)), 0)
			}
		}
	}
}

func TestAnOwnWorldRefusesWhatCannotApply(t *testing.T) {
	for flaw, c := range map[string]struct {
		facts Facts
		want  string
	}{
		"gain:1.2": {want: "needs the true distribution"}, "bias:1+shape:t:5": {want: "needs the true distribution"},
		"none": {Facts{Columns: []string{"m2"}}, "a column"}, "bias:1": {Facts{Lead: -1}, "a lead"},
		"bias:2": {Facts{BaselineMembers: -1}, "a baseline"}, "bias:3": {Facts{Sites: 1e6}, "sites"},
	} {
		if _, err := ownSampler(numbered{facts: c.facts}, flaw); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got the error %v, want %q", flaw, err, c.want)
		}
	}
}

func TestAWrongArchiveFailsOnlyItsReplicate(t *testing.T) {
	for want, spoil := range map[string]func(*Drawn){
		"ens has NaN in case 3":  func(d *Drawn) { d.Ens[ownCases+2] = math.NaN() },
		"obs has +Inf in case 1": func(d *Drawn) { d.Obs[0] = math.Inf(1) },
		"obs has 299 values":     func(d *Drawn) { d.Obs = d.Obs[1:] },
		"baseline has 300":       func(d *Drawn) { d.Baseline = d.Obs },
		"1 columns":              func(d *Drawn) { d.Columns = [][]float64{d.Obs} },
	} {
		_, err := check.Must(ownSampler(numbered{spoil: spoil}, "none")).Draw(t.Context(), 7)
		failure, is := errors.AsType[*DrawError](err)
		if !is || failure.Replicate != 7 || !strings.Contains(failure.Reason, want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

// Among so many seeds drawn at random, some 20 pairs would be the same.
func TestNoTwoReplicatesOfAnOwnWorldShareASeed(t *testing.T) {
	seen, key := map[uint32]bool{}, rng.NewKey("seeds")
	for replicate := -1; replicate < 300_000; replicate++ {
		seed := ownSeed(key, replicate)
		if seen[seed] || seed >= 1<<31 {
			t.Fatalf("replicate %d has the seed %d", replicate, seed)
		}
		seen[seed] = true
	}
}
