package files

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// A converter makes a cell of a Parquet value that is not null.
type converter func(b *batch, v parquet.Value) cell

func floatCell(x float64) cell {
	switch {
	case math.IsNaN(x):
		return cell{value: math.NaN(), kind: absent}
	case math.IsInf(x, 0):
		return cell{text: []byte(strconv.FormatFloat(x, 'g', -1, 64)), value: math.NaN(), kind: infinite}
	}
	return cell{value: x, kind: number}
}

func integerCell[T int64 | uint64](n T) cell {
	c := cell{value: float64(n), kind: number}
	if math.Abs(c.value) >= 1<<53 { // as a label, it keeps every digit
		c.text = fmt.Append(nil, n)
	}
	return c
}

const (
	clockLayout = "15:04:05.999999999"
	dateLayout  = "2006-01-02 " + clockLayout
)

func clockOf(unit format.TimeUnit) func(int64) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli
	case *format.MicroSeconds:
		return time.UnixMicro
	}
	return func(n int64) time.Time { return time.Unix(0, n) }
}

func timeCell(b *batch, t time.Time, layout string) cell {
	var spare [40]byte
	return cell{text: b.hold(t.UTC().AppendFormat(spare[:0], layout)), value: math.NaN(), kind: words}
}

// converterOf returns nil for a type that has no meaning here.
func converterOf(t parquet.Type) converter {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return func(b *batch, v parquet.Value) cell {
			return timeCell(b, time.Unix(86400*int64(v.Int32()), 0), dateLayout)
		}
	case *format.TimestampType:
		at := clockOf(l.Unit)
		return func(b *batch, v parquet.Value) cell { return timeCell(b, at(v.Int64()), dateLayout) }
	case *format.TimeType:
		at := clockOf(l.Unit)
		return func(b *batch, v parquet.Value) cell { return timeCell(b, at(v.Int64()), clockLayout) }
	case *format.NullType: // pandas writes a column of None so
		return func(*batch, parquet.Value) cell { return floatCell(math.NaN()) }
	case *format.DecimalType:
		return func(_ *batch, v parquet.Value) cell { return decimalCell(v, l.Scale) }
	case *format.IntType:
		if !l.IsSigned && t.Kind() == parquet.Int32 {
			return func(_ *batch, v parquet.Value) cell { return integerCell(uint64(v.Uint32())) }
		} else if !l.IsSigned {
			return func(_ *batch, v parquet.Value) cell { return integerCell(v.Uint64()) }
		}
	case *format.UUIDType:
		return func(_ *batch, v parquet.Value) cell { return cell{text: fmt.Appendf(nil, "{%x}", v.ByteArray())} }
	}
	switch t.Kind() {
	case parquet.Double:
		return func(_ *batch, v parquet.Value) cell { return floatCell(v.Double()) }
	case parquet.Float:
		return func(_ *batch, v parquet.Value) cell { return floatCell(float64(v.Float())) }
	case parquet.Int32:
		return func(_ *batch, v parquet.Value) cell { return integerCell(int64(v.Int32())) }
	case parquet.Int64:
		return func(_ *batch, v parquet.Value) cell { return integerCell(v.Int64()) }
	case parquet.Int96: // nanoseconds of the day, then the Julian day
		return func(b *batch, v parquet.Value) cell {
			n := v.Int96()
			return timeCell(b, time.Unix(86400*(int64(n[2])-2440588), int64(n[1])<<32|int64(n[0])), dateLayout)
		}
	case parquet.Boolean:
		return func(b *batch, v parquet.Value) cell {
			return cell{text: b.hold([]byte(strconv.FormatBool(v.Boolean())))}
		}
	case parquet.ByteArray:
		return func(b *batch, v parquet.Value) cell {
			return cell{text: b.hold([]byte(strings.TrimSpace(view(v.ByteArray()))))}
		}
	}
	return nil
}

// decimalCell goes through text, which rounds once, as a CSV file would.
func decimalCell(v parquet.Value, scale int32) cell {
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
	c := floatCell(x)
	if c.kind == number && math.Abs(x) >= 1<<53 && scale >= 0 { // as a label, it keeps every digit
		digits := n.String()
		whole := len(digits) - int(scale)
		c.text = []byte(digits[:whole] + strings.TrimRight("."+digits[whole:], ".0"))
	}
	return c
}
