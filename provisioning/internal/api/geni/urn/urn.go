// Package urn reads and compares GENI identifiers.
package urn

import (
	"fmt"
	"strings"
)

const prefix = "urn:publicid:IDN+"

// The types that the aggregate tells apart.
const (
	Authority = "authority"
	Interface = "interface"
	Slice     = "slice"
	Sliver    = "sliver"
)

// A URN is urn:publicid:IDN+Authority+Type+Name.
type URN struct{ Authority, Type, Name string }

// Parse keeps the case of the authority and the name.
func Parse(text string) (URN, error) {
	text = strings.TrimSpace(text)
	if len(text) > len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
		if parts := strings.SplitN(text[len(prefix):], "+", 3); len(parts) == 3 && parts[0] != "" && parts[1] != "" && parts[2] != "" {
			return URN{parts[0], strings.ToLower(parts[1]), parts[2]}, nil
		}
	}
	return URN{}, fmt.Errorf("%.200q is not a URN such as %sexample.org+slice+name", text, prefix)
}

func (u URN) String() string { return prefix + u.Authority + "+" + u.Type + "+" + u.Name }

// Is reports whether two URNs name the same, in any case.
func (u URN) Is(other URN) bool { return strings.EqualFold(u.String(), other.String()) }

// Governs reports whether u is an authority over other: a.org is over a.org and
// a.org:project, but not over a.org2.
func (u URN) Governs(other URN) bool {
	return u.Type == Authority && strings.HasPrefix(strings.ToLower(other.Authority)+":", strings.ToLower(u.Authority)+":")
}
