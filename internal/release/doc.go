// Package release holds this program to the numbers and the saved work of its last release. It has only tests, which
// `make test-release` runs: they build the release from git, put the same studies to both programs, and accept no
// difference but those listed in corrections_test.go.
package release
