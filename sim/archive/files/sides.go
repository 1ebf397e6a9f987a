package files

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// This file leads from a path to cases: it opens each file of forecasts, keeps the rows that Options.Where asks for,
// and gives them the observations of Options.ObsFile.

// readAll reads the files that a path stands for.
func (r *reading) readAll(path string) (data *Data, err error) {
	paths, err := expand(path)
	if err != nil {
		return nil, err
	}
	r.Name = nameOfAll(paths)
	gridded, err := areGridded(paths)
	if err != nil {
		return nil, err
	}
	if r.conditions, err = parseWhere(r.Where); err != nil {
		return nil, err
	}
	if gridded || r.ObsFile != "" {
		if err := cmp.Or(checkSides("--time", r.Time), checkSides("--site", r.Site)); err != nil {
			return nil, err
		}
	}
	if err := r.findObserved(path); err != nil {
		return nil, err
	}
	if gridded {
		err = r.pourGridded(paths)
	} else {
		err = r.eachTable(paths, r.pour)
	}
	if err != nil {
		return nil, err
	}
	if data, err = r.into.finish(); err != nil {
		return nil, err
	}
	if r.into.plan.hasRoles || len(paths) > 1 || r.ObsFile != "" || len(r.Where) > 0 {
		data.Digest = r.into.digestWithAxes(data.Digest)
	}
	return data, nil
}

// obsSheet matches obs.NAME and NAME,obs.NAME. Unlike [sides], it allows commas in the names, as a workbook does.
var obsSheet = regexp.MustCompile(`^(?:(.*), *)?obs\.(.+)$`)

func (r *reading) findObserved(forecasts string) (err error) {
	if r.ObsFile == "" {
		return nil
	} else if r.ObsFile == "-" && forecasts == "-" {
		return errors.New("the forecasts and the observations cannot both be standard input; give one as a file")
	}
	r.observed = new(observed)
	if parts := obsSheet.FindStringSubmatch(r.Sheet); parts != nil {
		r.Sheet, r.observed.sheet = parts[1], parts[2]
	}
	if r.observed.paths, err = expand(r.ObsFile); err != nil {
		return err
	}
	if _, err := os.Stat(r.observed.paths[0]); err != nil && r.ObsFile != "-" {
		return fmt.Errorf("%q cannot be opened: %w; check --obs-file", r.observed.paths[0], atomicfile.Cause(err))
	}
	r.observed.gridded, err = areGridded(r.observed.paths)
	return err
}

// eachTable opens some files in turn, which must all have the same columns.
func (r *reading) eachTable(paths []string, take func(table.Table) error) error {
	var first table.Header
	one := func(path string) error {
		r.Name, r.Unit = nameOfAll([]string{path}), "line"
		file := os.Stdin
		if path != "-" {
			var err error
			if file, err = os.Open(path); err != nil {
				return r.Errorf("it cannot be opened: %v; check the path", atomicfile.Cause(err))
			}
			defer func() { _ = file.Close() }() // it was only read
		}
		t, err := r.open(file)
		if err != nil {
			return err
		}
		defer t.Close()
		h := t.Header()
		if first.Names == nil {
			first = h
		} else if !h.Equal(first) {
			return r.Errorf("its columns (%s) differ in name, order or type from those of %q; join only files that "+
				"are alike, and give observations with --obs-file", table.List(h.Names), paths[0])
		}
		return take(t)
	}
	for _, path := range paths {
		if err := one(path); err != nil {
			return err
		}
	}
	r.Name = nameOfAll(paths)
	if len(paths) > 1 {
		distinct := seq.Unique(r.notes, func(n Note) Note { return n })
		r.notes = distinct[:min(len(distinct), 100)]
		r.notef(layoutNote, "joined %s, up to %q", r.Name, paths[len(paths)-1])
	}
	return nil
}

// obsColumn names the column that the forecasts gain from Options.ObsFile. No word in it means anything to a guess.
const obsColumn = "(--obs-file)"

// planForecasts finds the columns of a table of forecasts. With Options.ObsFile, the plan has one more than the table.
func (r *reading) planForecasts(h table.Header) (p *plan, err error) {
	o := r.Options
	if r.observed != nil {
		h = h.With(obsColumn, table.ObsRole)
		o.Obs = obsColumn
		o.Time, _ = sides(o.Time)
		o.Site, _ = sides(o.Site)
	}
	if h.Roles == nil {
		p, err = newPlan(h, o)
	} else if p, err = planOfRoles(h, o); err == nil && (p.obs < 0 || p.members == nil) {
		err = errors.New("it lacks the forecasts or the observations; give both")
	} else if err == nil {
		err = p.check()
	}
	if err != nil {
		return nil, err
	}
	for _, c := range r.conditions {
		switch column := p.index(c.name); {
		case c.applied:
		case column >= 0 && !c.forObs:
			err = p.filterBy(c, column)
		case r.observed == nil && c.forObs:
			err = fmt.Errorf("--where %s%s is for a file of observations; give one with --obs-file", obsPrefix, c.name)
		case r.observed == nil:
			err = unknownCondition(c, p.names)
		}
		if err != nil {
			return nil, err
		}
	}
	if r.observed != nil {
		p.matched = slices.Concat(p.placing(), p.coordinates(), p.shareable())
	}
	return p, nil
}

// begin makes the collector for the first table of forecasts, and reads any observations that are to join them.
func (r *reading) begin(h table.Header) error {
	p, err := r.planForecasts(h)
	if err == nil && r.observed != nil {
		r.observed.ours.clock, err = p.clock("")
	}
	if err != nil {
		return r.Errorf("%v", err)
	}
	r.into = newCollector(r, p)
	if r.observed == nil {
		return nil
	}
	if err := r.observed.read(r, p); err != nil {
		return err
	}
	file := r.observed.file
	r.into.obs = *file.plan.newColumn(file.plan.obs, file.plan.names[file.plan.obs]+" in "+file.Name)
	return nil
}

// receive takes a batch as a table gave it.
func (c *collector) receive(b *table.Batch) error {
	if own := b.Columns; c.observed != nil {
		b.Columns = append(own, table.Column{})
		defer func() { b.Columns = own }()
	}
	if err := c.siftRows(b); err != nil {
		return err
	}
	if c.observed != nil {
		if err := c.observed.lookUp(c.File, b); err != nil {
			return err
		}
		b.Columns[c.plan.obs].Values = c.observed.found
	}
	return c.add(b)
}
