package dds

import (
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"ddsd/xmlschema"
)

const (
	cacheBytes = 16 << 20
	// A larger document would push out too many others.
	largestCached = cacheBytes / 8
)

// A bodyCache keeps the documents that were read last, for the next reader or
// subscriber. A record never changes, so nothing in it can be stale.
type bodyCache struct {
	mu     sync.Mutex
	bodies *simplelru.LRU[*record, xmlschema.Packed]
	bytes  int
}

func newBodyCache() *bodyCache {
	c := &bodyCache{}
	// Only a size below one fails.
	c.bodies, _ = simplelru.NewLRU(math.MaxInt, func(_ *record, body xmlschema.Packed) { c.bytes -= len(body) + entryCost })
	return c
}

// get returns bytes that are shared, and must not be changed.
func (c *bodyCache) get(r *record) (xmlschema.Packed, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.bodies.Get(r)
}

func (c *bodyCache) add(r *record, body xmlschema.Packed) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(body) > largestCached || c.bodies.Contains(r) {
		return
	}
	c.bodies.Add(r, body)
	for c.bytes += len(body) + entryCost; c.bytes > cacheBytes; {
		c.bodies.RemoveOldest()
	}
}

func (c *bodyCache) remove(r *record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bodies.Remove(r)
}
