// Package seq has the operations on slices that package slices lacks. Each keeps the order of the items, leaves its
// argument as it is, and returns nil where there are no items to return.
package seq

// Map returns f of each item.
func Map[T, U any](items []T, f func(T) U) []U {
	if len(items) == 0 {
		return nil
	}
	mapped := make([]U, len(items))
	for i, item := range items {
		mapped[i] = f(item)
	}
	return mapped
}

// Filter returns the items to keep.
func Filter[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Sum adds up f of each item, from the first to the last.
func Sum[T any, N int | int64 | float64](items []T, f func(T) N) (sum N) {
	for _, item := range items {
		sum += f(item)
	}
	return sum
}

// Unique returns the first item of each key.
func Unique[T any, K comparable](items []T, key func(T) K) []T {
	seen := map[K]bool{}
	return Filter(items, func(item T) bool {
		k := key(item)
		repeated := seen[k]
		seen[k] = true
		return !repeated
	})
}

// Keys returns each key once.
func Keys[T any, K comparable](items []T, key func(T) K) []K { return Map(Unique(items, key), key) }

// Groups gathers the items of equal keys, in the order of their first items. It calls key once for each item.
func Groups[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	index := map[K]int{}
	// Items of one key mostly follow each other, and then need no look-up.
	var last K
	at := -1
	for _, item := range items {
		if k := key(item); at < 0 || k != last {
			var known bool
			at, known = index[k]
			if !known {
				at = len(groups)
				index[k], groups = at, append(groups, nil)
			}
			last = k
		}
		groups[at] = append(groups[at], item)
	}
	return groups
}

// Is reports whether a value of an interface type has the dynamic type T, as in Is[sim.None](flaw).
func Is[T, I any](value I) bool {
	_, is := any(value).(T)
	return is
}
