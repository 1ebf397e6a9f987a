package files

import (
	"fmt"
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
		d, err := readString(t, check.Must(book.WriteToBuffer()).String(), Options{By: []string{"valid date", "lead_time", "station"}})
		if err != nil {
			t.Fatal(err)
		}
		var got string
		for _, g := range d.Groups {
			got += fmt.Sprintln(g.Label, rowsOf(g.Complete(1, 1))[0][0])
		}
		const want = "2020-01-01, 86400, 11120 99000\n2020-02-29 06:00:00, 86400, 11120 99100\n20200301, 43200, 11120 99200\n2020-03-02, 43200, 11120 99300\n"
		if got != want {
			t.Errorf("from 1904: %v; got\n%s", from1904, got)
		}
	}
}
