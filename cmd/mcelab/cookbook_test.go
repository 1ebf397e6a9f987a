//go:build interpreters && unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

const cookbookPage = "cookbook.md"

// A recipe has the results of one of the cookbook's commands, and the page that quotes them.
type recipe struct {
	*testing.T
	*results.Set
	page string
}

// recipes has the check of each command, by the command's result folder.
var recipes = map[string]func(recipe){
	"gneiting2007":        checkGneitingRates,
	"gneiting2007-scores": checkGneitingScores,
	"hamill2001":          checkHamill,
	"ferro2014":           checkFerro,
	"lerch2017":           checkLerch,
	"wilks2019":           checkWilks,
	"allen2024":           checkAllenHistograms,
	"allen2024-power":     checkAllenPower,
	"scheuerer2015":       checkScheuerer,
	"siegert2017":         checkSiegert,
	"signal-to-noise":     checkSignalToNoise,
	"lorenz1996":          checkLorenz,
}

// near holds a figure to its right value. The whole cookbook makes fewer than 400 such comparisons.
func (r recipe) near(what string, got, want, standardError float64) {
	r.Helper()
	check.Near(r, what, got, want, check.Sigmas(400)*standardError)
}

// quotes fails unless one of the page's tables has a row of these cells.
func (r recipe) quotes(cells ...string) {
	r.Helper()
	if row := "| " + strings.Join(cells, " | ") + " |"; !strings.Contains(r.page, "\n"+row+"\n") {
		r.Errorf("%s lacks the row\n%s", cookbookPage, row)
	}
}

func inPercent(share float64) string { return fmt.Sprintf("%.1f", 100*share) }

func toPlaces(places int, x float64) string {
	return strings.Replace(fmt.Sprintf("%.*f", places, x), "-", "−", 1)
}

// only returns the one row that matches.
func only[Row any](r recipe, rows []Row, matches func(Row) bool) (found Row) {
	r.Helper()
	count := 0
	for _, row := range rows {
		if matches(row) {
			found, count = row, count+1
		}
	}
	if count != 1 {
		r.Fatalf("%d rows match, and one should", count)
	}
	return found
}

func TestInterpretersRunTheCookbook(t *testing.T) {
	docs := check.Must(filepath.Abs("../../docs"))
	page := string(check.Must(os.ReadFile(filepath.Join(docs, cookbookPage))))
	withInterpreters(t)
	if err := os.CopyFS(".", os.DirFS(filepath.Join(docs, "studies"))); err != nil {
		t.Fatal(err)
	}
	for _, script := range append(check.Must(filepath.Glob("*.R")), check.Must(filepath.Glob("*.py"))...) {
		if lines := strings.Count(string(check.Must(os.ReadFile(script))), "\n"); lines > 30 {
			t.Errorf("%s has %d lines, and the cookbook promises at most 30", script, lines)
		}
	}
	commands := shown.FindAllStringSubmatch(page, -1)
	if len(commands) != len(recipes) {
		t.Errorf("the page has %d commands, and there are checks for %d", len(commands), len(recipes))
	}
	for _, command := range commands {
		_, folder, _ := strings.Cut(command[1], " --out ")
		t.Run(folder, func(t *testing.T) {
			if recipes[folder] == nil {
				t.Fatalf("nothing checks %s", command[1])
			}
			mustCall(t, strings.TrimPrefix(command[1], "mcelab "))
			set, _, err := results.Load(folder)
			if err != nil {
				t.Fatal(err)
			}
			recipes[folder](recipe{t, set, page})
			for _, figure := range check.Must(filepath.Glob(filepath.Join(docs, "cookbook", folder+".*"))) {
				name := strings.TrimPrefix(filepath.Base(figure), folder+".")
				if _, err := os.Stat(filepath.Join(folder, "figures", name)); err != nil {
					t.Errorf("the command no longer draws the page's figure: %v", err)
				}
			}
		})
	}
}
