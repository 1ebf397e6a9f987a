package parquet

// Parquet has neither durations nor time zones. Arrow, and with it pandas, polars and R, keeps them in a schema of
// its own among the file's metadata: a FlatBuffers message in base 64.

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"time"
	_ "time/tzdata"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// An arrowType is what Arrow adds to a column's type. At most one field is set.
type arrowType struct {
	tick time.Duration // of a duration
	zone string        // of a timestamp
}

// arrowTypes returns those of the top-level columns by name, or as many as precede any damage.
func arrowTypes(f *parquet.File) (types map[string]arrowType) {
	// The places of fields in Arrow's Message.fbs and Schema.fbs, and the codes of two types.
	const (
		messageHeader, schemaFields           = 2, 1
		fieldName, fieldTypeCode, fieldType   = 0, 2, 3
		timestampZone, durationUnit           = 1, 0
		timestamp, duration, millisecondsUnit = 10, 18, 1
	)
	types = map[string]arrowType{}
	encoded, _ := f.Lookup("ARROW:schema")
	message, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(message) < 8 {
		return types
	}
	defer func() { _ = recover() }() // a damaged message leads out of bounds, and the data do not need it
	// The message follows its length, and since Arrow 0.15 a marker before that.
	message = bytes.TrimPrefix(message, []byte("\xff\xff\xff\xff"))[4:]
	fields := flat{message, 0}.follow().field(messageHeader).follow().field(schemaFields).follow()
	for i := range min(fields.uint32(), table.MaxColumns) {
		field := flat{message, fields.at + 4 + 4*i}.follow()
		name, details := field.field(fieldName).text(), field.field(fieldType)
		switch field.field(fieldTypeCode).byteOr(0) {
		case timestamp:
			types[name] = arrowType{zone: details.follow().field(timestampZone).text()}
		case duration:
			ticks := []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
			types[name] = arrowType{tick: ticks[details.follow().field(durationUnit).byteOr(millisecondsUnit)]}
		}
	}
	return types
}

// A flat is a place in a FlatBuffers message. A field that was left at its default is at -1.
type flat struct {
	message []byte
	at      int
}

func (f flat) uint32() int { return int(binary.LittleEndian.Uint32(f.message[f.at:])) }

// follow returns what the offset at f points to.
func (f flat) follow() flat { return flat{f.message, f.at + f.uint32()} }

// field returns a field of the table at f, which starts with the distance back to the list of its fields' offsets.
func (f flat) field(i int) flat {
	offsets := f.message[f.at-int(int32(f.uint32())):]
	offsets = offsets[:binary.LittleEndian.Uint16(offsets)]
	if len(offsets) < 6+2*i || binary.LittleEndian.Uint16(offsets[4+2*i:]) == 0 {
		return flat{f.message, -1}
	}
	return flat{f.message, f.at + int(binary.LittleEndian.Uint16(offsets[4+2*i:]))}
}

func (f flat) byteOr(usual byte) byte {
	if f.at < 0 {
		return usual
	}
	return f.message[f.at]
}

func (f flat) text() string {
	if f.at < 0 {
		return ""
	}
	start := f.follow()
	return table.View(f.message[start.at+4:][:start.uint32()])
}

// location returns the zone of a name such as Europe/Berlin or +01:00, or nil.
func location(name string) *time.Location {
	if t, err := time.Parse("-07:00", name); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset)
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil
	}
	return zone
}
