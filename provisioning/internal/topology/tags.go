package topology

import (
	"strconv"
	"strings"

	"ddsd/internal/vlan"
)

// noTags is the range of every port that offers nothing.
var noTags = &vlan.Set{}

// A setPool keeps one copy of each set: a set is larger than the rest of a
// port, and most ports of a domain offer the same.
type setPool map[vlan.Set]*vlan.Set

func (pool setPool) share(set vlan.Set) *vlan.Set {
	if set.Empty() {
		return noTags
	}
	shared := pool[set]
	if shared == nil {
		shared = new(set)
		pool[set] = shared
	}
	return shared
}

// parseTags reads "1-99,200". It returns the valid entries, and whether all
// were. A lowest of 0 lets tag 0 be written, though it is never offered.
func parseTags(text string, lowest int) (tags vlan.Set, ok bool) {
	ok = true
	for entry := range strings.SplitSeq(text, ",") {
		if strings.TrimSpace(entry) == "" {
			continue
		}
		from, to := entry, entry
		if at := strings.IndexAny(entry, "-:"); at >= 0 {
			from, to = entry[:at], entry[at+1:]
		}
		ok = addTags(&tags, from, to, lowest) && ok
	}
	return tags, ok
}

// addTags adds the tags from and to and those between, if they are a valid range.
func addTags(tags *vlan.Set, from, to string, lowest int) bool {
	first, errFirst := strconv.Atoi(strings.TrimSuffix(strings.TrimSpace(from), ".0"))
	last, errLast := strconv.Atoi(strings.TrimSuffix(strings.TrimSpace(to), ".0"))
	if errFirst != nil || errLast != nil || first < lowest || last < first || last > vlan.MaxTag {
		return false
	}
	tags.Add(max(first, 1), last)
	return true
}
