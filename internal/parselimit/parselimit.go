// Package parselimit bounds the shape of XML and JSON, since a text of modest
// size can make a tree that is many times larger.
//
// The limits hold for the whole process: a document is parsed in many places,
// far from the request that brought it, and must fare the same in each.
package parselimit

import (
	"cmp"
	"fmt"
	"sync/atomic"
)

// The defaults.
const (
	DefaultDepth = 100
	DefaultItems = 1_000_000
)

var depth, items atomic.Int64

// Set changes the limits. Zero means the default.
func Set(newDepth, newItems int) {
	depth.Store(int64(newDepth))
	items.Store(int64(newItems))
}

// Depth is how deeply elements, objects and arrays may nest.
func Depth() int { return cmp.Or(int(depth.Load()), DefaultDepth) }

// Items is how many elements, attributes, texts or values one tree may have.
func Items() int { return cmp.Or(int(items.Load()), DefaultItems) }

// CheckJSON applies the limits without allocating. Syntax is the decoder's affair.
func CheckJSON(text []byte) error {
	maxDepth, maxItems := Depth(), Items()
	open, count := 0, 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			open, count = open+1, count+1
		case '}', ']':
			open--
		case ',':
			count++
		}
		if open > maxDepth {
			return fmt.Errorf("JSON is nested deeper than the limit of %d", maxDepth)
		}
		if count > maxItems {
			return fmt.Errorf("JSON has more items than the limit of %d", maxItems)
		}
	}
	return nil
}
