package experiments

import (
	"runtime"
	"testing"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/internal/check"
)

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// Each study makes one of the footprint's terms the largest. The bound must hold, and not refuse what would easily fit.
func TestTheFootprintBoundsWhatABatteryHolds(t *testing.T) {
	if testing.Short() {
		t.Skip("fills some hundred megabytes")
	}
	for _, settings := range []string{
		"members=2000 cases=300 strata=mean,sd tests=exchange:2",
		"members=2000 cases=300 strata=pooled:sd,split:median tests=pearson",
		"members=3000 cases=20 strata=true-mean groups=1000 tests=pearson,evalue,pit",
		"members=1000 cases=200 strata=true-mean groups=20 tests=evalue-beta,ecdf",
		"members=300 cases=300 strata=sd groups=4 tests=exchange:200",
		"members=300 cases=300 strata=sd groups=8 tests=exchange:40 world=ar1:0.9:50",
		"members=3 cases=1e6 tests=cep",
		"members=1000 cases=300 strata=sd tests=swap:exchange:2 swaps=1",
		"members=20 cases=300 world=field:1000:2 tests=closest",
		"members=20 cases=300 world=field:1000:2 tests=pearson prerank=mst",
		"members=20 cases=300 world=field:1000:2 tests=nearest pool=true",
		"members=500 cases=4e4 strata=median groups=400 tests=pearson",
	} {
		const lanes = 2
		r := prepared(CalibrateCommand, settings+" engine=members")
		before := liveBytes()
		rig := check.Must(rates.NewRunner([]rates.Target{{Prepared: check.Must(rates.Prepare(t.Context(), r.scenarios[0], rates.Members, 1))}}, lanes))
		must(t, rig.Run(t.Context(), 1))
		held, bound := liveBytes()-before, budget.OfTests(r.scenarios[0]).On(lanes)
		if runtime.KeepAlive(rig); held > bound || bound > 5*held {
			t.Errorf("%s holds %.0f MB, and its footprint is %.0f", settings, held/1e6, bound/1e6)
		}
	}
}
