// Package wildcard matches names against patterns in which * stands for any text.
package wildcard

import (
	"slices"
	"strings"
)

// Match reports whether the whole name fits the pattern. Case matters.
func Match(pattern, name string) bool {
	first, pattern, more := strings.Cut(pattern, "*")
	name, ok := strings.CutPrefix(name, first)
	if !more {
		return ok && name == ""
	}
	for ok {
		var piece string
		if piece, pattern, more = strings.Cut(pattern, "*"); !more {
			return strings.HasSuffix(name, piece)
		}
		_, name, ok = strings.Cut(name, piece)
	}
	return false
}

// Any reports whether the name fits one of the patterns.
func Any(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return Match(pattern, name) })
}
