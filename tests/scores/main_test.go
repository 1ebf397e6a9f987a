package scores

import (
	"flag"
	"os"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// TestMain seeds the property tests; -rapid.seed still overrides it.
func TestMain(m *testing.M) {
	check.Must(0, flag.Set("rapid.seed", "1"))
	os.Exit(m.Run())
}
