package files

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/memory"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
	"github.com/mcelab/mcelab/sim/archive/files/internal/xarray"
)

// This file reads NetCDF, GRIB and Zarr. Package xarray makes a table of them, whose header gives each column's role.

// pourGridded collects the cases of some files. xarray matches the observations too, unless those are a table.
func (r *reading) pourGridded(paths []string) error {
	picksRows := strings.Contains(strings.Join(r.Baseline, ""), "=")
	if max(len(r.Ensemble), len(r.Earlier), len(r.Baseline)) > 1 || picksRows {
		return r.Errorf("its members lie along a dimension; give --ensemble, --earlier or --baseline the name " +
			"of one variable, and choose members with --where")
	}
	request := xarray.Request{
		Forecast: paths, Ensemble: strings.Join(r.Ensemble, ""), Obs: r.Obs, Member: r.Member, Time: r.Time,
		Site: r.Site, Where: r.Where, By: r.By, Keep: r.Keep, Companions: slices.Concat(r.Earlier, r.Baseline),
	}
	if r.observed != nil && r.observed.gridded {
		request.Observed, r.Sheet = r.observed.paths, cmp.Or(r.Sheet, r.observed.sheet)
		r.observed = nil
	}
	request.Alone = r.observed != nil
	t, err := r.runXarray(request)
	if err != nil {
		return err
	}
	defer t.Close()
	// xarray has applied the conditions on the forecasts, and what it left is for the observations.
	for _, c := range r.conditions {
		c.applied = !c.forObs && !slices.Contains(t.Unused, c.name) || !request.Alone
	}
	return r.pour(t)
}

func (r *reading) runXarray(request xarray.Request) (*xarray.Table, error) {
	// Beside a table of observations, a sheet without a prefix is taken for theirs, unless they have one already.
	if r.Sheet != "" && (!request.Alone || r.observed.sheet != "") {
		return nil, r.noSheets()
	}
	request.Room = math.MaxInt64
	if shortage, known := errors.AsType[*memory.Shortage](memory.Check(request.Room)); known {
		request.Room = shortage.Free
	}
	return xarray.Run(r.File, r.Python, request)
}

// planOfRoles is newPlan for a header that gives the roles, where nothing is guessed. The observation or the members
// may be missing.
func planOfRoles(h table.Header, o Options) (p *plan, err error) {
	p = blankPlan(h)
	p.start, p.valid, p.lead = -1, -1, -1
	for i, role := range h.Roles {
		switch role {
		case table.StartRole:
			p.start = i
		case table.ValidRole:
			p.valid = i
		case table.LeadRole:
			p.lead = i
		case table.SiteRole:
			p.site = append(p.site, i)
		case table.ObsRole:
			p.obs = i
		case table.EnsembleRole:
			p.members = []int{i}
		}
	}
	if p.keep, err = p.findAll(o.Keep); err != nil {
		return nil, err
	}
	if p.by, err = p.findAll(o.By); err != nil {
		return nil, err
	}
	if p.earlier, err = p.findCompanions(h, "--earlier", o.Earlier); err != nil {
		return nil, err
	}
	if p.baseline, err = p.findCompanions(h, "--baseline", o.Baseline); err != nil {
		return nil, err
	}
	p.take(p.by...)
	p.dates = p.free(func(i int, _ string) bool { return i == p.start || i == p.valid })
	p.hasRoles = true
	return p, nil
}

// findCompanions returns the columns of the further ensembles that a flag names.
func (p *plan) findCompanions(h table.Header, flag string, names []string) ([]int, error) {
	columns, err := p.findAll(names)
	if i := slices.IndexFunc(columns, func(i int) bool { return h.Roles[i] != table.CompanionRole }); i >= 0 {
		return nil, fmt.Errorf("%s names %s, which is no second ensemble; give a variable that is",
			flag, table.Quote(names[i]))
	}
	return columns, err
}
