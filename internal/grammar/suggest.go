package grammar

import (
	"fmt"
	"slices"
	"strings"
)

// Choice returns the position of text among names, in any letter case.
func Choice(kind, text string, names ...string) (int, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if i := slices.Index(names, text); i >= 0 {
		return i, nil
	}
	return 0, Unknown(kind, text, names)
}

// Switch reads true or false.
func Switch(text string) (bool, error) {
	i, err := Choice("setting of a switch", text, "false", "true")
	return i == 1, err
}

// Unknown says that name is not among names, and offers the nearest, or else all.
func Unknown(kind, name string, names []string) error {
	near := Nearest(name, names)
	if word, argument, has := strings.Cut(name, "="); has && slices.Contains(names, word) {
		near = word + ":" + argument
	}
	if near != "" {
		return fmt.Errorf("unknown %s %.60q; did you mean %.130s?", kind, name, near)
	}
	return fmt.Errorf("unknown %s %.60q; choose from %s", kind, name, strings.Join(names, ", "))
}

// Nearest returns the name that text most likely misspells, or "".
func Nearest(text string, names []string) string {
	best, least := "", min(len(text)/3+1, 3)+1
	for _, name := range names {
		d := distance(text[:min(len(text), 64)], name[:min(len(name), 128)])
		if len(text) >= 3 && strings.HasPrefix(name, text) {
			d = min(d, 2)
		}
		if d < least && d < len(text) {
			best, least = name, d
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
