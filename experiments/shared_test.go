package experiments

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// Each cell of a grid is run alone, which shares nothing, and must give every replicate the same bits.
func TestSharingDrawsChangesNoReplicate(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	pick := func(choices string) string {
		all := strings.Fields(choices)
		return all[r.IntN(len(all))]
	}
	studies := 40
	if check.Exhaustive {
		studies = 600
	}
	for range studies {
		world := pick("varying fixed ar1:0.9:1 ar1:0.8:4 seasonal:1:50 regimes:2 field:3:2")
		family := pick("normal normal rain:0.4 rounded:0.5")
		if !strings.HasPrefix(world, "ar1") && !strings.HasPrefix(world, "field") {
			family = pick("normal t:5 gamma:2 rain:0.4 rounded:0.5")
		}
		common := fmt.Sprintf("world=%s family=%s members=%s strata=%s ties=%s tests=%s %s "+
			"engine=members replicates=2 keep-replicates=true workers=1 swaps=9",
			world, family, pick("4 5 13 20"), pick("median sd,none mean iqr,true-mean range erps split:mean pooled:sd verification"),
			pick("random random share skip"), pick("exchange:2 exchange:2,pearson exchange,closest g,swap:slope spread-error,exchange:1"),
			pick("groups=2 groups=2 groups=3 cut=0.5 bins=2"))
		flaws := []string{"bias:0.01", pick("none bias:0.3 spread:0.7 gain:0.5+noise:0.3 obs-error:0.5"), pick("drift:1 control:2 dress:0.4 correlated:0.3 bias:-1")}
		lengths := []string{pick("1 7 100 256"), pick("257 300 512"), pick("513 700 700 700 700 700 17000")}
		together := run(t, CalibrateCommand, common+" flaw="+strings.Join(flaws, ",")+" cases="+strings.Join(lengths, ",")).Replicates
		var apart []results.Replicate
		for _, flaw := range flaws {
			for _, cases := range lengths {
				apart = append(apart, run(t, CalibrateCommand, common+" flaw="+flaw+" cases="+cases).Replicates...)
			}
		}
		for i, want := range apart {
			if !reflect.DeepEqual(together[i], want) {
				t.Fatalf("%s: in the grid %v, %+v is not what it is alone", common, lengths, want)
			}
		}
	}
}

func TestEachFlawHasItsOwnTransformInASharedBattery(t *testing.T) {
	t.Parallel()
	const common = "tests=pit cases=200 replicates=3 keep-replicates=true flaw="
	together := run(t, CalibrateCommand, common+"none,shape:t:3").Replicates
	if alone := run(t, CalibrateCommand, common+"shape:t:3").Replicates; !reflect.DeepEqual(together[3:], alone) {
		t.Errorf("got %+v, want %+v", together[3:], alone)
	}
}

func TestAShardDrawsEachReplicateForItsWholeGroup(t *testing.T) {
	t.Parallel()
	work := prepared(CalibrateCommand, "flaw=none,bias:0.1 cases=50,60 members=3,4 replicates=12").savedWork()
	assignments := work.Start(checkpoint.Shard{Index: 2, Count: 3}, checkpoint.ByGroup).Assignments()
	if len(assignments) != 2 || len(assignments[0].Units) != 4 || assignments[0].Todo.Size() != 4 {
		t.Errorf("the assignments are %+v", assignments)
	}
}
