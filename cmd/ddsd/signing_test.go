package main

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/xmlschema"
)

// A relay stands in front of a node, as its dishonest operator could. It has
// that node's certificate, and precedes each document that it is notified of
// with forgeries that would outrank it.
type relay struct {
	*httptest.Server
	forged atomic.Int64
}

const forgedText = "FORGED"

func forgeriesOf(d xmlschema.Document) []xmlschema.Document {
	ahead := xmlschema.NewTime(time.Now().Add(time.Hour))
	altered, stripped, delayed, deleted := d, d, d, d
	altered.Content = xmlschema.PlainContent("text/plain", []byte(forgedText))
	stripped.Content, stripped.Signature, stripped.Version = altered.Content, nil, ahead
	delayed.Version = ahead
	deleted.Content, deleted.Version, deleted.Expires = nil, ahead, xmlschema.NewTime(time.Now())
	unsigned := xmlschema.Document{Key: d.Key, Version: ahead, Expires: deleted.Expires}
	return []xmlschema.Document{stripped, unsigned, altered, delayed, deleted}
}

// relay returns a server that passes what is sent to it on to a node, in the name of another.
func (f federation) relay(name string, to *proctest.Node) *relay {
	r := &relay{}
	r.Server = httptest.NewUnstartedServer(&httputil.ReverseProxy{
		Transport: f.client(name).Transport, ErrorLog: log.New(io.Discard, "", 0),
		Rewrite: func(p *httputil.ProxyRequest) {
			p.SetURL(must(url.Parse(to.URL)))
			var batch xmlschema.Notifications
			body, _ := io.ReadAll(p.Out.Body) // A node may stop part-way.
			if xmlschema.Unmarshal(body, xmlschema.XML, &batch) == nil {
				var items []xmlschema.Notification
				for _, item := range batch.Items {
					for _, d := range forgeriesOf(item.Document) {
						items = append(items, xmlschema.Notification{Discovered: item.Discovered, Event: item.Event, Document: d})
						r.forged.Add(1)
					}
				}
				batch.Items = append(items, batch.Items...)
				body = must(xmlschema.Marshal(&batch, xmlschema.XML))
			}
			p.Out.Body, p.Out.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		},
	})
	r.TLS = &tls.Config{Certificates: []tls.Certificate{must(pki.ReadChain(f.file(name+".crt"), f.file(name+".key")))}}
	r.Config.ErrorLog = log.New(io.Discard, "", 0)
	r.StartTLS()
	f.t.Cleanup(r.Close)
	return r
}

func TestSignedFederationProvisionsThroughARelayThatAltersDocuments(t *testing.T) {
	f := newFederation(t, "root", "alice")
	nodes := []*proctest.Node{f.node("north"), f.node("central"), f.node("south")}
	north, central, south := nodes[0], nodes[1], nodes[2]
	proctest.Chain(nodes...)
	settings := fmt.Sprintf(`signing: {roots: %q}
access:
  issuers: [%[2]q]
  rules:
    - {dn: "CN=north, O=Fed", roles: [member]}
    - {dn: "CN=central, O=Fed", roles: [member]}
    - {dn: "CN=south, O=Fed", roles: [member]}
    - {dn: "CN=root, O=Fed", roles: [admin]}
    - {dn: "CN=alice, O=Fed", roles: [user]}
    - {issuer: %[2]q, scope: user, roles: [user]}
`, f.file("ca.crt"), central.URL)
	// The ends give a relay as their callback, so all that central tells them passes through one.
	relays := []*relay{f.relay("central", north), f.relay("central", south)}
	f.configure(north, settings+"url: "+relays[0].URL)
	f.configure(south, settings+"url: "+relays[1].URL)
	f.configure(central, settings)
	proctest.StartAll(nodes...)

	body, alice := l2vpnBody(northPort, "300", southPort, "150"), f.token("alice", central)
	awaitPath(t, nodes, body)
	id := decode[service](t, f.as("", south).Call("POST", "/l2vpn/1.0", body, alice...).Want(t, 201)).ID
	awaitUp(t, nodes, id)

	// A new certificate is used without a restart, and a restart trusts what was verified.
	own := "/documents/" + north.NSA + "/vnd.sdx.topology.v2+json"
	signature := func(n *proctest.Node) string {
		list := decode[struct{ Document []xmlschema.Document }](t, n.Get(own, "Accept", "application/json").Want(t, 200))
		header, _, _ := strings.Cut(list.Document[0].Signature.Value, ".")
		return string(must(base64.RawURLEncoding.DecodeString(header)))
	}
	f.ddsd("pki", "node", "north", "--renew", "--host", "127.0.0.1", "--nsa", north.NSA, "--domain", "urn:sdx:topology:north.example")
	renewed := base64.StdEncoding.EncodeToString(must(pki.ReadCertificate(f.file("north.crt"))).Raw)
	proctest.Eventually(t, func() error {
		if !strings.Contains(signature(south), renewed) {
			return fmt.Errorf("south has north's topology under %s", signature(south))
		}
		return nil
	})
	south.Stop()
	proctest.StartAll(south)
	awaitUp(t, nodes, id)
	f.as("", north).Call("DELETE", "/l2vpn/1.0/"+id, "", alice...).Want(t, 201)

	for _, n := range nodes {
		n.Await("/l2vpn/1.0/archived", id)
		for _, d := range decode[struct{ Document []xmlschema.Document }](t, n.Get("/documents?tombstones", "Accept", "application/json")).Document {
			if payload, _ := d.Payload(); string(payload) == forgedText || d.Version.After(time.Now().Add(time.Minute)) {
				t.Errorf("%s holds a forgery of %v", n.NSA, d.Key)
			}
		}
		for _, d := range decode[[]struct{ Type, Signature string }](t, n.Get("/mgmt/v1/documents", "Version", "1.0.0").Want(t, 200)) {
			if d.Signature != "verified" {
				t.Errorf("%s shows a document of type %s as %q", n.NSA, d.Type, d.Signature)
			}
		}
	}
	for i, n := range []*proctest.Node{north, south} {
		if relays[i].forged.Load() == 0 || !strings.Contains(n.Log.String(), "must be signed by") {
			t.Errorf("%s was sent %d forgeries, and must report them", n.NSA, relays[i].forged.Load())
		}
	}
}

func TestSigningSettingsAreCheckedAtTheStart(t *testing.T) {
	f := newFederation(t, "alice")
	f.ddsd("pki", "node", "north", "--nsa", "urn:example:nsa")
	f.ddsd("pki", "init", "Other", "--dir", "other")
	for settings, want := range map[string]string{
		"signing: {roots: absent.crt}":                                              "absent.crt",
		"signing: {cert: pki/north.crt}":                                            "together",
		"signing: {cert: pki/alice.crt, key: pki/alice.key}":                        "does not name the NSA urn:example:nsa",
		"signing: {cert: pki/north.crt, key: pki/north.key, roots: other/ca.crt}":   "do not vouch",
		`signing: {required: ["urn:*"]}`:                                            "needs signing.roots",
		"signing: {adopters: [north]}":                                              "signing.adopters[0]",
		"signing: {relays: []}":                                                     "signing.relays is empty",
		"domains: [{topology: t.json, homes: []}]":                                  "homes is empty",
		`domains: [{topology: t.json, homes: [{nsa: "urn:a:b", bandwidth: -1.5}]}]`: "homes[0].bandwidth",
	} {
		file := writeFile(t, f.dir+"/ddsd.yaml", settings)
		out, err := f.try("serve", "--listen", "127.0.0.1:0", "--nsa", "urn:example:nsa", "--data", t.TempDir(), "--config", file)
		if err == nil || !strings.Contains(out, want) {
			t.Errorf("%s: got %v, %s; want a failure that says %q", settings, err, out, want)
		}
	}
}
