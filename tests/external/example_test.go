//go:build unix

package external_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
)

// This program knows its answer beforehand, and reads no request. A real one would be a .R or .py file.
const program = `#!/bin/sh
echo "$MCELAB_MARK ready 1"
echo "$MCELAB_MARK p bias=0.25 spread=0.5"
cat >/dev/null
`

func ExampleOpen() {
	folder, _ := os.MkdirTemp("", "example")
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "mine")
	_ = os.WriteFile(path, []byte(program), 0o700)

	script, err := external.Open(path, external.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer script.Close()
	source, _ := archive.New([]float64{2.5}, [][]float64{{1, 2, 3}}, 1, 1)
	test := script.Test("spread")
	found, err := tests.Apply(context.Background(), test, source, strata.None{}, tests.Options{})
	fmt.Println(test, found[0].P, err)
	// Output: mine:spread 0.5 <nil>
}
