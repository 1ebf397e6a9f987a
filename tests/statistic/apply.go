package statistic

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// Apply computes a statistic of one archive. It returns a row of values for the whole
// archive and then, if the statistic gives them, a row for each stratum.
func Apply(
	ctx context.Context, s Statistic, source archive.Source, c strata.Criterion, o tests.Options,
) ([][]Value, error) {
	d, err := tests.NewDesign(source.Layout(), c, o)
	if err != nil {
		return nil, err
	}
	p, err := Prepare(s, d)
	if err != nil {
		return nil, err
	}
	b, err := tests.NewBattery([]tests.Panel{{Design: d}}, 1)
	if err != nil {
		return nil, err
	}
	err = b.Load(ctx, source)
	if err != nil {
		return nil, err
	}
	values := make([][]Value, 1)
	if p.ByStratum && d.Cut.Groups > 1 {
		values = make([][]Value, 1+d.Cut.Groups)
	}
	for g := range values {
		values[g] = make([]Value, max(len(p.Names), 1))
		for i := range values[g] {
			values[g][i] = Undefined("the statistic gave no value")
		}
	}
	err = p.Run(b.Sample(0), values)
	for _, row := range values {
		for i := range row {
			row[i] = row[i].checked()
		}
	}
	return values, cmp.Or(ctx.Err(), err)
}

// checked returns the value, or an undefined one if it is not a number or its interval is not an interval.
func (v Value) checked() Value {
	switch {
	case v.Undefined != "":
		return Undefined(v.Undefined)
	case math.IsNaN(v.Estimate):
		return Undefined("it is NA or NaN")
	case math.IsInf(v.Estimate, 0):
		return Undefined("it is infinite")
	case v.HasInterval && (math.IsNaN(v.Low) || math.IsNaN(v.High)):
		return Number(v.Estimate)
	case v.HasInterval && v.Low > v.High:
		return Undefined(fmt.Sprintf("its interval runs backwards, from %g to %g", v.Low, v.High))
	}
	return v
}
