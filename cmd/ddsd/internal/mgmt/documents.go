package mgmt

import (
	"iter"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/provisioning"
)

var documentList = query.NewList("documents", func(d model.Document) string { return d.NSA + "\x00" + d.Type + "\x00" + d.DocumentID })

func documentID(e dds.Entry) string { return digest([]string{e.NSA, e.Type, e.ID}) }

// entries yields the live documents that the caller may see. It takes them all
// at one moment, since a document that changed would be met twice in the feed.
func (a *API) entries(caller identity.Caller) iter.Seq[dds.Entry] {
	return func(yield func(dds.Entry) bool) {
		entries, _ := a.opts.Space.Changes(0, 0)
		member := caller.Has(identity.Member)
		for _, e := range entries {
			if !e.Gone && (member || !provisioning.MembersOnly(e.Type)) && !yield(e) {
				return
			}
		}
	}
}

func (s site) document(e dds.Entry) model.Document {
	id := documentID(e)
	return model.Document{
		ID: id, NSA: e.NSA, Type: e.Type, DocumentID: e.ID,
		Version: e.Version.UTC(), Expires: e.Expires.UTC(), Discovered: e.Discovered.UTC(), Local: e.From == "", LearnedFrom: e.From,
		Signature: model.Verdict(e.Signature),
		Links:     model.DocumentLinks{Self: s.link("documents", id), Content: model.Link{Href: string(s) + e.Path()}},
	}
}

func (a *API) listDocuments(c *call) error {
	return serveList(c, documentList, each(a.entries(c.caller), c.site.document))
}

func (a *API) getDocument(c *call) error {
	e, err := find(c, "document", a.entries(c.caller), documentID)
	if err != nil {
		return err
	}
	d := c.site.document(e)
	return c.showAs(edition{digest(d), d.Discovered}, d)
}
