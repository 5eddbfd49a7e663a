package dds

import (
	"testing"

	"ddsd/xmlschema"
)

func TestTheCacheKeepsWhatWasReadLastWithinItsBytes(t *testing.T) {
	c, body := newBodyCache(), make(xmlschema.Packed, cacheBytes/10)
	favourite, forgotten, huge := new(record), new(record), new(record)
	c.add(favourite, body)
	c.add(forgotten, body)
	for range 30 {
		c.add(new(record), body)
		c.add(favourite, body) // As two readers that both missed it do.
		if _, kept := c.get(favourite); !kept || c.bytes > cacheBytes || c.bytes != c.bodies.Len()*(len(body)+entryCost) {
			t.Fatalf("kept %t, with %d bytes in %d documents", kept, c.bytes, c.bodies.Len())
		}
	}
	c.add(huge, make(xmlschema.Packed, largestCached+1))
	c.remove(favourite)
	for name, r := range map[string]*record{"removed": favourite, "oldest": forgotten, "huge": huge} {
		if _, kept := c.get(r); kept {
			t.Errorf("the %s one is there", name)
		}
	}
}
