// Package nodecert defines how a node's certificate names its NSA and its
// domains: each is a URI among the subject alternative names.
//
// A domain is named by its topology's id, such as urn:sdx:topology:example.org
// or urn:ogf:network:example.org:2026:. An NSA's URN can look just like that, so
// it is marked with a fragment: urn:ogf:network:example.org:2026:nsa#nsa.
package nodecert

import (
	"crypto/x509"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

const nsaMark = "nsa"

// Names are what a certificate's authority vouches for.
type Names struct {
	// NSA is empty if the certificate is not a node's.
	NSA     string
	Domains []string
}

var urnPattern = regexp.MustCompile(`^urn:[A-Za-z0-9][A-Za-z0-9-]*:[A-Za-z0-9._~!$&'()*+,;=:@/%-]+$`)

// URIs returns the value for a certificate template's URIs field.
func (n Names) URIs() ([]*url.URL, error) {
	var uris []*url.URL
	for _, name := range append([]string{n.NSA}, n.Domains...) {
		if !urnPattern.MatchString(name) {
			return nil, fmt.Errorf("%q is not a URN such as urn:ogf:network:example.org:2026:nsa or urn:sdx:topology:example.org", name)
		}
		uris = append(uris, &url.URL{Scheme: "urn", Opaque: strings.TrimPrefix(name, "urn:")})
	}
	uris[0].Fragment = nsaMark
	return uris, nil
}

// Of reads a certificate's names, which are empty unless it names exactly one
// NSA. It verifies nothing: the caller checks the chain.
func Of(cert *x509.Certificate) Names {
	var nsas, domains []string
	for _, uri := range cert.URIs {
		switch {
		case uri.Scheme != "urn" || uri.RawQuery != "":
		case uri.Fragment == nsaMark:
			nsas = append(nsas, "urn:"+uri.Opaque)
		case uri.Fragment == "":
			domains = append(domains, "urn:"+uri.Opaque)
		}
	}
	if len(nsas) != 1 {
		return Names{}
	}
	return Names{NSA: nsas[0], Domains: domains}
}
