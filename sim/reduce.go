package sim

import (
	"fmt"

	"github.com/mcelab/mcelab/sim/archive"
)

// A Reduction turns each field of an archive into one number. Package tests/prerank has the built-in ones.
type Reduction interface {
	// Layout returns the layout of the reduced archives, with its Prerank set, or why fields cannot be reduced.
	Layout(fields archive.Layout) (archive.Layout, error)
	// Apply reduces one archive, each case on its own.
	Apply(fields archive.Source) archive.Source
}

// Reduce returns a sampler of the same fields, whose archives have one number for each of them.
func (s *Sampler) Reduce(r Reduction) (_ *Sampler, err error) {
	if s, err = s.wholeFields(); err != nil {
		return nil, err
	}
	reduced := *s
	reduced.fields, reduced.reduction, reduced.sites = s, r, nil
	reduced.layout, err = r.Layout(s.layout)
	if err != nil {
		return nil, err
	}
	if s.second.given() && reduced.layout.BaselineMembers == 0 {
		return nil, fmt.Errorf("under the pre-rank %s two systems' numbers are not on one scale; "+
			"use one like mean, or leave out the baseline", reduced.layout.Prerank)
	}
	return &reduced, nil
}

// fromFields returns the sampler's archive of a replicate, given the whole fields that it pools or reduces.
func (s *Sampler) fromFields(fields archive.Source, replicate int) archive.Source {
	if s.reduction != nil {
		return s.reduction.Apply(fields)
	}
	return s.pool(fields, replicate)
}
