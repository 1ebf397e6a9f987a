// Package version names the build.
package version

import "runtime/debug"

const module = "github.com/mcelab/mcelab"

// Revision counts the versions that corrected a result, so that work saved before a correction can be done again.
// The first release is revision 0. Raise it with a correction, and if that changes any test's p-values, name
// the cells in LastCorrection of experiments/internal/rates.
const Revision = 1

// String returns the module's version, whether it is the program or a library of one.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
