package memory

import (
	"errors"
	"runtime"
	"testing"
)

func TestLiveDataCountAgainstTheLimitAndGarbageDoesNot(t *testing.T) {
	usual := tightest
	t.Cleanup(func() { tightest = usual })
	tightest = func() limit { return limit{400e6, "the test"} }

	held := make([]byte, 200e6)
	shortage, short := errors.AsType[*Shortage](Check(1.5e9))
	// Three quarters of 400 MB, less those held and the little that the test itself has.
	if !short || shortage.Free > 100e6 || shortage.Free < 90e6 {
		t.Fatalf("got the shortage %+v", shortage)
	}
	if shortage.Free = 1e8; shortage.Error() != "needs about 1.5 GB of memory, and the test leaves 100 MB" {
		t.Error(shortage)
	}
	runtime.KeepAlive(held)
	if err := Check(250e6); err != nil {
		t.Errorf("once they are garbage: %v", err)
	}
}
