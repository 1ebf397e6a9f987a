package studytext

import (
	"crypto/sha256"
	"fmt"
	"testing"
)

const study = "command = 'calibrate'\nmembers = [13]\nalpha = [0.05, 0.1]\nseed = 9007199254740993\n"

func TestTheHashIsOfKeysAndValues(t *testing.T) {
	want := fmt.Sprintf("%x", sha256.Sum256([]byte(`{"alpha":[0.05,0.1],"command":"calibrate","members":13,"seed":9007199254740993}`)))
	for text, same := range map[string]bool{
		study: true,
		study + "# a comment\nformat-version = 1\nstream-version = 1\nreplicates = 5\n":                          true,
		"\ufeffseed=9007199254740993\r\nalpha = [\r\n5e-2, 0.10]\r\nmembers = 13\r\ncommand = \"calibrate\"\r\n": true,
		"seed = 9007199254740992\nalpha = [0.05, 0.1]\nmembers = 13\ncommand = 'calibrate'\n":                    false,
		"seed = 9007199254740993\nalpha = [0.1, 0.05]\nmembers = 13\ncommand = 'calibrate'\n":                    false,
		study + "bins = 4\n": false,
		study + "not TOML\n": false,
	} {
		if (Hash(text, "replicates") == want) != same {
			t.Errorf("%q is the same study: %v", text, !same)
		}
	}
	if Hash("a = nan") == Hash("b = nan") || Hash("a = '\xff'") == Hash("a = '\xfe'") {
		t.Error("texts without a canonical form are taken for one study")
	}
}

func TestACountMayBeWrittenInAnyWayThatLeavesTheStudyTheSame(t *testing.T) {
	for text, want := range map[string]int{"n = 20000": 20000, "n = 2e4": 20000, "n = [20_000]": 20000, "n = 2.5": 0, "n = 1e300": 0, "m = 1": 0, "n": 0} {
		if got := Count(text, "n"); got != want {
			t.Errorf("%s counts %d, want %d", text, got, want)
		}
	}
}
