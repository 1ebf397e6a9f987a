//go:build (interpreters && unix) || (install && linux)

package main

import (
	"path/filepath"
	"regexp"
	"testing"
)

// A listing is a fenced block whose first comment names its file.
var listing = regexp.MustCompile("(?ms)^```\\w+\n((?:#!.*?\n)?(?:#|//|--) ([\\w.-]+)\n.*?)^```")

func saveListings(t *testing.T, folder, page string) {
	for _, file := range listing.FindAllStringSubmatch(page, -1) {
		write(t, filepath.Join(folder, file[2]), file[1])
	}
}
