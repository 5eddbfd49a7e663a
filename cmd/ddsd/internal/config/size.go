package config

import (
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"
)

// A Size is a number of bytes, written as 4096, 64MiB or 1GB.
type Size int64

// UnmarshalText reads a size with or without a unit.
func (s *Size) UnmarshalText(text []byte) error {
	bytes, err := humanize.ParseBytes(string(text))
	// It drops commas, and so would take 1,5GiB for 15GiB.
	if err != nil || bytes > math.MaxInt64 || slices.Contains(text, ',') {
		return fmt.Errorf("%q is not a size such as 64MiB", text)
	}
	*s = Size(bytes)
	return nil
}
