package seq

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

func TestOperationsAgreeWithPackageSlices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	key := func(n int) int { return n % 5 }
	for range 200 {
		items := random.Perm(random.IntN(30))
		before := slices.Clone(items)
		var keys []int
		total := 0
		for _, n := range items {
			total += key(n)
			if !slices.Contains(keys, key(n)) {
				keys = append(keys, key(n))
			}
		}
		if got := Keys(items, key); !slices.Equal(got, keys) || Sum(items, key) != total {
			t.Fatalf("%v has the keys %v, which add up to %d", items, got, Sum(items, key))
		}
		groups, firsts := Groups(items, key), Unique(items, key)
		if len(groups) != len(keys) || len(firsts) != len(keys) {
			t.Fatalf("%v has the groups %v and the first items %v", items, groups, firsts)
		}
		for i, k := range keys {
			want := slices.DeleteFunc(slices.Clone(items), func(n int) bool { return key(n) != k })
			kept := Filter(items, func(n int) bool { return key(n) == k })
			if !slices.Equal(groups[i], want) || !slices.Equal(kept, want) || firsts[i] != want[0] {
				t.Fatalf("the key %d of %v has the group %v, the items %v and the first %d", k, items, groups[i], kept, firsts[i])
			}
		}
		if !slices.Equal(items, before) {
			t.Fatalf("%v became %v", before, items)
		}
	}
}

func TestNoItemsGiveNil(t *testing.T) {
	same := func(n int) int { return n }
	none := []int{}
	if Map(none, same) != nil || Unique(none, same) != nil || Keys(none, same) != nil || Groups(none, same) != nil ||
		Filter([]int{1}, func(int) bool { return false }) != nil {
		t.Error("an empty result is not nil")
	}
}

func TestIsLooksAtTheDynamicType(t *testing.T) {
	var file, nothing io.Writer = os.Stdout, nil
	if !Is[*os.File](file) || !Is[io.Closer](file) || Is[fmt.Stringer](file) || Is[*os.File](nothing) {
		t.Error("Is disagrees with a type assertion")
	}
}
