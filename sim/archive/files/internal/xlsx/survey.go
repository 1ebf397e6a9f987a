package xlsx

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// The library gives only the text of each cell, and stops without a word at a broken sheet.
// So the sheets are first walked through here, for their soundness and for what that text hides.

const (
	// The library holds a sheet up to this size in memory, and a larger one in a temporary file.
	heldSheet = 16 << 20
	// maxSheetRow is in bytes of XML. A full row of 16,384 numbers has about a million.
	maxSheetRow = 8 << 20
)

// A place is a cell's row and column, from 1.
type place struct{ row, column int32 }

func (p place) compare(q place) int {
	return cmp.Or(cmp.Compare(p.row, q.row), cmp.Compare(p.column, q.column))
}

func (p place) String() string {
	name, _ := excelize.CoordinatesToCellName(int(p.column), int(p.row)) // it came from such a name
	return name
}

func placeOf(name string) (place, error) {
	column, row, err := excelize.CellNameToCoordinates(name)
	return place{int32(row), int32(column)}, err
}

// A merge is a range of merged cells. Only its first has the value.
type merge struct {
	first, last place
	value       string
}

// A survey lists the cells of a sheet that are not what their text says, in the sheet's order.
type survey struct {
	merges   []merge
	booleans []place
	// valueless has the formulas without a result, and zeros those whose result is 0.
	// calculated says if any has another.
	valueless, zeros []place
	calculated       bool
}

// has reports whether a sorted list has a place.
func has(places []place, p place) bool {
	_, found := slices.BinarySearchFunc(places, p, place.compare)
	return found
}

// partName spells the name of a part of the zip file in one way.
func partName(name string) string { return strings.ToLower(strings.ReplaceAll(name, `\`, "/")) }

// checkSize refuses a workbook that is too large.
func (w *workbook) checkSize(z *zip.Reader, packed int64) error {
	size, need := 0.0, float64(packed)
	for _, f := range z.File {
		bytes, name := float64(f.UncompressedSize64), partName(f.Name)
		size += bytes
		switch {
		case size > float64(w.Limits.Whole):
			return w.Errorf("it unpacks to more than %d GiB; save it as CSV or Parquet", w.Limits.Whole>>30)
		case strings.HasPrefix(name, "xl/worksheets/sheet") && strings.HasSuffix(name, ".xml"):
			need += min(bytes, heldSheet)
		case strings.HasPrefix(name, "xl/media/"):
			need += bytes
		default:
			need += 20 * bytes // it becomes a tree
		}
	}
	return w.CheckRoom(0, need, 0)
}

// surveySheets returns the survey of each sheet by its name.
func (w *workbook) surveySheets(content *io.SectionReader) (map[string]*survey, error) {
	z, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, w.damaged(err)
	}
	if err := w.checkSize(z, content.Size()); err != nil {
		return nil, err
	}
	var index index
	byFile := map[string]*survey{}
	for _, f := range z.File {
		name := partName(f.Name)
		switch base := path.Base(name); {
		case strings.Contains(name, "worksheets/") && strings.HasSuffix(name, ".xml"):
			byFile[base] = &survey{}
			err = readPart(f, func(part io.Reader) error { return byFile[base].walk(w.Context, part) })
		case base == "workbook.xml" || base == "workbook.xml.rels":
			err = readPart(f, func(part io.Reader) error { return xml.NewDecoder(part).Decode(&index) })
		}
		if errors.Is(err, table.ErrTooLarge) {
			return nil, w.Errorf("a row of it takes over %d MiB; give a table with a row for each case",
				maxSheetRow>>20)
		} else if err != nil {
			return nil, w.damaged(err)
		}
	}
	return index.name(byFile), nil
}

func readPart(f *zip.File, read func(io.Reader) error) error {
	part, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }() // it was only read
	return read(part)
}

// An index has what the workbook's own part and its list of relationships say of the sheets.
type index struct {
	Sheets []struct {
		Name string `xml:"name,attr"`
		ID   string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
	Calculation struct {
		OnLoad string `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
	Relationships []struct {
		ID     string `xml:"Id,attr"`
		Target string `xml:"Target,attr"`
	} `xml:"Relationship"`
}

// name gives the surveys their sheets' names in place of their files'.
func (x *index) name(byFile map[string]*survey) map[string]*survey {
	byID, byName := map[string]*survey{}, map[string]*survey{}
	for _, r := range x.Relationships {
		byID[r.ID] = byFile[path.Base(partName(r.Target))]
	}
	for _, sheet := range x.Sheets {
		byName[sheet.Name] = byID[sheet.ID]
	}
	// A program that cannot calculate writes 0 for every result, and asks Excel to calculate on opening the file.
	onLoad, _ := strconv.ParseBool(x.Calculation.OnLoad)
	for _, s := range byFile {
		if onLoad && !s.calculated {
			s.valueless = slices.SortedFunc(slices.Values(append(s.valueless, s.zeros...)), place.compare)
		}
		s.zeros = nil
		slices.SortFunc(s.merges, func(a, b merge) int { return a.first.compare(b.first) })
	}
	return byName
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// An openCell is the cell that the walk is in.
type openCell struct {
	place
	kind, value                  string
	isFormula, hasValue, inValue bool
}

// walk reads a sheet to its end.
func (s *survey) walk(ctx context.Context, part io.Reader) error {
	row := &table.Bounded{Context: ctx, From: part, Left: maxSheetRow}
	var cell openCell
	for decoder, depth := xml.NewDecoder(row), 0; ; {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			if depth > 100 {
				return errors.New("its elements nest too deeply")
			}
			err = s.enter(token, &cell)
		case xml.CharData:
			if cell.inValue && cell.isFormula && cell.value == "" {
				cell.value = string(token)
			}
		case xml.EndElement:
			depth--
			cell.inValue = false
			if depth <= 2 { // a row lies within the worksheet and its data
				row.Left = maxSheetRow
			}
			if token.Name.Local == "c" {
				s.record(cell)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// enter notes the start of an element. A row or cell without a reference follows the one before it.
func (s *survey) enter(element xml.StartElement, cell *openCell) (err error) {
	switch element.Name.Local {
	case "row":
		cell.place = place{row: cell.row + 1}
		if row, err := strconv.ParseInt(attribute(element, "r"), 10, 32); err == nil {
			cell.row = int32(row)
		}
	case "c":
		*cell = openCell{place: place{cell.row, cell.column + 1}, kind: attribute(element, "t")}
		if name := attribute(element, "r"); name != "" {
			cell.place, err = placeOf(name)
		}
	case "f":
		cell.isFormula = true
	case "v":
		cell.hasValue, cell.inValue = true, true
	case "mergeCell":
		from, to, _ := strings.Cut(attribute(element, "ref"), ":")
		first, firstErr := placeOf(from)
		last, lastErr := placeOf(cmp.Or(to, from))
		s.merges, err = append(s.merges, merge{first: first, last: last}), cmp.Or(firstErr, lastErr)
	}
	return err
}

func (s *survey) record(cell openCell) {
	switch {
	case cell.kind == "b":
		s.booleans = append(s.booleans, cell.place)
	case !cell.isFormula:
	case cell.value == "" && (cell.kind != "str" || !cell.hasValue): // a formula may give an empty text
		s.valueless = append(s.valueless, cell.place)
	case cell.value == "0":
		s.zeros = append(s.zeros, cell.place)
	default:
		s.calculated = true
	}
}
