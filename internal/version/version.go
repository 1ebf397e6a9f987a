// Package version names the build.
package version

import "runtime/debug"

const module = "github.com/mcelab/mcelab"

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
