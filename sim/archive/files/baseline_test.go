package files

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
)

// bothSystems returns the rows of a file's whole cases, the system's and then the baseline's, or the error.
func bothSystems(t *testing.T, content string, o Options) string {
	path := filepath.Join(t.TempDir(), "two.csv")
	check.Must(0, os.WriteFile(path, []byte(strings.ReplaceAll(content, " ", "\n")), 0o600))
	data, err := Read(t.Context(), path, o)
	if err != nil {
		return err.Error()
	}
	var b archive.Block
	data.Groups[0].Complete(1, 1).Fill(&b, 0)
	var rows []string
	for _, m := range []archive.Matrix{b.Values[0], b.Baseline[0]} {
		for r := range m.Rows() {
			rows = append(rows, fmt.Sprint(m.Row(r)))
		}
		rows = append(rows, "|")
	}
	return strings.Join(rows, "")
}

func TestABaselineIsReadFromColumnsOrRows(t *testing.T) {
	const (
		want = "[1 2][3 4][5 6]|[7 8][9 10]|"
		wide = "obs,m1,m2,old1,old2 1,3,5,7,9 2,4,6,8,10"
		long = "case,model,member,obs,value 1,old,2,1,9 1,new,1,1,3 1,new,2,1,5 1,old,1,1,7 " +
			"2,new,1,2,4 2,old,1,2,8 2,old,2,2,10 2,new,2,2,6"
		beside = "case,member,obs,value,old 1,1,1,3,7 1,2,1,5,9 2,1,2,4,8 2,2,2,6,10"
	)
	for _, c := range []struct{ content, baseline, want string }{
		{wide, "old*", want},
		{wide + " 0,1,1,NA,1 0,1,1,NA,NA", "old*", want},
		{long, "model=old", want},
		{long + " 3,new,1,0,1 3,new,2,0,1", "Model = OLD", want},
		{beside, "old", want},
		{"case,model,member,obs,value 1,a,1,1,3 1,a,2,1,5 1,b,det,1,7", "model=b", "[1][3][5]|[7]|"},
		{long, "model=older", `rows of both "old" and "new" beside the baseline "older"`},
		{long + " 1,old,1,1,7", "model=old", `line 10, column "member": member "1" is repeated`},
		{long + " 1,old,3,4,7", "model=old", "conflicts with an earlier row"},
		{"case,model,member,obs,value 1,new,1,1,3 1,new,2,1,5", "model=old", `no member has the value "old"`},
		{"case,model,member,obs,value 1,old,1,1,3 1,old,2,1,5", "model=old", `every member is of "old"`},
		{long, "model=", "one NAME=VALUE"},
		{"model,obs,m1,m2 old,1,2,3", "model=old", "for a file with a row for each member"},
		{wide, "new*", "matches no column"},
		{wide + " 1,1,1,x,1", "old*", `line 4, column "old1": "x" is not a number`},
	} {
		if got := bothSystems(t, c.content, Options{Baseline: []string{c.baseline}}); !strings.Contains(got, c.want) {
			t.Errorf("%s with --baseline %s gives %s, want %s", c.content, c.baseline, got, c.want)
		}
	}
}
