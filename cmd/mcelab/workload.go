package main

import (
	"context"
	"fmt"

	"github.com/mcelab/mcelab/experiments"
)

func describeWorkload(ctx context.Context, c console, run *experiments.Run, shards int) error {
	w, err := run.Workload(ctx)
	if err != nil {
		return err
	}
	var p page
	size := counted(w.Cells, "cell") + " of " + counted(w.Models, "model")
	if w.Replicates > 1 {
		size += ", with " + counted(w.Replicates, "replicate") + " each"
	}
	p.line("The grid has %s.", size)
	p.line("It takes about %s on one core, or %s on %s.", duration(w.Seconds),
		duration(w.Seconds/float64(w.Workers)), counted(w.Workers, "worker"))
	if shards > 1 {
		p.line("Each of %d shards takes about %s on one core.", shards, duration(w.Seconds/float64(shards)))
	}
	return c.print(p.String())
}

func duration(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"years", 365.25 * 86400}, {"days", 86400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}} {
		if n := seconds / unit.seconds; n >= 2 {
			return fmt.Sprintf("%.0f %s", n, unit.name)
		}
	}
	return fmt.Sprintf("%.1f seconds", max(seconds, 0.1))
}
