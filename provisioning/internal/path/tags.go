package path

import (
	"math/bits"
	"slices"

	"ddsd/internal/vlan"
)

// Where a *vlan.Set says which tags a path may still use, nil means no demand.
// Such sets are shared, so these functions alter none.

func count(tags *vlan.Set) (n int) {
	for _, word := range tags {
		n += bits.OnesCount64(word)
	}
	return n
}

func common(a, b *vlan.Set) *vlan.Set {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	both := *a
	both.Keep(b)
	return &both
}

func without(tags, unwanted *vlan.Set) *vlan.Set {
	rest := *tags
	rest.Remove(unwanted)
	return &rest
}

func exhausted(tags *vlan.Set) bool { return tags != nil && tags.Empty() }

// spread is how many tags a seed chooses among.
const spread = 64

// lastResorts are the tags that much equipment treats specially.
var lastResorts = func() *vlan.Set {
	tags := vlan.Between(1, 1)
	tags.Add(vlan.MaxTag, vlan.MaxTag)
	return &tags
}()

// pickTag chooses from a set that is not empty, near its bottom or its top.
func pickTag(tags *vlan.Set, fromTop bool, seed uint64) int {
	if ordinary := without(tags, lastResorts); !ordinary.Empty() {
		tags = ordinary
	}
	// Multiplying by the golden ratio lets every bit of the seed count.
	skip, _ := bits.Mul64(seed*0x9E3779B97F4A7C15, uint64(min(count(tags), spread)))
	if fromTop {
		return nthTag(tags, count(tags)-1-int(skip))
	}
	return nthTag(tags, int(skip))
}

// nthTag returns the member that has n below it.
func nthTag(tags *vlan.Set, n int) int {
	index := slices.IndexFunc(tags[:], func(word uint64) bool {
		size := bits.OnesCount64(word)
		if n < size {
			return true
		}
		n -= size
		return false
	})
	word := tags[index]
	for range n {
		word &= word - 1
	}
	return index*64 + bits.TrailingZeros64(word)
}
