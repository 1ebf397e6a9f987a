// Package studytext reads study files, and says when two texts of settings are the same study.
//
// A study is the keys and values of its TOML. Comments, order, quoting, line ends, the brackets
// around a single value and the two versions are no part of it, and the program's version is not in it.
//
// So a later version finds an old folder to be its own study, provided that it keeps one rule: a
// setting that is added is written only when it differs from what the program did before it had
// that setting. The frozen studies in experiments/testdata hold it to that.
package studytext

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// The keys under which a result folder's study has the versions of its format and its random streams.
const (
	FormatKey = "format-version"
	StreamKey = "stream-version"
)

// MaxSize is the most bytes that a study's text may have.
const MaxSize = 1 << 20

func parse(text string) (values map[string]any, err error) {
	err = toml.Unmarshal([]byte(strings.TrimPrefix(text, "\ufeff")), &values)
	for key, value := range values {
		if list, is := value.([]any); is && len(list) == 1 {
			values[key] = list[0]
		}
	}
	return values, err
}

// Hash returns the identity of a study, less some keys. It is stored in saved work, and must never change.
func Hash(text string, without ...string) string {
	values, err := parse(text)
	for _, key := range append([]string{FormatKey, StreamKey}, without...) {
		delete(values, key)
	}
	// JSON has its keys in order. What is not TOML is the same only as itself.
	canonical, unfit := json.Marshal(values)
	if err != nil || unfit != nil {
		canonical = []byte(text)
	}
	return fmt.Sprintf("%x", sha256.Sum256(canonical))
}

// Differing returns the keys, less some, in which two studies differ.
func Differing(a, b string, without ...string) (keys []string) {
	first, _ := parse(a) // what is not TOML has no keys
	second, _ := parse(b)
	for _, key := range slices.Concat(slices.Collect(maps.Keys(first)), slices.Collect(maps.Keys(second))) {
		if key != FormatKey && key != StreamKey && !slices.Contains(without, key) && !reflect.DeepEqual(first[key], second[key]) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// Count returns the whole number that a key has, also if written like 2e4, or 0.
func Count(text, key string) int {
	values, _ := parse(text) // what is not TOML has no keys
	if x, is := values[key].(float64); is && x == math.Trunc(x) && math.Abs(x) <= 1<<53 {
		return int(x)
	}
	n, _ := values[key].(int64)
	return int(n)
}

// Newer words the refusal of a format that is later than the known one. It reads on from a file's name.
func Newer(format, known int) string {
	return fmt.Sprintf("has format version %d, and this mcelab reads up to %d; install a newer one", format, known)
}

// OtherStreams words the refusal of work that other random streams made. It reads on from a file's name.
func OtherStreams(theirs, ours int) string {
	return fmt.Sprintf("has random streams of version %d, and this mcelab has %d; use the version that made it, or choose another folder", theirs, ours)
}
