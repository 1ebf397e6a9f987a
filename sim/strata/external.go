package strata

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
)

// None puts every case in one stratum.
type None struct{}

func (None) String() string { return "none" }
func (None) traits() traits { return traits{Is: trait.Constant} }

// Profile implements [Criterion].
func (None) Profile(archive.Layout) (Profile, error) { return Profile{Kind: External}, nil }

// Values implements [Criterion].
func (None) Values(dst []float64, _ *archive.Block) { clear(dst) }

func needsTruth(c Criterion, l archive.Layout) (Profile, error) {
	if !l.Simulated {
		return Profile{}, fmt.Errorf("%v is known only in a simulation; use mean or sd", c)
	}
	return Profile{Kind: External}, nil
}

// TrueMean is the mean of the verification's distribution.
type TrueMean struct{}

func (TrueMean) String() string { return "true-mean" }
func (TrueMean) traits() traits { return traits{Is: trait.TrueMean} }

// Profile implements [Criterion].
func (c TrueMean) Profile(l archive.Layout) (Profile, error) { return needsTruth(c, l) }

// Values implements [Criterion].
func (TrueMean) Values(dst []float64, b *archive.Block) { copy(dst, b.TrueMean) }

// TrueSD is the standard deviation of the verification's distribution.
type TrueSD struct{}

func (TrueSD) String() string { return "true-sd" }
func (TrueSD) traits() traits { return traits{Is: trait.TrueSD} }

// Profile implements [Criterion].
func (c TrueSD) Profile(l archive.Layout) (Profile, error) { return needsTruth(c, l) }

// Values implements [Criterion].
func (TrueSD) Values(dst []float64, b *archive.Block) { copy(dst, b.TrueSD) }

// Regime is 1 where the true mean is above its median, and 0 elsewhere.
type Regime struct{}

func (Regime) String() string { return "regime" }
func (Regime) traits() traits { return traits{Is: trait.Regime} }

// Profile implements [Criterion].
func (c Regime) Profile(l archive.Layout) (Profile, error) { return needsTruth(c, l) }

// Values implements [Criterion].
func (Regime) Values(dst []float64, b *archive.Block) {
	for c, mean := range b.TrueMean {
		if dst[c] = 0; mean > b.Layout.Median {
			dst[c] = 1
		}
	}
}

// Season is the case's place in its year, from 1 to the period.
type Season struct{}

func (Season) String() string { return "season" }
func (Season) traits() traits { return traits{Is: trait.Season} }

// Profile implements [Criterion].
func (Season) Profile(l archive.Layout) (Profile, error) {
	if l.Period == 0 {
		return Profile{}, errors.New("season needs a world with seasons; use one like seasonal:2:100, or for a file " +
			"with such a column, column:season")
	}
	return Profile{Kind: External}, nil
}

// Values implements [Criterion].
func (Season) Values(dst []float64, b *archive.Block) {
	for c := range dst {
		dst[c] = float64((b.First+c)%b.Layout.Period + 1)
	}
}

// Column is a column of the user's file, named in any letter case.
type Column struct{ Name string }

func (c Column) String() string { return "column:" + c.Name }

func (c Column) row(l archive.Layout) int {
	return slices.IndexFunc(l.Columns, func(name string) bool { return strings.EqualFold(name, c.Name) })
}

// Profile implements [Criterion]. It takes the column to be known before the members are drawn, which only the user can
// tell.
func (c Column) Profile(l archive.Layout) (Profile, error) {
	if c.row(l) < 0 {
		return Profile{}, fmt.Errorf("%v needs a file with that column; use check, or a world like archive:mine.csv", c)
	}
	p := Profile{Kind: External}
	if l.Labels != nil {
		p.Labels = l.Labels[c.row(l)]
	}
	if l.Codes != nil {
		p.Codes = l.Codes[c.row(l)]
	}
	if len(p.Labels) > MaxGroups {
		return Profile{}, fmt.Errorf("%v has %d different texts; stratify along a column with at most %d", c,
			len(p.Labels), MaxGroups)
	}
	return p, nil
}

// Values implements [Criterion].
func (c Column) Values(dst []float64, b *archive.Block) { copy(dst, b.Columns.Row(c.row(b.Layout))) }

// ColumnOf returns the name of the column that a criterion reads, if it reads one.
func ColumnOf(c Criterion) (name string, ok bool) {
	switch c := c.(type) {
	case Column:
		return c.Name, true
	case Split:
		return ColumnOf(c.Of)
	case Pooled:
		return ColumnOf(c.Of)
	}
	return "", false
}

// Verification is the outcome itself.
type Verification struct{}

func (Verification) String() string { return "verification" }
func (Verification) traits() traits { return traits{Peaked: true} }

// Profile implements [Criterion].
func (Verification) Profile(archive.Layout) (Profile, error) { return Profile{Kind: Outcome}, nil }

// Values implements [Criterion].
func (Verification) Values(dst []float64, b *archive.Block) { copy(dst, b.Obs()) }

func (Verification) exchange(dst archive.Matrix, b *archive.Block) {
	pooled := b.Pooled()
	for j := range dst.Rows() {
		copy(dst.Row(j), pooled.Sorted().Row(j))
	}
}
