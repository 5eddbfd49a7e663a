package peers

import (
	"cmp"
	"errors"
	"slices"

	"ddsd/xmlschema"
)

var errNoMember = errors.New("it offers documents that are taken only from members, and has no member role here")

// mayBring reports whether the peer's word on a document counts at all.
func (p *peer) mayBring(d xmlschema.Document, member bool) bool {
	if only := p.requester.opts.MembersOnly; member || only == nil || !only(d.Type) {
		return true
	}
	p.report(errNoMember)
	return false
}

// isMember goes by the name that the peer is configured with, or answers as.
func (p *peer) isMember() bool {
	var name string
	p.locked(func() {
		if name = cmp.Or(p.Identity, p.servedAs); name == "" && p.held != nil {
			name = p.held.Identity
		}
	})
	return p.requester.opts.IsMember == nil || p.requester.opts.IsMember(name)
}

// Outsiders returns those of NSAs that are not members.
func (r *Requester) Outsiders() (nsas []string) {
	r.mu.Lock()
	peers := slices.Clone(r.peers)
	r.mu.Unlock()
	for _, p := range peers {
		if status, _ := p.snapshot(); status.NSA != "" && status.State != Self && !status.LastContact.IsZero() && !p.isMember() {
			nsas = append(nsas, status.NSA)
		}
	}
	slices.Sort(nsas)
	return slices.Compact(nsas)
}
