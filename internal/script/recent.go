package script

import (
	"hash/maphash"
	"sync"
	"unsafe"
)

// A cache holds a script's latest replies. A request has its seed in it, so the same request has the same reply.
type cache struct {
	mutex      sync.Mutex
	young, old map[identity]Reply
}

// An identity is a 128-bit hash of a request.
type identity [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// generation is the least number of replies that are held.
const generation = 1024

func identify(request []byte) identity {
	// As a string it is hashed in one piece, and as bytes in thousands.
	text := unsafe.String(unsafe.SliceData(request), len(request))
	return identity{maphash.Comparable(seeds[0], text), maphash.Comparable(seeds[1], text)}
}

func (c *cache) find(id identity) (r Reply, ok bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if r, ok = c.young[id]; !ok {
		r, ok = c.old[id]
	}
	return r, ok
}

func (c *cache) keep(id identity, r Reply) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.young == nil || len(c.young) == generation {
		c.young, c.old = map[identity]Reply{}, c.young
	}
	c.young[id] = r
}
