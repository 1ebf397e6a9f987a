package files

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/mcelab/mcelab/internal/check"
)

func TestAWorkbooksDatesAreDatesAndItsNumbersNumbers(t *testing.T) {
	// Day 43,831 is 1 January 2020. Counted from 1904, that is day 42,369.
	for from1904, day := range map[bool]float64{false: 43_831, true: 42_369} {
		book := excelize.NewFile()
		check.Must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
		for i, row := range [][]any{
			{"Valid Date", "lead_time", "station", "obs_validated", "m1", "m2"},
			{day, 86_400, 11_120, 99_000, 98_000, 99_500},
			{day + 59.25, 86_400, 11_120, 99_100, 98_000, 99_500},
			{20_200_301, 43_200, 11_120, 99_200, 98_000, 99_500},
			{"2020-03-02T00:00:00", 43_200, 11_120, 99_300, 98_000, 99_500},
		} {
			check.Must(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
		}
		d, err := readString(t, check.Must(book.WriteToBuffer()).String(),
			Options{By: []string{"valid date", "lead_time", "station"}})
		if err != nil {
			t.Fatal(err)
		}
		var got string
		for _, g := range d.Groups {
			got += fmt.Sprintln(g.Label, rowsOf(g.Complete(1, 1))[0][0])
		}
		const want = "2020-01-01, 86400, 11120 99000\n2020-02-29 06:00:00, 86400, 11120 99100\n20200301, 43200, " +
			"11120 99200\n2020-03-02, 43200, 11120 99300\n"
		if got != want {
			t.Errorf("from 1904: %v; got\n%s", from1904, got)
		}
	}
}

// sheets returns a workbook whose first sheet has some rows, after a change to it.
func sheets(rows [][]any, change func(*excelize.File) error) string {
	book := excelize.NewFile()
	for i, row := range rows {
		check.Must(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	check.Must(0, change(book))
	return check.Must(book.WriteToBuffer()).String()
}

func TestWorkbooks(t *testing.T) {
	rows := [][]any{{"site", "obs", "m1", "m2", "remark"}, {"A", 0, 2, 3, true}, {nil, 4, 5, nil, 0}, {"B", 7, 8, 9}}
	hidden := sheets(rows, func(book *excelize.File) error {
		book.SetActiveSheet(check.Must(book.NewSheet("new")))
		return errors.Join(book.SetSheetRow("new", "A1", &[]any{"obs", "m1"}),
			book.SetSheetRow("new", "A2", &[]any{6, 6}),
			book.SetSheetVisible("Sheet1", false))
	})
	merged := sheets(rows, func(book *excelize.File) error {
		return errors.Join(book.MergeCell("Sheet1", "A2", "A3"), book.MergeCell("Sheet1", "C3", "D3"))
	})
	twoLevels := sheets([][]any{{"obs", "Ensemble"}, {nil, "m1", "m2"}, {1, 2, 3}}, func(book *excelize.File) error {
		return errors.Join(book.MergeCell("Sheet1", "A1", "A2"), book.MergeCell("Sheet1", "B1", "C1"))
	})
	formula := func(cell string, onLoad bool) string {
		return sheets(rows, func(book *excelize.File) error {
			return errors.Join(book.SetCellFormula("Sheet1", cell, "C2-2"),
				book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &onLoad}))
		})
	}
	boolean := sheets(rows, func(book *excelize.File) error { return book.SetCellBool("Sheet1", "C4", true) })
	const whole = "[[0 2 3] [7 8 9]]"
	holdLayouts(t, []layoutCase{
		{"a hidden sheet", hidden, Options{}, "[[6 6]]", `read sheet "new"`},
		{"--sheet", hidden, Options{Sheet: "sheet1"}, whole, "!read sheet"},
		{"no such sheet", hidden, Options{Sheet: "old"}, "", "choose from Sheet1, new"},
		{"no workbook", clean, Options{Sheet: "old"}, "", "leave out --sheet"},
		{"merged cells", merged, Options{By: []string{"site"}}, "[[0 2 3] [4 5 5]]", "filled 2 cells"},
		{"a header of two levels", twoLevels, Options{}, "[[1 2 3]]", "!filled"},
		{"a formula without a result", formula("D3", false), Options{}, "",
			"cell D3 has a formula that was never calculated"},
		{"a stand-in for a result", formula("B2", true), Options{}, "", "cell B2 has a formula"},
		{"a result of 0", formula("B2", false), Options{}, whole, "!formula"},
		{"a formula that is not needed", formula("E3", true), Options{}, whole, "!formula"},
		{"TRUE", boolean, Options{}, "", "cell C4 is TRUE or FALSE"},
	})
}

func TestTheSheetOfTheObservationsIsNamedWithAPrefix(t *testing.T) {
	const date = "2020-01-02"
	book := sheets([][]any{{"date", "obs", "height"}, {date, 1, 500}}, func(book *excelize.File) error {
		check.Must(book.NewSheet("Jan, checked"))
		check.Must(book.NewSheet("Jan, runs"))
		return errors.Join(book.SetSheetRow("Jan, checked", "A1", &[]any{"date", "obs"}),
			book.SetSheetRow("Jan, checked", "A2", &[]any{date, 2}),
			book.SetSheetRow("Jan, runs", "A1", &[]any{"date", "m1", "m2"}),
			book.SetSheetRow("Jan, runs", "A2", &[]any{date, 5, 6}))
	})
	const csv, netCDF = "date,m1,m2\n" + date + ",7,8\n", "CDF\x01"
	for _, c := range []struct{ forecasts, observations, sheet, want, says string }{
		{csv, book, "", "[[1 7 8]]", "--sheet obs.NAME chooses from the others"},
		{csv, book, "obs.Jan, checked", "[[2 7 8]]", ""},
		{book, book, "Jan, runs", "[[1 5 6]]", `--sheet "Jan, runs,obs.NAME" chooses from the others`},
		{book, book, "Jan, runs,obs.Jan, checked", "[[2 5 6]]", ""},
		{csv, book, "obs.Feb", "", `there is no sheet "Feb"`},
		{csv, book, "Jan, checked", "", "with --sheet obs.NAME"},
		{netCDF, book, "Jan, runs,obs.Jan, checked", "", "has no sheets"},
		{csv, "date,obs\n" + date + ",1\n", "obs.Jan", "", "has no sheets"},
		{csv, netCDF, "obs.Jan", "", "has no sheets"},
		{netCDF, netCDF, "obs.Jan", "", "has no sheets"},
	} {
		got, d, err := readPair(t, c.forecasts, c.observations, Options{Sheet: c.sheet})
		text := fmt.Sprint(err)
		if err == nil {
			text = said(d, layoutNote)
		}
		if got != c.want || !strings.Contains(text, c.says) {
			t.Errorf("--sheet %q: got %s and %q, want %s and %q", c.sheet, got, text, c.want, c.says)
		}
	}
}
