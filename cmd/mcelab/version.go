package main

import (
	"context"
	"fmt"
	"runtime"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/internal/version"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

var versionCommand = command{
	name: "version", summary: "print the versions and the vector path in use",
	about:   "Prints the versions of the program, its tables and its random streams, and the vector instructions that it uses here.",
	example: "mcelab version",
	define: func(*pflag.FlagSet) action {
		return func(_ context.Context, c console, _ []string) error {
			return c.print(fmt.Sprintf("mcelab %s, format %d, streams %d, %v path, %s %s/%s\n",
				version.String(), results.FormatVersion, sim.StreamVersion, vec.Active(), runtime.Version(), runtime.GOOS, runtime.GOARCH))
		}
	},
}
