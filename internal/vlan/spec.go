package vlan

import (
	"fmt"
	"strconv"
	"strings"
)

// Kind is the form of a Spec.
type Kind string

// The forms of the provisioning standard's vlan attribute.
const (
	KindTag      Kind = "tag"
	KindRange    Kind = "range"
	KindAny      Kind = "any"
	KindUntagged Kind = "untagged"
	KindAll      Kind = "all"
)

// A Spec says which frames of a port a service carries. Specs compare with ==.
type Spec struct {
	Kind Kind
	// First and Last bound the part of a Set that the spec occupies.
	// They mean nothing for Any.
	First, Last int
}

// The specs that are words.
var (
	Any      = Spec{Kind: KindAny}
	Untagged = Spec{Kind: KindUntagged}
	All      = Spec{Kind: KindAll, Last: MaxTag}
)

// Tag returns the spec of a single VLAN.
func Tag(id int) Spec { return Spec{KindTag, id, id} }

// Range returns the spec of the VLANs first to last.
func Range(first, last int) Spec { return Spec{KindRange, first, last} }

// Parse reads "50", "50:55", "any", "untagged" or "all", in any case.
func Parse(text string) (Spec, error) {
	word := strings.ToLower(strings.TrimSpace(text))
	for _, s := range []Spec{Any, Untagged, All} {
		if word == string(s.Kind) {
			return s, nil
		}
	}
	from, to, isRange := strings.Cut(word, ":")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.ParseUint(strings.TrimSpace(from), 10, 31)
	last, errLast := strconv.ParseUint(strings.TrimSpace(to), 10, 31)
	switch {
	case errFirst != nil || errLast != nil:
		return Spec{}, fmt.Errorf(`%q is not a VLAN: use a number such as "50", a range such as "50:55", "any", "untagged" or "all"`, text)
	case min(first, last) < 1 || max(first, last) > MaxTag:
		return Spec{}, fmt.Errorf("%q is outside the VLAN ids 1 to %d", text, MaxTag)
	case first > last:
		return Spec{}, fmt.Errorf("the range %q ends before it starts", text)
	case isRange:
		return Range(int(first), int(last)), nil
	}
	return Tag(int(first)), nil
}

// Set returns what the spec occupies on a port. Any occupies nothing yet.
func (s Spec) Set() Set {
	if s.Kind == KindAny {
		return Set{}
	}
	return Between(s.First, s.Last)
}

// Overlaps reports whether one frame could belong to both specs.
func (s Spec) Overlaps(other Spec) bool {
	return s.Kind != KindAny && other.Kind != KindAny && s.First <= other.Last && other.First <= s.Last
}

// String is the inverse of Parse.
func (s Spec) String() string {
	switch s.Kind {
	case KindTag:
		return strconv.Itoa(s.First)
	case KindRange:
		return fmt.Sprintf("%d:%d", s.First, s.Last)
	}
	return string(s.Kind)
}

// MarshalText spells the spec as String does.
func (s Spec) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the spec as Parse does.
func (s *Spec) UnmarshalText(text []byte) (err error) {
	*s, err = Parse(string(text))
	return err
}
