// Package release holds this program to the numbers and the saved work of its last release, which [Build] builds from
// git. `make test-release` runs its tests: they put the same studies to both programs, and accept no difference but
// those listed in corrections_test.go. `make bench` times both.
package release
