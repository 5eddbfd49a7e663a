// Package vlan has the two ways of naming VLANs: a Spec, as a user asks for
// them, and a Set, as a port offers them or a ledger books them.
package vlan

import (
	"fmt"
	"iter"
	"math/bits"
	"strconv"
	"strings"
)

// MaxTag is the highest VLAN id that the provisioning standard allows.
const MaxTag = 4095

// A Set holds tags 1 to MaxTag, and 0 for untagged frames.
// The zero value is empty, and sets compare with ==.
type Set [(MaxTag + 1) / 64]uint64

// Between returns the set of first to last, both included.
func Between(first, last int) Set {
	var s Set
	s.Add(first, last)
	return s
}

// Add puts first to last in the set, ignoring whatever lies outside 0 to MaxTag.
func (s *Set) Add(first, last int) {
	first, last = max(first, 0), min(last, MaxTag)
	for first <= last {
		count := min(64-first%64, last-first+1)
		s[first/64] |= ^uint64(0) >> (64 - count) << (first % 64)
		first += count
	}
}

// Has reports whether the tag is in the set.
func (s *Set) Has(tag int) bool {
	return tag >= 0 && tag <= MaxTag && s[tag/64]&(1<<(tag%64)) != 0
}

// Empty reports whether the set holds nothing.
func (s *Set) Empty() bool { return *s == Set{} }

// Covers reports whether everything in other is in s.
func (s *Set) Covers(other *Set) bool {
	for i := range s {
		if other[i]&^s[i] != 0 {
			return false
		}
	}
	return true
}

// Keep removes whatever is not also in other.
func (s *Set) Keep(other *Set) {
	for i := range s {
		s[i] &= other[i]
	}
}

// Remove takes out whatever is in other.
func (s *Set) Remove(other *Set) {
	for i := range s {
		s[i] &^= other[i]
	}
}

// Merge adds whatever is in other.
func (s *Set) Merge(other *Set) {
	for i := range s {
		s[i] |= other[i]
	}
}

// Tags yields the members in rising order.
func (s *Set) Tags() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Ranges returns the members as inclusive pairs, in rising order.
func (s *Set) Ranges() [][2]int {
	ranges := [][2]int{}
	for i, word := range s {
		for word != 0 {
			low := bits.TrailingZeros64(word)
			end := low + bits.TrailingZeros64(^(word >> low))
			word = word >> end << end
			first, last := i*64+low, i*64+end-1
			if n := len(ranges); n > 0 && ranges[n-1][1] == first-1 {
				ranges[n-1][1] = last
			} else {
				ranges = append(ranges, [2]int{first, last})
			}
		}
	}
	return ranges
}

// String spells the set as "1-99,200".
func (s *Set) String() string {
	var parts []string
	for _, r := range s.Ranges() {
		if r[0] == r[1] {
			parts = append(parts, strconv.Itoa(r[0]))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", r[0], r[1]))
		}
	}
	return strings.Join(parts, ",")
}
