package parquet

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A converter makes a cell of a Parquet value that is not null.
type converter func(c *table.Column, v parquet.Value) table.Cell

func integerCell[T int64 | uint64](n T) table.Cell {
	c := table.Cell{Value: float64(n), Kind: table.Number}
	if math.Abs(c.Value) >= 1<<53 { // as a label, it keeps every digit
		c.Text = fmt.Append(nil, n)
	}
	return c
}

func clockOf(unit format.TimeUnit) func(int64) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli
	case *format.MicroSeconds:
		return time.UnixMicro
	}
	return func(n int64) time.Time { return time.Unix(0, n) }
}

// durationCell keeps the number of ticks as its value, for strata, and has a text like 24h for a label.
func durationCell(c *table.Column, ticks int64, tick time.Duration) table.Cell {
	cell := integerCell(ticks)
	if d := time.Duration(ticks) * tick; int64(d/tick) == ticks {
		cell.Text = c.Hold([]byte(table.DurationText(d)))
	}
	return cell
}

// converterOf returns nil for a type that has no meaning here. tick is 0 unless the column holds durations.
func converterOf(t parquet.Type, tick time.Duration, zone *time.Location) converter {
	if tick > 0 && t.Kind() == parquet.Int64 {
		return func(c *table.Column, v parquet.Value) table.Cell { return durationCell(c, v.Int64(), tick) }
	}
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return func(c *table.Column, v parquet.Value) table.Cell {
			return table.TimeCell(c, time.Unix(86400*int64(v.Int32()), 0).UTC(), table.DateLayout)
		}
	case *format.TimestampType:
		at := clockOf(l.Unit)
		return func(c *table.Column, v parquet.Value) table.Cell {
			return table.TimeCell(c, at(v.Int64()).In(zone), table.DateLayout)
		}
	case *format.TimeType:
		at := clockOf(l.Unit)
		return func(c *table.Column, v parquet.Value) table.Cell {
			return table.TimeCell(c, at(v.Int64()).UTC(), table.ClockLayout)
		}
	case *format.NullType: // pandas writes a column of None so
		return func(*table.Column, parquet.Value) table.Cell { return table.NumberCell(math.NaN()) }
	case *format.DecimalType:
		return func(_ *table.Column, v parquet.Value) table.Cell { return decimalCell(v, l.Scale) }
	case *format.IntType:
		if !l.IsSigned && t.Kind() == parquet.Int32 {
			return func(_ *table.Column, v parquet.Value) table.Cell { return integerCell(uint64(v.Uint32())) }
		} else if !l.IsSigned {
			return func(_ *table.Column, v parquet.Value) table.Cell { return integerCell(v.Uint64()) }
		}
	case *format.UUIDType:
		return func(_ *table.Column, v parquet.Value) table.Cell {
			return table.Cell{Text: fmt.Appendf(nil, "{%x}", v.ByteArray())}
		}
	}
	switch t.Kind() {
	case parquet.Double:
		return func(_ *table.Column, v parquet.Value) table.Cell { return table.NumberCell(v.Double()) }
	case parquet.Float:
		return func(_ *table.Column, v parquet.Value) table.Cell { return table.NumberCell(float64(v.Float())) }
	case parquet.Int32:
		return func(_ *table.Column, v parquet.Value) table.Cell { return integerCell(int64(v.Int32())) }
	case parquet.Int64:
		return func(_ *table.Column, v parquet.Value) table.Cell { return integerCell(v.Int64()) }
	case parquet.Int96: // nanoseconds of the day, then the Julian day
		return func(c *table.Column, v parquet.Value) table.Cell {
			n := v.Int96()
			at := time.Unix(86400*(int64(n[2])-2440588), int64(n[1])<<32|int64(n[0]))
			return table.TimeCell(c, at.In(zone), table.DateLayout)
		}
	case parquet.Boolean:
		return func(c *table.Column, v parquet.Value) table.Cell {
			return table.Cell{Text: c.Hold([]byte(strconv.FormatBool(v.Boolean())))}
		}
	case parquet.ByteArray:
		return func(c *table.Column, v parquet.Value) table.Cell {
			return table.Cell{Text: c.Hold(bytes.TrimSpace(v.ByteArray()))}
		}
	}
	return nil
}

// decimalCell goes through text, which rounds once, as a CSV file would.
func decimalCell(v parquet.Value, scale int32) table.Cell {
	var n big.Int
	switch v.Kind() {
	case parquet.Int32:
		n.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		n.SetInt64(v.Int64())
	default: // big-endian two's complement
		raw := v.ByteArray()
		if n.SetBytes(raw); len(raw) > 0 && raw[0] >= 0x80 {
			n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
		}
	}
	x, _ := strconv.ParseFloat(fmt.Sprint(&n, "e", -scale), 64) // too large a number comes back infinite
	c := table.NumberCell(x)
	if c.Kind == table.Number && math.Abs(x) >= 1<<53 && scale >= 0 { // as a label, it keeps every digit
		digits := n.String()
		whole := len(digits) - int(scale)
		c.Text = []byte(digits[:whole] + strings.TrimRight("."+digits[whole:], ".0"))
	}
	return c
}
