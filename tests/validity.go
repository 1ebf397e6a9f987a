package tests

import (
	"fmt"

	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// judge sets Valid and Note for a test of independent cases. Unless its null
// applies along the criterion, problem says what is wrong and what to use.
func (d Design) judge(p Procedure, problem string) Procedure {
	switch {
	case d.Layout.Times != nil:
		p.Note = "it counts the sites of one time as independent cases; use exchange:2"
	case d.Layout.Lead > 1:
		p.Note = fmt.Sprintf("cases are dependent at lead %d; use exchange:2", d.Layout.Lead)
	default:
		p.Note = problem
	}
	p.Valid = p.Note == ""
	return p
}

// judgeHistogram is judge for a test that counts ranks, and so follows the rule for ties.
func (d Design) judgeHistogram(p Procedure, problem string) Procedure {
	p = d.judge(p, problem)
	if p.Valid {
		p.Note = d.sharedTies()
	}
	return p
}

func (d Design) sharedTies() string {
	if d.Ties == tally.Share {
		return "conservative where ties are shared"
	}
	return ""
}

// unlessFlat is the problem of a test that expects flat histograms.
func (d Design) unlessFlat() string {
	if d.Profile.Kind.Flat() {
		return ""
	}
	remedy := "exchange:2"
	if d.Profile.Kind == strata.FewMembers {
		remedy = "step or exchange:2"
	}
	return fmt.Sprintf("a perfect ensemble is not flat along %v; use %s", d.Criterion, remedy)
}

// unless is the problem of a test that is vouched for along some criteria only.
func (d Design) unless(ok bool, t Test) string {
	if ok {
		return ""
	}
	return fmt.Sprintf("its null is not established along %v; use swap:%v", d.Criterion, t)
}

func (d Design) needMembers(t Test, least int) error {
	if d.Members >= least {
		return nil
	}
	return fmt.Errorf("%v needs at least %d members to rank among, not %d; use more members or another test", t, least,
		d.Members)
}
