package model

import "time"

// A PeerRequest adds a peer.
type PeerRequest struct {
	URL      string `json:"url"`
	PullOnly bool   `json:"pullOnly"`
	// DN is that of the certificate that its notifications come with, if that
	// is not the one that it serves.
	DN string `json:"dn,omitempty"`
}

// A Peer is a DDS provider that the node follows.
type Peer struct {
	ID string `json:"id"`
	PeerRequest
	Origin Origin `json:"origin"`
	// NSA is absent until the peer has said who it is.
	NSA         string    `json:"nsa,omitempty"`
	State       PeerState `json:"state"`
	Lag         Lag       `json:"lag"`
	LastContact time.Time `json:"lastContact,omitzero"`
	LastError   *Failure  `json:"lastError,omitempty"`
	// ClockSkewSeconds is how far the peer's clock is at least ahead of ours.
	ClockSkewSeconds float64 `json:"clockSkewSeconds"`
	Links            Links   `json:"_links"`
}

// Lag is how far each side of a peering may be behind the other.
type Lag struct {
	// InboundSeconds have passed since a notification or a comparison last
	// brought us the peer's news. It is absent before the first.
	InboundSeconds *float64 `json:"inboundSeconds,omitempty"`
	// OutboundDocuments await delivery to the peer, the oldest of them for
	// OutboundSeconds. Both are absent unless it subscribes to us.
	OutboundDocuments *int     `json:"outboundDocuments,omitempty"`
	OutboundSeconds   *float64 `json:"outboundSeconds,omitempty"`
}

// Origin says who named a peer.
type Origin string

// The origins.
const (
	FromConfig Origin = "config"
	FromAPI    Origin = "api"
)

// Values lists the enumeration.
func (Origin) Values() []string { return []string{"config", "api"} }

// PeerState is how a peering stands.
type PeerState string

// Values lists the enumeration.
func (PeerState) Values() []string {
	return []string{"connecting", "subscribed", "pulling", "silent", "failing", "duplicate", "self"}
}

// A Document is what the node knows of a DDS document, without its content.
type Document struct {
	// ID is a digest of NSA, Type and DocumentID, which are its key in the DDS.
	ID         string    `json:"id"`
	NSA        string    `json:"nsa"`
	Type       string    `json:"type"`
	DocumentID string    `json:"documentId"`
	Version    time.Time `json:"version"`
	Expires    time.Time `json:"expires"`
	Discovered time.Time `json:"discovered"`
	// Local means published at this node. Any other was LearnedFrom a peer.
	Local       bool          `json:"local"`
	LearnedFrom string        `json:"learnedFrom,omitempty"`
	Signature   Verdict       `json:"signature"`
	Links       DocumentLinks `json:"_links"`
}

// A Verdict is what the node makes of a document's signature.
type Verdict string

// Values lists the enumeration.
func (Verdict) Values() []string { return []string{"verified", "unchecked", "foreign", "unsigned"} }

// DocumentLinks leads to the document itself too, in the DDS API.
type DocumentLinks struct {
	Self    Link `json:"self"`
	Content Link `json:"content"`
}
