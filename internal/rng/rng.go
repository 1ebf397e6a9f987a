// Package rng addresses random streams. What a stream holds depends on its
// address alone, so work can be done in any order, by any worker, or again.
package rng

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"

	"github.com/mcelab/mcelab/internal/vec"
)

// A Key is the 128-bit address of a random stream. Drawing from a key does not
// advance it: each use needs a key of its own, from [Key.Sub] or [Key.For].
type Key struct{ a, b uint64 }

// NewKey returns the key of a text.
func NewKey(text string) Key {
	sum := sha256.Sum256([]byte(text))
	return Key{binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])}
}

// golden and mix are the step and the output function of SplitMix64 (Steele, Lea and Flood 2014).
const golden = 0x9e3779b97f4a7c15

func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (k Key) derive(x uint64) Key {
	a := mix(k.a + (x+1)*golden)
	b := mix(k.b + a)
	return Key{mix(a + b), b}
}

// Sub returns the key of a numbered part, such as a replicate or a block.
func (k Key) Sub(n int) Key { return k.derive(uint64(n)) }

// For returns the key of a named purpose, such as breaking ties.
func (k Key) For(purpose string) Key {
	// FNV-1a, inline because hash/fnv would allocate.
	hash := uint64(0xcbf29ce484222325)
	for i := range len(purpose) {
		hash = (hash ^ uint64(purpose[i])) * 0x100000001b3
	}
	return k.derive(hash)
}

// PCG returns a generator for draws that are made one at a time.
func (k Key) PCG() (g rand.PCG) {
	g.Seed(k.a, k.b)
	return g
}

func (k Key) seed(s *vec.State) {
	for i := range len(s) / 2 {
		k.a += golden
		k.b += golden
		s[i], s[len(s)/2+i] = mix(k.a), mix(k.b)
	}
}

// Uniform fills m with uniforms on (0, 1). The first cases do not depend on how many follow.
func (k Key) Uniform(m vec.Matrix) {
	var s vec.State
	k.seed(&s)
	vec.Uniform(m, &s)
}

// Normal fills m with standard normals. The first cases do not depend on how many follow.
func (k Key) Normal(m vec.Matrix) {
	var s vec.State
	k.seed(&s)
	vec.Normal(m, &s)
}
