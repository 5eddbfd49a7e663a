package dds

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"ddsd/internal/identity"
	"ddsd/storage"
	"ddsd/xmlschema"
)

var sameSpelling = cmp.Comparer(func(a, b xmlschema.Time) bool { return a.String() == b.String() })

func TestAddDocument(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		d := plain("a", 0)
		var got xmlschema.Document
		created := n.do("POST", "/dds/documents", &d).is(201)
		created.into(&got)
		d.Href = "http://dds.example.org/dds/documents/urn%3Aogf%3Anetwork%3Aexample.net%3A2030%3Ansa/vnd.example.v1%2Bxml/a"
		if diff := cmp.Diff(d, got, sameSpelling); diff != "" || created.Header().Get("Location") != d.Href || created.date() == "" {
			t.Errorf("%v\n%s", created.Header(), diff)
		}
		n.get(d.Href).lists("a")
		n.do("POST", "/documents", new(plain("a", 1))).refuses(409, "PUT")
		n.do("POST", "/documents", new(plain("b", 86401))).refuses(400, "24 hours ahead")
		n.do("POST", "/documents", new(expiring(plain("b", 0), 0))).refuses(400, "already expired")
		n.do("POST", "/documents", `<document id="b" version="2000-01-01T00:00:00Z"><nsa>a</nsa><type>t</type></document>`).refuses(400, "expires is missing")
		n.do("POST", "/documents", "<document>\n</nsa>").refuses(400, "line 2")
		n.do("POST", "/documents", `{"id":`, "Content-Type", "application/json").refuses(400, "JSON")
		n.do("POST", "/local", new(plain("b", 0))).refuses(400, ownNSA)
		n.do("POST", "/local", new(newDocument(ownNSA, plainType, "c", 0))).is(201)
		n.get("/documents").lists("a", "c")
	})
}

func TestOnlyADeletionMayLackContent(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		summary := plain("a", 1)
		summary.Content = nil
		n.do("POST", "/documents", &summary).refuses(400, "content is missing")
		n.do("POST", "/documents", new(plain("a", 0))).is(201)
		n.do("PUT", summary.Path(), &summary).refuses(400, "content is missing")
		n.do("PUT", summary.Path(), new(expiring(summary, 0))).is(200)
		n.get(summary.Path()).is(404)
	})
}

func TestEscapedSlashSurvivesBesideRawCharacters(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		for id, raw := range map[string]string{"GÉANT": "GÉANT", "a|b/100%": "a|b/100%25", "é%2F+": "é%252F+"} {
			n.do("POST", "/documents", new(newDocument(otherNSA, "application/x+xml", id, 0))).is(201)
			n.get("/dds/documents/" + otherNSA + "/application%2Fx+xml/" + raw).lists(id)
		}
	})
}

func TestErrorNamesItsResource(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		for _, path := range []string{"/", "/dds/documents"} {
			var got xmlschema.Error
			if n.do("PATCH", path, nil).is(405).into(&got); got.Resource != path {
				t.Errorf("the resource of %s is %q", path, got.Resource)
			}
		}
	})
}

func TestUpdateDocumentNeedsTheSourceAndANewerVersion(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		d, learned := plain("a", 0), newDocument(ownNSA, plainType, "b", 0)
		n.do("PUT", d.Path(), &d).refuses(404, "no document")
		n.originate(d)
		must(t, n.space.Learn(peerNSA, []xmlschema.Document{learned})...)
		n.do("PUT", d.Path(), &d).refuses(400, "not newer")
		n.do("PUT", d.Path(), new(plain("a", -1))).refuses(400, "not newer")
		n.do("PUT", d.Path(), new(plain("a", 86401))).refuses(400, "24 hours ahead")
		n.do("PUT", d.Path(), new(plain("other", 1))).refuses(400, "the path names")
		n.do("PUT", learned.Path(), new(newDocument(ownNSA, plainType, "b", 1))).refuses(403, peerNSA)
		n.do("DELETE", learned.Path(), nil).refuses(403, peerNSA)
		n.do("PUT", d.Path(), new(plain("a", 1))).is(200)
		if got := n.get(d.Path()).documents()[0]; !got.Version.Equal(in(time.Second).Time) {
			t.Errorf("the version is %s", got.Version)
		}
	})
}

func TestDeleteDocument(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		d := plain("a", 5)
		n.originate(d)
		got := n.do("DELETE", d.Path(), nil).documents()[0]
		if !got.Version.After(d.Version.Time) || got.Expires.After(time.Now()) || *got.Content != *d.Content {
			t.Errorf("got %+v", got)
		}
		n.get(d.Path()).is(404)
		n.do("DELETE", d.Path(), nil).is(404)
		n.do("POST", "/documents", &d).refuses(400, "not newer")
		n.do("POST", "/documents", new(plain("a", 6))).is(201)
	})
}

func TestListsAndTheirParameters(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.originate(newDocument(ownNSA, plainType, "a", 0), newDocument(ownNSA, "t", "b c", 0), plain("c", 0), newDocument(otherNSA, "t", "a", 0))
		for path, want := range map[string][]string{
			"/documents":                             {"a", "b c", "c", "a"},
			"/dds/documents/":                        {"a", "b c", "c", "a"},
			"/documents?type=vnd.example.v1+xml":     {"a", "c"},
			"/documents?type=vnd.example.v1%2Bxml":   {"a", "c"},
			"/documents?id=b+c":                      {"b c"},
			"/documents?id=a&type=t&nsa=" + otherNSA: {"a"},
			"/documents/" + otherNSA:                 {"c", "a"},
			"/documents/" + otherNSA + "?type=t":     {"a"},
			"/documents/" + ownNSA + "/" + plainType: {"a"},
			"/documents/urn:unknown":                 nil,
			"/local":                                 {"a", "b c"},
			"/local?id=a":                            {"a"},
			"/local/t":                               {"b c"},
			"/local/t/b%20c":                         {"b c"},
			"/":                                      {"a", "b c", "c", "a", "a", "b c"},
			"/dds?type=t":                            {"b c", "a", "b c"},
			"/dds/?id=c":                             {"c"},
		} {
			n.get(path).lists(want...)
			if !strings.HasPrefix(path, "/local/t/") {
				n.get(path, "Accept", "application/json").lists(want...)
			}
		}
		if body := n.get("/local").Body.String(); !strings.Contains(body, "<dds:local ") {
			t.Errorf("got %s", body)
		}
		n.get("/documents/"+ownNSA+"?nsa=x").refuses(400, "nsa")
		n.get("/local/t?type=t").refuses(400, "type")
		n.get("/documents?summary=perhaps").refuses(400, "true or false")
		n.get("/documents?id=100%").refuses(400, "%25")
	})
}

func TestSummaryLeavesOutContentAndSignature(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		docs := []xmlschema.Document{plain("a", 0), extended(t)}
		n.originate(docs...)
		for query, summary := range map[string]bool{"summary": true, "summary=": true, "summary=True": true, "summary=false": false} {
			for i, got := range n.get("/documents?" + query).documents() {
				want := docs[i]
				if want.Href = "http://dds.example.org" + want.Path(); summary {
					want.Content, want.Signature = nil, nil
				}
				if diff := cmp.Diff(want, got, sameSpelling); diff != "" {
					t.Errorf("%s: %s", query, diff)
				}
			}
		}
	})
}

func TestTombstonesAreListedOnRequest(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		ancient := expiring(plain("ancient", -3*365*86400), -keepTombstone)
		n.originate(plain("live", 0), expiring(plain("expired", 0), time.Second), ancient)
		time.Sleep(2 * keepExpiredBody / 3)
		n.get("/documents?summary").lists("live")
		listed := n.get("/documents?summary&tombstones=true").lists("live", "expired").documents()

		other := startNode(t, storage.InMemory(), ProviderOptions{})
		must(t, other.space.Learn(ownNSA, listed[1:])...)
		if entry, _ := other.space.Lookup(listed[1].Key); !entry.Gone {
			t.Errorf("another node learned %+v", entry)
		}
	})
}

func TestOddIdentifiersWorkInPaths(t *testing.T) {
	inBubble(t, ProviderOptions{BaseURL: "https://dds.example.org/dds/"}, func(t *testing.T, n *node) {
		for id, raw := range map[string]string{
			"urn:a:2013::b:+": "urn:a:2013::b:+", "a/b//c/": "a/b//c/", "100%": "100%25", "%2F": "%252F",
			"a b": "a%20b", "GÉANT/東京": "GÉANT/東京", "..": "..", "a?b#c": "a%3Fb%23c",
		} {
			location := n.do("POST", "/documents", new(plain(id, 0))).is(201).Header().Get("Location")
			if !strings.HasPrefix(location, "https://dds.example.org/dds/documents/") {
				t.Errorf("Location is %s", location)
			}
			n.get(location).lists(id)
			n.do("PUT", "/documents/"+otherNSA+"/"+plainType+"/"+raw, new(plain(id, 1))).lists(id)
		}
	})
}

func extended(t *testing.T) xmlschema.Document {
	d := plain("extended", 0)
	var err error
	d.Version, err = xmlschema.ParseTime("1999-12-31T10:00:00.50-05:00")
	must(t, err)
	d.Signature = &xmlschema.Content{Type: "text/plain", Value: " signed\r\n<é> "}
	d.Elements = []string{`<x:note xmlns:x="urn:example:x">a &amp; b</x:note>`}
	d.Attributes = []xmlschema.Attribute{{Namespace: "urn:example:x", Prefix: "x", Name: "tier", Value: `"1"`}}
	return d
}

func TestDocumentsPassUntouchedBetweenForms(t *testing.T) {
	types := []string{"application/xml", xmlschema.MediaXML, "application/json", xmlschema.MediaJSON}
	for _, posted := range types {
		inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
			want := extended(t)
			format, _ := xmlschema.FormatOf(posted)
			n.do("POST", "/documents", marshal(t, &want, format), "Content-Type", posted).is(201)
			want.Href = "http://dds.example.org" + want.Path()
			for _, asked := range types {
				var got xmlschema.Document
				r := n.get(want.Href, "Accept", asked).is(200)
				r.into(&got)
				if diff := cmp.Diff(want, got, sameSpelling); diff != "" || r.Header().Get("Content-Type") != asked {
					t.Errorf("%s to %s: %v\n%s", posted, asked, r.Header(), diff)
				}
			}
		})
	}
}

func TestNegotiation(t *testing.T) {
	for accept, want := range map[string]string{
		"":                                     "application/xml",
		"*/*":                                  "application/xml",
		"application/json, */*":                "application/json",
		"application/json, application/xml":    "application/json",
		"application/xml;q=0.5, application/*": xmlschema.MediaXML,
		"text/html, application/xml;q=0.9, */*;q=0.8": "application/xml",
		"text/html, *; q=.2, */*; q=.2":               "application/xml",
		"application/json;q=0":                        "",
		"text/html":                                   "",
	} {
		if got := negotiate(accept); got != want {
			t.Errorf("%q: got %q, want %q", accept, got, want)
		}
	}
}

func TestProtocolErrorsUseTheErrorForm(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.get("/dds/nothing").refuses(404, "no such resource")
		n.get("/ddsdocuments", "Accept", "application/json").refuses(404, "no such resource")
		n.do("PATCH", "/documents", nil).refuses(405, "GET, HEAD, POST")
		n.get("/documents", "Accept", "text/html").refuses(406, "application/xml")
		n.do("POST", "/documents", "a=b", "Content-Type", "text/plain").refuses(415, "application/xml")
		n.do("POST", "/documents", "x", "Content-Encoding", "br").refuses(415, "gzip")
		n.do("POST", "/documents", "<!DOCTYPE a><a/>").refuses(400, "DOCTYPE")
		n.get("/dds/ping", "Accept", xmlschema.MediaJSON).is(200)
		must(t, n.store.Close())
		n.do("POST", "/documents", new(plain("a", 0))).refuses(503, "closed")
		n.store = storage.InMemory()
	})
	if got := explain(fmt.Errorf("write: %w", storage.ErrFull)); got.status != 507 {
		t.Errorf("a full disk gives %d", got.status)
	}
}

// nsi-dds posts this way, and only a real server shows what net/http makes of it.
func TestChunkedGzipPostOverASocket(t *testing.T) {
	n := startNode(t, storage.InMemory(), ProviderOptions{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n.provider.ServeHTTP(w, r.WithContext(identity.With(r.Context(), n.caller)))
	}))
	defer server.Close()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, marshal(t, new(plain("a/b", 0)), xmlschema.XML))
	must(t, w.Close())
	req, err := http.NewRequest(http.MethodPost, server.URL+"/dds/documents", io.NopCloser(&packed))
	must(t, err)
	req.Header = http.Header{"Content-Encoding": {"gzip"}, "Expect": {"100-continue"}, "Content-Type": {xmlschema.MediaXML}}
	created, err := server.Client().Do(req)
	must(t, err)
	defer created.Body.Close()
	resp, err := server.Client().Get(created.Header.Get("Location"))
	must(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil || !resp.Uncompressed || !bytes.Contains(body, []byte("content of a/b")) {
		t.Errorf("got %v, %v: %s", resp.Header, err, body)
	}
}

func TestGzipBothWaysAndADeclaredCharset(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, strings.ReplaceAll(marshal(t, new(plain("É", 0)), xmlschema.XML), "É", "\xc9"))
		must(t, w.Close())
		n.do("POST", "/documents", packed.String(), "Content-Encoding", "gzip", "Content-Type", "application/xml; charset=ISO-8859-1").is(201)

		r, err := gzip.NewReader(n.get("/documents", "Accept-Encoding", "gzip").Body)
		must(t, err)
		got, err := io.ReadAll(r)
		must(t, err)
		if want := n.get("/documents").lists("É").Body.String(); string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
