package topology

import "strings"

const (
	sdxTopologyPrefix = "urn:sdx:topology:"
	sdxPortPrefix     = "urn:sdx:port:"
	sdxLinkPrefix     = "urn:sdx:link:"
	interDomainPrefix = sdxLinkPrefix + "interdomain:"
	nmlPrefix         = "urn:ogf:network:"
)

// cutPrefixFold is strings.CutPrefix in any case, as URNs are.
func cutPrefixFold(s, prefix string) (string, bool) {
	if len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix) {
		return s[len(prefix):], true
	}
	return s, false
}

// namedDomain returns the domain Name that a port or link id spells out, if any.
func namedDomain(id string) string {
	if rest, ok := cutPrefixFold(id, nmlPrefix); ok {
		return leadingFields(rest, 3)
	}
	if rest, ok := cutPrefixFold(id, sdxPortPrefix); ok && strings.Count(rest, ":") >= 2 {
		return leadingFields(rest, 1)
	}
	if rest, ok := cutPrefixFold(id, sdxLinkPrefix); ok && strings.Contains(rest, ":") {
		return leadingFields(rest, 1)
	}
	return ""
}

func leadingFields(s string, count int) string {
	for i := range len(s) {
		if s[i] == ':' {
			if count--; count == 0 {
				return s[:i]
			}
		}
	}
	return s
}

// A claim is how good a right a domain has to an id.
type claim int

const (
	noClaim claim = iota
	// looseClaim is to an id that names a short or long form of the domain
	// ("example" and "example.net"), or another NML network of its operator.
	looseClaim
	fullClaim
)

func (d *Domain) claimTo(id string) claim {
	named := namedDomain(id)
	if _, isNML := cutPrefixFold(id, nmlPrefix); isNML != (d.Format == NML) || named == "" {
		return noClaim
	}
	if strings.EqualFold(named, d.Name) {
		return fullClaim
	}
	if d.Format == NML {
		operator, _ := cutPrefixFold(d.ID, nmlPrefix)
		if strings.EqualFold(leadingFields(named, 1), leadingFields(operator, 1)) {
			return looseClaim
		}
	} else if shortFor(named, d.Name) || shortFor(d.Name, named) {
		return looseClaim
	}
	return noClaim
}

func shortFor(short, long string) bool {
	label, _, _ := strings.Cut(long, ".")
	return strings.EqualFold(short, label)
}

// disowns reports whether the id holds the DNS name of some other operator.
func (d *Domain) disowns(id string) bool {
	return d.claimTo(id) == noClaim && strings.Contains(namedDomain(id), ".")
}
