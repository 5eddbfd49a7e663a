package federation

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"ddsd/dds"
	"ddsd/internal/wildcard"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/topology"
)

// This file decides which documents the controller may act on.

// Trust lists, as patterns of NSAs, the nodes that may speak for others' services.
type Trust struct {
	Adopters []string
	// Relays may send users' changes to this home. Empty means every node.
	Relays []string
}

// MayAdopt reports whether a node may raise a service's epoch. Where nothing is
// verified and nobody is listed, any may.
func (v *View) MayAdopt(nsa string) bool {
	return wildcard.Any(v.trust.Adopters, nsa) || len(v.trust.Adopters) == 0 && !v.space.Verifies()
}

// MayRelay reports whether a node may send users' changes to other homes.
func (v *View) MayRelay(nsa string) bool {
	return len(v.trust.Relays) == 0 || wildcard.Any(v.trust.Relays, nsa)
}

// A credit is how far a document is believed.
type credit struct {
	// Total holds where nothing is verified, and for this node's own word before it is signed.
	Total    bool
	Verified bool
	Domains  []string
}

func (v *View) creditOf(entry dds.Entry) credit {
	if !v.space.Verifies() || entry.Signature != dds.Verified && entry.NSA == v.NSA() && entry.From == "" {
		return credit{Total: true, Verified: true}
	}
	return credit{Verified: entry.Signature == dds.Verified, Domains: entry.Domains()}
}

// speaksFor returns why the document does not count for the named domain, if it does not.
func (c credit) speaksFor(domain string) error {
	switch {
	case !c.Verified:
		return errUnverified
	case c.Total || slices.ContainsFunc(c.Domains, func(id string) bool { return strings.EqualFold(topology.NameOf(id), domain) }):
		return nil
	}
	return fmt.Errorf("its signer's certificate does not name %s", domain)
}

var errUnverified = errors.New("it has no verified signature")

// vet returns why a provisioning document does not count, if it does not.
func (v *View) vet(entry dds.Entry, doc document) error {
	c := v.creditOf(entry)
	switch {
	case !c.Verified:
		return errUnverified
	case doc.service != nil:
		return v.vetHome(doc.service)
	case doc.segment != nil && entry.NSA != v.NSA(): // A ledger must never lose its own entries.
		return c.speaksFor(doc.segment.Domain)
	case doc.change != nil && !v.MayRelay(entry.NSA):
		return errors.New("its node is not listed in signing.relays")
	case doc.change != nil && v.space.Verifies():
		// The caller's name is only that node's word, so the history says whose.
		doc.change.Caller += " via " + entry.NSA
	}
	return nil
}

func (v *View) vetHome(s *exchange.Service) error {
	switch {
	case s.Epoch != 0 && v.MayAdopt(s.Home):
		return nil
	case s.Epoch > 0:
		return errors.New("its node is not listed in signing.adopters")
	case !v.space.Verifies():
		return nil
	}
	// A title is checked once, not at every version.
	if old := v.Dossier(s.ID).From(s.Home); old != nil && old.Epoch == 0 && reflect.DeepEqual(old.Title, s.Title) || s.Entitled() {
		return nil
	}
	return errors.New("its node has no title to that service id")
}
