// Package exchange defines the documents through which homes and domains
// provision services. They are also the stored form: a service document is the
// home's whole record, and a segment document is a domain's whole ledger entry.
//
// Every document has one writer, and each side reconciles towards what it
// reads, so a repeated or a skipped version does no harm. A value that was
// read from a document is shared: copy it before changing it.
package exchange

import "time"

// The document types. They hold users' data, so only members may read them.
const (
	TypeService = "vnd.ddsd.l2vpn.service.v1+json"
	TypeSegment = "vnd.ddsd.l2vpn.segment.v1+json"
	TypeChange  = "vnd.ddsd.l2vpn.change.v1+json"
)

// IsType reports whether documents of the type belong to this exchange.
func IsType(documentType string) bool {
	return documentType == TypeService || documentType == TypeSegment || documentType == TypeChange
}

// Lifetime is how long a service or segment document lives. It is long so that
// a domain that was cut off still finds out what to release.
const Lifetime = 365 * 24 * time.Hour

// NeedsRefresh reports whether a document of that Lifetime should be published again.
func NeedsRefresh(expires, now time.Time) bool { return expires.Sub(now) < Lifetime*3/4 }
