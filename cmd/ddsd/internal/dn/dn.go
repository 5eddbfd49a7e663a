// Package dn gives each X.500 distinguished name one spelling, so that names
// compare as strings: RFC 4514's, with the last attribute of the certificate
// (usually CN) first. Attribute types are read in any case; values are exact.
package dn

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// types lists each OID with its spellings, the canonical one first.
var types = map[string][]string{
	"2.5.4.3": {"CN", "commonName"}, "2.5.4.4": {"SN", "surname"}, "2.5.4.5": {"serialNumber"},
	"2.5.4.6": {"C", "countryName"}, "2.5.4.7": {"L", "localityName"}, "2.5.4.8": {"ST", "S", "stateOrProvinceName"},
	"2.5.4.9": {"street", "streetAddress"}, "2.5.4.10": {"O", "organizationName"}, "2.5.4.11": {"OU", "organizationalUnitName"},
	"2.5.4.12": {"title", "T"}, "2.5.4.13": {"description"}, "2.5.4.15": {"businessCategory"}, "2.5.4.17": {"postalCode"},
	"2.5.4.42": {"GN", "givenName"}, "2.5.4.43": {"initials"}, "2.5.4.46": {"dnQualifier", "DNQ"}, "2.5.4.97": {"organizationIdentifier"},
	"0.9.2342.19200300.100.1.1": {"UID", "userId"}, "0.9.2342.19200300.100.1.25": {"DC", "domainComponent"},
	"1.2.840.113549.1.9.1": {"emailAddress", "email", "E"}, "1.2.840.113549.1.9.2": {"unstructuredName"},
	"1.3.6.1.4.1.311.60.2.1.2": {"jurisdictionST"}, "1.3.6.1.4.1.311.60.2.1.3": {"jurisdictionC"},
}

// Of returns a certificate's subject, or "" if it has none that can be spelt.
func Of(cert *x509.Certificate) string {
	// The parsed Subject has lost the order of the attributes.
	var sequence pkix.RDNSequence
	if _, err := asn1.Unmarshal(cert.RawSubject, &sequence); err != nil {
		return ""
	}
	var parts [][]string
	for _, set := range slices.Backward(sequence) {
		var part []string
		for _, a := range set {
			value, isText := a.Value.(string)
			if !isText {
				return ""
			}
			part = append(part, attribute(a.Type.String(), value))
		}
		parts = append(parts, part)
	}
	return join(parts)
}

func join(parts [][]string) string {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = strings.Join(slices.Sorted(slices.Values(part)), "+")
	}
	return strings.Join(texts, ",")
}

func attribute(oid, value string) string {
	var b strings.Builder
	if names := types[oid]; names != nil {
		oid = names[0]
	}
	b.WriteString(oid + "=")
	for i, r := range value {
		switch {
		case strings.ContainsRune(`,+"\<>;`, r), i == 0 && r == '#':
			b.WriteString(`\` + string(r))
		case !unicode.IsPrint(r), r == ' ' && (i == 0 || i == len(value)-1):
			for _, c := range []byte(string(r)) {
				fmt.Fprintf(&b, `\%02X`, c)
			}
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
