package flatnull

import "sync"

// A cache keeps draws for all the workers of the process, in a bounded number of bytes.
type cache[V any] struct {
	mutex      sync.Mutex
	room, used int
	entries    map[address]entry[V]
}

type entry[V any] struct {
	bytes int
	value func() V
}

// get returns the value at an address, which only one of the workers that ask for it draws.
func (c *cache[V]) get(at address, bytes int, draw func() V) V {
	c.mutex.Lock()
	e, found := c.entries[at]
	if !found {
		// Any entry may go, since it can be drawn again.
		for other, old := range c.entries {
			if c.used+bytes <= c.room {
				break
			}
			delete(c.entries, other)
			c.used -= old.bytes
		}
		if c.entries == nil {
			c.entries = map[address]entry[V]{}
		}
		e = entry[V]{bytes, sync.OnceValue(draw)}
		c.entries[at], c.used = e, c.used+bytes
	}
	c.mutex.Unlock()
	return e.value()
}
