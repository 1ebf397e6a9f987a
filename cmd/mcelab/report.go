package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/results"
)

var reportCommand = command{
	name: "report", operand: "DIR", summary: "draw a result folder's report and figures again",
	about: "Writes report.html from the folder's Parquet tables alone. With --figures it also writes each figure " +
		"as a file fit for a journal, in the folder figures. It runs no simulation and no external test.",
	example: "mcelab report results --figures svg,pdf,png",
	define: func(flags *pflag.FlagSet) action {
		o := new(output)
		o.defineFigures(flags)
		return func(_ context.Context, c console, args []string) error {
			set, provenance, err := results.Load(args[0])
			if err != nil {
				return wrongCall{err}
			}
			where, err := o.draw(args[0], set, provenance)
			if err != nil {
				return err
			}
			return c.print(where)
		}
	},
}
