package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/xmlschema"
)

const documentLifetime = 7 * 24 * time.Hour

// A publication holds the flags of docs publish.
type publication struct {
	key     xmlschema.Key
	expires time.Time
	renew   bool
}

func (r *remote) publishCommand() *cobra.Command {
	p := new(publication)
	cmd := &cobra.Command{
		Use:   "publish FILE...",
		Short: "Publish a topology, an NSA description or an envelope, or update it",
		Long: `Publish NML or SDX topologies, NSA descriptions, service definitions or whole
envelopes. A document that exists is updated. FILE may be - for standard input.

A bare file gets an envelope with a new version. Nothing renews it: publish it again
before it expires. An envelope goes as it is, unless --renew or --expires is given.`,
		Example: `  ddsd docs publish nsa.xml topology.xml --nsa urn:ogf:network:example.org:2026:nsa
  ddsd docs publish topology.json --expires +30d
  ddsd docs publish notice.txt --type vnd.example.notice.v1 --id maintenance`,
		Args: cobra.MatchAll(argsUpTo(many), func(_ *cobra.Command, files []string) error {
			if (p.key.Type == "") != (p.key.ID == "") || p.key.ID != "" && len(files) > 1 {
				return errors.New("--type and --id go together, and with one file")
			}
			return nil
		}),
		RunE: r.run(func(ctx context.Context, files []string) error { return r.publishFiles(ctx, p, files) }),
	}
	addKeyFlags(cmd, &p.key, "publish for the agent with this `URN` (default: the last time's, or else the node's)",
		"with --id: publish any file, unchecked, as this `TYPE`")
	cmd.Flags().StringVar(&p.key.ID, "id", "", "with --type: the document's `ID`")
	cmd.Flags().Func("expires", "expire at this `TIME`, such as 2030-01-31 or +30d (default +7d)", func(text string) (err error) {
		if p.expires, err = parseWhen(text, time.Now()); err == nil && !p.expires.After(time.Now()) {
			return errors.New("it has passed; 'ddsd docs delete' withdraws a document")
		}
		return err
	})
	cmd.Flags().BoolVar(&p.renew, "renew", false, "give an envelope a new version and expiry")
	return cmd
}

// publishFiles publishes none unless it can read them all.
func (r *remote) publishFiles(ctx context.Context, p *publication, files []string) (err error) {
	docs := make([]xmlschema.Document, len(files))
	for i, file := range files {
		if docs[i], err = r.draft(p, file); err != nil {
			return err
		}
	}
	events := []documentEvent{}
	for i, doc := range docs {
		var event documentEvent
		if event, err = r.publish(ctx, p, doc); err != nil {
			err = fmt.Errorf("%s: %w", files[i], err)
			break
		}
		events = append(events, event)
	}
	return cmp.Or(err, r.print(events, func(t *table) {
		for _, e := range events {
			t.line("%v, until %s", e, stamp(e.Expires))
		}
	}))
}

// draft returns a file's document. It has no version if it is to get a new one.
func (r *remote) draft(p *publication, file string) (doc xmlschema.Document, err error) {
	data, err := readInput(file)
	if err != nil {
		return doc, err
	}
	if p.key.Type != "" {
		return xmlschema.Document{Key: p.key, Content: xmlschema.CompressedContent(data)}, nil
	}
	in := examine(file, data)
	if in.doc == nil && (in.Kind == kindConfig || in.Kind == kindL2VPN || in.Kind == kindUnknown) && !in.malformed {
		return doc, fmt.Errorf("%s is not a topology, an NSA description or an envelope; to publish it as it is, give --type and --id", file)
	}
	if in.doc == nil {
		return doc, in.Findings[0]
	}
	for _, warning := range in.Findings {
		r.note("warning: %v", warning)
	}
	doc = *in.doc
	if p.key.NSA != "" && doc.NSA != "" && doc.NSA != p.key.NSA {
		return doc, exitf(exitUsage, "%s belongs to %s, not to --nsa %s", file, doc.NSA, p.key.NSA)
	}
	if doc.NSA = cmp.Or(doc.NSA, p.key.NSA); p.renew || !p.expires.IsZero() {
		doc.Version = xmlschema.Time{}
	}
	return doc, nil
}

func (r *remote) publish(ctx context.Context, p *publication, doc xmlschema.Document) (_ documentEvent, err error) {
	if doc.NSA == "" {
		if doc.NSA, err = r.publisherOf(ctx, doc.Key); err != nil {
			return documentEvent{}, err
		}
	}
	last, err := r.lastVersion(ctx, doc.Key)
	if err != nil {
		return documentEvent{}, err
	}
	switch now := time.Now().Truncate(time.Millisecond); {
	case doc.Version.IsZero():
		doc.Version, doc.Expires = xmlschema.NewTime(now), xmlschema.NewTime(cmp.Or(p.expires, now.Add(documentLifetime)))
		if !now.After(last) {
			doc.Version = xmlschema.NewTime(last.Add(time.Millisecond))
		}
	case doc.Version.After(last):
	case r.holds(ctx, doc):
		return documentEvent{"unchanged", headOf(doc)}, nil
	default:
		return documentEvent{}, exitf(exitRefused, "its version is not later than the node's, %v; raise it, or add --renew", xmlschema.NewTime(last))
	}
	body, err := xmlschema.Marshal(&doc, xmlschema.JSON)
	if err != nil {
		return documentEvent{}, err
	}
	if !last.IsZero() {
		// A PUT finds nothing if that version was a deletion, or has expired.
		if _, err = r.exchange(ctx, http.MethodPut, doc.Path(), body); client.Status(err) != http.StatusNotFound {
			return documentEvent{"updated", headOf(doc)}, err
		}
	}
	_, err = r.exchange(ctx, http.MethodPost, "/documents", body)
	return documentEvent{"published", headOf(doc)}, err
}

// publisherOf chooses the NSA of a bare file, so that an update makes no second copy.
func (r *remote) publisherOf(ctx context.Context, key xmlschema.Key) (string, error) {
	copies, err := r.documents(ctx, key)
	if err != nil {
		return "", err
	}
	if own := where(copies, func(d model.Document) bool { return d.Local }); len(own) > 0 {
		d, err := documentNoun.only(key.ID, own)
		return d.NSA, err
	}
	if len(copies) > 0 {
		return "", exitf(exitRefused, "%s has published %s at another node; update it there, or give --nsa to publish a second copy", copies[0].NSA, key.ID)
	}
	var node model.Node
	err = r.node.Get(ctx, client.Management("node"), &node)
	return node.NSA, err
}

// lastVersion counts a deletion as a version. It is zero if there never was one.
func (r *remote) lastVersion(ctx context.Context, key xmlschema.Key) (last time.Time, err error) {
	_, err = r.summaries(ctx, summariesPath(key)+"&tombstones=true", nil, func(d xmlschema.Document) error {
		last = d.Version.Time
		return nil
	})
	return last, err
}

// holds reports whether the node is known to have this very document.
func (r *remote) holds(ctx context.Context, doc xmlschema.Document) bool {
	held, err := r.exchange(ctx, http.MethodGet, doc.Path(), nil)
	theirs, _ := held.Pack()
	ours, _ := doc.Pack()
	return err == nil && bytes.Equal(theirs, ours)
}

func summariesPath(key xmlschema.Key) string {
	parameters := url.Values{"summary": {"true"}}
	for name, value := range map[string]string{"nsa": key.NSA, "type": key.Type, "id": key.ID} {
		if value != "" {
			parameters.Set(name, value)
		}
	}
	return "/documents?" + strings.ReplaceAll(parameters.Encode(), "+", "%20")
}

// summaries streams a list of the DDS API, and returns its Last-Modified.
func (r *remote) summaries(ctx context.Context, path string, header http.Header, each func(xmlschema.Document) error) (string, error) {
	resp, err := r.node.Do(ctx, client.Request{Path: path, Header: header})
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	if resp.StatusCode == http.StatusNotModified {
		return resp.Header.Get("Last-Modified"), nil
	}
	for doc, err := range xmlschema.ReadDocuments(resp.Body, xmlschema.JSON) {
		if err != nil {
			return "", cmp.Or(ctx.Err(), error(&client.Unreachable{Node: r.node.Node(), Cause: "its list broke off: " + err.Error()}))
		}
		if err := each(doc); err != nil {
			return "", err
		}
	}
	return resp.Header.Get("Last-Modified"), nil
}
