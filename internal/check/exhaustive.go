//go:build reference

package check

// Exhaustive says whether sweeps run in full, which they do under the build tag "reference".
const Exhaustive = true
