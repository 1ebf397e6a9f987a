// Package prerank reduces each field of an archive to one number, so that the criteria and tests of single values
// can judge whole fields (Gneiting et al. 2008; Thorarinsdottir et al. 2016; Allen, Ziegel and Ginsbourger 2024).
//
// A pre-rank treats a case's J = K + 1 fields alike. If the verification and the members
// are exchangeable, so are their J numbers, however the sites depend on each other.
package prerank

import (
	"errors"
	"fmt"
	"sync"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Prerank is one rule of the [Catalogue]. [Parse] makes one, and the zero value is not valid.
type Prerank struct {
	rule *rule
	// threshold is the argument of a rule that takes one.
	threshold float64
}

// String returns the name that the pre-rank has in tables.
func (p Prerank) String() string {
	switch {
	case p.rule == nil:
		return ""
	case p.rule.hasThreshold():
		return grammar.Name(p.rule.Name(), p.threshold)
	}
	return p.rule.Name()
}

// Relative reports whether a field's number depends on the other fields of its case, as a rank or a distance does.
// The members' numbers then depend on the verification. They can be tested, but they are no forecast to be scored.
func (p Prerank) Relative() bool { return p.rule != nil && p.rule.relative }

// ReadsOrder reports whether the numbers depend on the order of the sites.
func (p Prerank) ReadsOrder() bool { return p.rule != nil && p.rule.ordered }

// Reading completes the sentence "the verification is …" for a low rank, and for a high one.
func (p Prerank) Reading() (low, high string) {
	if p.rule == nil {
		return "", ""
	}
	return p.rule.low, p.rule.high
}

// Layout returns the layout of the archive that [Prerank.Apply] makes, or why the pre-rank cannot be formed.
func (p Prerank) Layout(fields archive.Layout) (archive.Layout, error) {
	switch r := p.rule; {
	case r == nil:
		return fields, errors.New("a pre-rank is empty; make it with prerank.Parse")
	case fields.Dims < 2:
		return fields, fmt.Errorf("the pre-rank %v needs fields of several sites; use a world like field:5:2", p)
	case fields.Dims < r.leastSites:
		return fields, fmt.Errorf("the pre-rank %v is the same for all fields of %d sites; use at least %d",
			p, fields.Dims, r.leastSites)
	case fields.Members < r.leastMembers:
		return fields, fmt.Errorf("the pre-rank %v is the same for the verification and a single member; "+
			"use at least %d members", p, r.leastMembers)
	}
	return p.layout(fields), nil
}

func (p Prerank) layout(l archive.Layout) archive.Layout {
	l.Prerank, l.PrerankSites, l.Dims, l.PIT = p.String(), l.Dims, 1, nil
	if p.rule.discrete {
		l.Tolerance = 1e-9
	}
	if p.rule.relative {
		// The members' numbers are not independent draws, and a second system's would be on a scale of their own.
		l.NoSignal, l.BaselineMembers = false, 0
	}
	return l
}

// Apply returns the archive of the numbers of some fields, whose layout [Prerank.Layout] must have accepted.
// In a simulation, its true mean is the mean over sites of theirs. [archive.FieldsOf] gives the fields back.
func (p Prerank) Apply(fields archive.Source) archive.Source {
	return &source{p, fields, p.layout(fields.Layout())}
}

type source struct {
	prerank Prerank
	fields  archive.Source
	layout  archive.Layout
}

func (s *source) Layout() archive.Layout { return s.layout }

func (s *source) Fields() archive.Source { return s.fields }

// reducers are shared because a block of fields is large, and a reader may keep many blocks of numbers.
var reducers = sync.Pool{New: func() any { return new(reducer) }}

func (s *source) Fill(b *archive.Block, index int) {
	r := reducers.Get().(*reducer)
	defer reducers.Put(r)
	fields := &r.block
	s.fields.Fill(fields, index)
	b.Reset(s.layout, index, fields.Key.For("prerank"))
	r.threshold = s.prerank.threshold
	s.prerank.rule.reduce(r, b.Values[0], fields.Values)
	if s.layout.BaselineMembers > 0 {
		s.prerank.rule.reduce(r, b.Baseline[0], fields.Baseline)
	}
	for row := range b.Columns.Rows() {
		copy(b.Columns.Row(row), fields.Columns.Row(row))
	}
	if !s.layout.Simulated {
		return
	}
	if copy(b.TrueMean, fields.TrueMean); fields.SiteMeans.Rows() > 0 {
		vec.SumAbout(b.TrueMean, fields.SiteMeans, fields.TrueMean)
		vec.AddScaled(b.TrueMean, fields.TrueMean, b.TrueMean, 1/float64(fields.SiteMeans.Rows()))
	}
	copy(b.TrueSD, fields.TrueSD)
	copy(b.ForecastMean, b.TrueMean)
	copy(b.ForecastSD, b.TrueSD)
}
