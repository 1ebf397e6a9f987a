package theory

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
)

// job is the private state of one call of a Model's method.
type job struct {
	Model
	*meter
	patches       []patch
	truth, shape  *law // of z and of the zᵢ
	normal, point *law
	flatSD        float64
	blurred       map[blurKey]*law
}

const maxMembers = 1_000_000

// start checks the model and drops the flaws that have no effect in it.
func (m Model) start(c Criterion) (*job, error) {
	if m.Members < 1 {
		return nil, fmt.Errorf("the ensemble has %d members: give at least 1", m.Members)
	}
	if c == nil {
		return nil, errors.New("the criterion is missing: set one, such as Unstratified{}")
	}
	if err := cmp.Or(m.World.check(), m.Flaw.check(), c.check(m.Members)); err != nil {
		return nil, err
	}
	if m.Members > maxMembers {
		return nil, notExact("more than a million members")
	}
	j := &job{
		Model: m, meter: &meter{left: workBudget}, patches: m.World.patches,
		normal: normalLaw(), point: pointLaw(), blurred: map[blurKey]*law{},
	}
	f := &j.Flaw
	var err error
	if j.truth, err = lawOf(m.Family); err != nil {
		return nil, err
	}
	if f.Shape == nil || reflect.DeepEqual(f.Shape, m.Family) {
		f.Shape, j.shape = nil, j.truth
	} else if j.shape, err = lawOf(f.Shape); err != nil {
		return nil, err
	}
	f.Drift = math.Abs(f.Drift)
	if f.RegimeBias != 0 {
		j.patches = m.World.sided()
	}
	if m.World.steady(meanAxis) && m.World.mean(meanAxis) == 0 {
		f.Gain = 1
	}
	if f.FlatSpread = f.FlatSpread && !m.World.steady(sdAxis); f.FlatSpread {
		j.flatSD = m.World.rootMeanSquareSD()
	}
	if m.Members == 1 {
		f.Spread, f.Control = f.Spread*f.Control, 1
	}
	if f.Spread == 0 {
		f.Control = 1
	}
	return j, nil
}

func (j *job) result(value float64) (float64, error) {
	if !finite(value) {
		j.fail("the result overflows")
	}
	if j.err != nil {
		return 0, j.err
	}
	return value, nil
}

// consistent reports whether members and verification are exchangeable.
func (j *job) consistent() bool {
	f := j.Flaw
	return f.Shape == nil && f == Flaw{Spread: 1, Gain: 1, Control: 1, ObsError: f.Dress, Dress: f.Dress}
}

// place returns the law of centre + scale·z + blur·ε, for z from l.
func (j *job) place(l *law, centre, scale, blur float64) placed {
	switch {
	case scale == 0 && blur == 0:
		return placed{j.point, centre, 1}
	case scale == 0 || l.normal:
		return placed{j.normal, centre, math.Hypot(scale, blur)}
	case blur > 0:
		l = j.blur(l, blur/scale)
	}
	return placed{l, centre + scale*l.origin, scale}
}

// ensemble is the law of one case's members, in units of σ.
type ensemble struct {
	member, control placed // control has no law if it is like the others
}

// ensemble places the members around 0, in a case with the given σ.
func (j *job) ensemble(sd float64) ensemble {
	scale := j.Flaw.Spread
	if j.Flaw.FlatSpread {
		scale *= j.flatSD / sd
	}
	e := ensemble{member: j.place(j.shape, 0, scale, j.Flaw.Dress)}
	if j.Flaw.Control != 1 {
		e.control = j.place(j.shape, 0, scale*j.Flaw.Control, j.Flaw.Dress)
	}
	return e
}

// offset is the distance from μ to the members' centre, in units of σ.
func (j *job) offset(s situation) float64 {
	return (j.Flaw.Gain-1)*s.mean/s.sd + j.Flaw.Bias + j.Flaw.RegimeBias*s.side + s.wander
}

// level is the distance from the members' centre to a cut, in units of σ.
func (j *job) level(s situation, cut float64) float64 { return (cut-s.mean)/s.sd - j.offset(s) }

func (e ensemble) appendEdges(edges []float64) []float64 {
	return e.control.appendEdges(e.member.appendEdges(edges))
}

// edged reports whether the members' support has an end.
func (j *job) edged() bool { return len(j.ensemble(1).appendEdges(nil)) > 0 }

// differences lists a − b for every a and b.
func differences(as, bs []float64) []float64 {
	var all []float64
	for _, a := range as {
		for _, b := range bs {
			all = append(all, a-b)
		}
	}
	return all
}
