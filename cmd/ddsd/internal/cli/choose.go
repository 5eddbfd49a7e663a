package cli

import (
	"fmt"
	"slices"
	"strings"
)

// minPrefix is the least of an id that may stand for it, so that a mistyped
// name does not pick something by chance.
const minPrefix = 4

func abbreviates(prefix, id string) bool {
	return len(prefix) >= minPrefix && strings.HasPrefix(id, strings.ToLower(prefix))
}

// shortID is as much of an id as a table shows.
func shortID(id string) string { return fmt.Sprintf("%.8s", id) }

// where returns a copy of the items that pass.
func where[T any](items []T, passes func(T) bool) []T {
	return slices.DeleteFunc(append([]T{}, items...), func(item T) bool { return !passes(item) })
}

// A noun is a kind of thing that users name, and the command that lists them.
type noun[T any] struct {
	name, lister string
	describe     func(T) string
}

// only returns the one thing that a user's word matched. It never guesses.
func (n noun[T]) only(word string, matches []T) (none T, err error) {
	const shown = 5
	switch len(matches) {
	case 0:
		return none, exitf(exitNotFound, "there is no %s %q; 'ddsd %s' lists them", n.name, word, n.lister)
	case 1:
		return matches[0], nil
	}
	choices := mapped(matches[:min(len(matches), shown)], n.describe)
	if len(matches) > shown {
		choices = append(choices, fmt.Sprintf("and %d more", len(matches)-shown))
	}
	return none, exitf(exitUsage, "%q could be any of %d %ss: %s", word, len(matches), n.name, strings.Join(choices, "; "))
}
