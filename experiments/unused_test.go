package experiments

import (
	"strings"
	"testing"
)

func TestASettingThatNothingReadsIsNoted(t *testing.T) {
	t.Parallel()
	const file = "file=../cmd/mcelab/testdata/format-1/archive.csv "
	for _, c := range []struct {
		command        Command
		settings, want string
	}{
		{SimulateCommand, "cases=50 alpha=0.1,0.01", "--alpha has 2 levels, but simulate judges at the first alone, 0.1;"},
		{CheckCommand, file + "alpha=0.05,0.01,0.1", "--alpha has 3 levels, but check judges at the first alone, 0.05;"},
		{CalibrateCommand, "cases=50 replicates=5 alpha=0.1,0.01", ""},
		{CheckCommand, file + "swaps=99", "--swaps is not used"},
		{CheckCommand, file + "swaps=99 tests=swap:pearson", ""},
		{AuditCommand, "tests=slope replicates=1", ""},
		{CheckCommand, file + "groups=3", "--groups and --cut are not used"},
		{TheoryCommand, "cut=0", "--groups and --cut are not used"},
		{TheoryCommand, "cut=0 strata=none,median", ""},
		{CheckCommand, file + "groups=2 cut=mean swaps=999", ""},
		{EstimateCommand, "cases=50 replicates=5 truth-cases=1000 statistics=crps,pearson truth=crps=1", "--truth-cases is not used"},
		{EstimateCommand, "cases=50 replicates=5 truth-cases=1000 statistics=crps,rmse truth=crps=1", ""},
		{EstimateCommand, "cases=50 replicates=5 truth-cases=1000 statistics=crps truth=crps=1 strata=sd", ""},
		{PlanCommand, "flaw=bias solve=flaw cases=100 tests=slope replicates=200 max-cases=50", "--max-cases is not used"},
	} {
		var said []string
		for _, n := range run(t, c.command, c.settings).Remarks {
			if n.Kind == "unused-setting" {
				said = append(said, n.Text)
			}
		}
		if len(said) != min(len(c.want), 1) || !strings.HasPrefix(strings.Join(said, ""), c.want) {
			t.Errorf("%s %s has the notes %q, want %q", c.command, c.settings, said, c.want)
		}
	}
}
