//go:build reference

package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

func shipped(t *testing.T, name string) []results.Rate {
	file := check.Must(experiments.ReadFile("../../docs/studies/" + name + ".toml"))
	return check.Must(experiments.Calibrate(t.Context(), check.Must(file.Study()))).Rates
}

// knownFailures match the world, family, criterion and test of the cells that must reject too often.
var knownFailures = []*regexp.Regexp{
	regexp.MustCompile(`^varying \S+ (median|iqr|mean|sd|verification) (pearson|g|cvm|watson|ad|ks|ecdf|ri|entropy)$`),
	regexp.MustCompile(`^varying \S+ ((median|mean) (slope|cep-split)|(iqr|sd) (convexity|spread-error|mst|nearest)|(iqr|verification) evalue)$`),
	regexp.MustCompile(`^varying \S+ (pooled:sd|verification) pit$`),
	regexp.MustCompile(`^varying \S+ (median|iqr|mean|sd|verification) evalue-beta$`),
	regexp.MustCompile(`^ar1\S+ \S+ (none|true-mean) (ecdf|ri|entropy|evalue-beta)$`),
	regexp.MustCompile(` (cep|signal)$`),
	regexp.MustCompile(`^ar1\S+ \S+ (none|true-mean) (pearson|g|step|slope|convexity|cvm|watson|ad|ks|evalue|pit|cep-split|spread-error|swap:pearson)$`),
}

func tooFew(r results.Rate) bool { return strings.Contains(r.Note, "its size may be wrong") }

func TestValidityFlagsHoldAndTheManualShowsThem(t *testing.T) {
	sizes := append(shipped(t, "validity"), shipped(t, "validity-swap")...)
	noSignal := check.Must(experiments.Calibrate(t.Context(), experiments.Study{
		Worlds: []sim.World{sim.Fixed{}}, Families: []sim.Family{sim.Normal{}, sim.Rain{P: 0.5}}, Tests: []tests.Test{tests.Signal{}},
	})).Rates
	shown := make([]int, len(knownFailures))
	for _, r := range slices.Concat(sizes, noSignal) {
		cell := strings.Join([]string{r.World, r.Family, r.Criterion, r.Test}, " ")
		margin := check.Sigmas(len(sizes)) * check.ShareError(0.05, float64(r.Replicates-r.Undefined))
		switch {
		case tooFew(r):
			if *r.Valid || r.Test != "exchange" && r.Criterion != "verification" {
				t.Errorf("%s has too few cases, which at 1000 it should not, and valid is %v", cell, *r.Valid)
			}
		case *r.Valid && strings.Contains(r.Note, "conservative"):
			check.Near(t, cell, max(*r.Rate, 0.05), 0.05, margin)
		case *r.Valid:
			check.Near(t, cell, *r.Rate, 0.05, margin)
		}
		for i, failure := range knownFailures {
			if r.World != "fixed" && failure.MatchString(cell) {
				if shown[i]++; *r.Valid || experiments.JudgeSize(r) != experiments.TooHigh {
					t.Errorf("%s: valid is %v, and the size %v", cell, *r.Valid, *r.Rate)
				}
			}
		}
	}
	if slices.Contains(shown, 0) || !*noSignal[0].Valid {
		t.Errorf("the known failures matched %v cells, and signal without one is valid: %v", shown, *noSignal[0].Valid)
	}

	holdTables(t, "which-test.md", sizeTables(sizes, [][3]string{
		{"varying", "normal", "Size with independent cases"}, {"varying", "rain:0.5", "Size with ties"},
		{"ar1:0.95:5", "normal", "Size at lead 5"}, {"ar1:0.95:5", "rain:0.5", "Size at lead 5, with ties"},
	})+powerTable(shipped(t, "power")))
}

func TestValidityFlagsHoldForPooledSites(t *testing.T) {
	sizes, valid := shipped(t, "validity-sites"), 0
	for _, r := range sizes {
		cell := strings.Join([]string{r.World, r.Family, r.Criterion, r.Test}, " ")
		switch exchanges := strings.HasPrefix(r.Test, "exchange"); {
		case *r.Valid && exchanges:
			valid++
			margin := check.Sigmas(len(sizes)) * check.ShareError(0.05, float64(r.Replicates-r.Undefined))
			check.Near(t, cell, *r.Rate, 0.05, margin)
		case *r.Valid, exchanges && !tooFew(r),
			!exchanges && r.Criterion == "none" && experiments.JudgeSize(r) != experiments.TooHigh:
			t.Errorf("%s: valid is %v, and the size %v", cell, *r.Valid, *r.Rate)
		}
	}
	if 4*valid < len(sizes) {
		t.Errorf("only %d cells are valid", valid)
	}
	holdTables(t, "sites.md", sizeTables(sizes, [][3]string{
		{"field:10:3", "normal", "Size at lead 1"}, {"field:10:3", "rain:0.5", "Size with ties"},
		{"field:10:3:0.9:3", "normal", "Size at lead 3"}, {"field:10:3:0.9:3", "rain:0.5", "Size at lead 3, with ties"},
	}))
}

func TestValidityFlagsHoldForTwoSystems(t *testing.T) {
	sizes := shipped(t, "validity-systems")
	for _, r := range sizes {
		cell := strings.Join([]string{r.World, r.Family, r.Criterion, r.Test}, " ")
		apart := r.Criterion == "none" || r.Criterion == "true-mean"
		normal := r.World == "signal:0.7" && r.Family == "normal"
		if *r.Valid {
			check.Near(t, cell, *r.Rate, 0.05,
				check.Sigmas(len(sizes))*check.ShareError(0.05, float64(r.Replicates-r.Undefined)))
		}
		if !r.Consistent || *r.Valid != (apart && (normal || r.Test != "correlation")) && !tooFew(r) {
			t.Errorf("%s: consistent is %v, valid is %v, and the note %q", cell, r.Consistent, *r.Valid, r.Note)
		}
	}
	holdTables(t, "systems.md", sizeTables(sizes, [][3]string{
		{"signal:0.7", "normal", "Size with normal cases"}, {"varying", "normal", "Size with a varying spread"},
		{"varying", "rain:0.5", "Size with ties"}, {"ar1:0.95:5", "normal", "Size at lead 5"},
		{"field:5:3:0.9:3", "rain:0.5", "Size over pooled sites, at lead 3, with ties"},
	}))
}

// holdTables holds the end of a page of the manual to the tables.
func holdTables(t *testing.T, page, tables string) {
	const marker = "<!-- Below this line, make validity writes the tables. -->\n"
	prose, _, _ := strings.Cut(string(check.Must(os.ReadFile("../../docs/"+page))), marker)
	holdPage(t, page, prose+marker+tables)
}

// crossTable writes a Markdown table with rows and columns in the order that they first come.
func crossTable(corner string, rates []results.Rate, entry func(results.Rate) (row, column, text string)) string {
	var rows, columns []string
	cells := map[[2]string]string{}
	for _, r := range rates {
		row, column, text := entry(r)
		if !slices.Contains(rows, row) {
			rows = append(rows, row)
		}
		if !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
		cells[[2]string{row, column}] = text
	}
	table := "| " + corner + " | " + strings.Join(columns, " | ") + " |\n|---" + strings.Repeat("|--:", len(columns)) + "|\n"
	for _, row := range rows {
		table += "| " + row
		for _, column := range columns {
			table += " | " + cells[[2]string{row, column}]
		}
		table += " |\n"
	}
	return table
}

func sizeEntry(r results.Rate) string {
	text := fmt.Sprintf("%.1f", 100**r.Rate)
	switch {
	case *r.Valid:
		return "**" + text + "**"
	case tooFew(r):
		return text + "†"
	}
	return text
}

// sizeTables writes a table for each part: a world, a family and a heading.
func sizeTables(sizes []results.Rate, parts [][3]string) (text string) {
	for _, part := range parts {
		rates := slices.DeleteFunc(slices.Clone(sizes), func(r results.Rate) bool { return r.World != part[0] || r.Family != part[1] })
		text += fmt.Sprintf("\n## %s\n\nWorld `%s`, family `%s`.\n\n", part[2], part[0], part[1])
		text += crossTable("test", rates, func(r results.Rate) (row, column, text string) {
			return "`" + r.Test + "`", r.Criterion, sizeEntry(r)
		})
	}
	return text
}

func powerTable(rates []results.Rate) string {
	rates = slices.DeleteFunc(rates, func(r results.Rate) bool { return !*r.Valid })
	return "\n## Power of the valid tests\n\nWorld `varying`, family `normal`.\n\n" + crossTable("test, criterion", rates, func(r results.Rate) (row, column, text string) {
		return "`" + r.Test + "`, " + r.Criterion, r.Flaw, fmt.Sprintf("%.0f", 100**r.Rate)
	})
}

func TestValidityOfThePreranks(t *testing.T) {
	sizes := shipped(t, "validity-preranks")
	for _, r := range sizes {
		cell := strings.Join([]string{r.World, r.Family, r.Prerank, r.Criterion, r.Test}, " ")
		if *r.Valid {
			check.Near(t, cell, *r.Rate, 0.05,
				check.Sigmas(len(sizes))*check.ShareError(0.05, float64(r.Replicates-r.Undefined)))
		} else if r.Test == "exchange:2" {
			t.Errorf("%s is not valid: %s", cell, r.Note)
		}
	}
	const marker = "<!-- Below this line, make validity writes the tables. -->\n"
	page, _, _ := strings.Cut(string(check.Must(os.ReadFile("../../docs/fields.md"))), marker)
	page += marker
	for part := range slices.Chunk(sizes, len(sizes)/4) {
		page += fmt.Sprintf("\nWorld `%s`, family `%s`.\n\n", part[0].World, part[0].Family)
		page += crossTable("pre-rank", part, func(r results.Rate) (row, column, text string) {
			return "`" + r.Prerank + "`", "`" + r.Test + "`, " + r.Criterion, sizeEntry(r)
		})
	}
	holdPage(t, "fields.md", page)
}
