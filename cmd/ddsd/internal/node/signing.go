package node

import (
	"crypto/tls"
	"fmt"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/dds"
	"ddsd/internal/nodecert"
	"ddsd/internal/wildcard"
	"ddsd/provisioning"
	"ddsd/xmlschema"
)

// signingOf returns how the node with that NSA signs and verifies.
func (n *Node) signingOf(nsa string) (signing dds.Signing, err error) {
	settings, source := n.settings.Signing, n.guard.Credentials
	if settings.Cert != "" {
		if source, err = (pki.Files{Cert: settings.Cert, Key: settings.Key}).Watch(n.log); err != nil {
			return signing, fmt.Errorf("signing: %w", err)
		}
	}
	if chain := source.Current().Chain; settings.Cert != "" || chain != nil && nodecert.Of(chain.Leaf).NSA == nsa {
		signing.Certificate = func() *tls.Certificate { return source.Current().Chain }
	}
	if settings.Roots == "" {
		return signing, nil
	}
	if signing.Roots, err = pki.ReadBundle(settings.Roots); err != nil {
		return signing, fmt.Errorf("signing.roots: %w", err)
	}
	if len(signing.Roots) == 0 {
		return signing, fmt.Errorf("signing.roots: %s holds no certificate", settings.Roots)
	}
	if signing.Certificate == nil {
		n.log.Warn("this node verifies but has no certificate that names its NSA, so nodes that verify will ignore its domains and services", "nsa", nsa)
	}
	signing.Required = func(key xmlschema.Key) bool {
		return provisioning.MembersOnly(key.Type) || wildcard.Any(settings.Required, key.NSA)
	}
	return signing, nil
}

func (n *Node) isMember(name string) bool {
	_, member := n.guard.Rights(name)
	return member
}
