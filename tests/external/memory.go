package external

import (
	"hash/maphash"
	"sync"
	"unsafe"
)

// A memory holds a script's latest replies. A request has its seed in it, so the same request has the same reply.
type memory struct {
	mutex      sync.Mutex
	young, old map[identity]reply
}

// An identity is a 128-bit hash of a request.
type identity [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// generation is the least number of replies that are held.
const generation = 1024

func (*memory) identify(request []byte) identity {
	// As a string it is hashed in one piece, and as bytes in thousands.
	text := unsafe.String(unsafe.SliceData(request), len(request))
	return identity{maphash.Comparable(seeds[0], text), maphash.Comparable(seeds[1], text)}
}

func (m *memory) find(id identity) (r reply, ok bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if r, ok = m.young[id]; !ok {
		r, ok = m.old[id]
	}
	return r, ok
}

func (m *memory) keep(id identity, r reply) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.young == nil || len(m.young) == generation {
		m.young, m.old = map[identity]reply{}, m.young
	}
	m.young[id] = r
}
