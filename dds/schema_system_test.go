//go:build system

package dds

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"ddsd/xmlschema"
)

func referenceFiles(t *testing.T, pattern string) []string {
	t.Helper()
	dir := os.Getenv("DDSD_REFERENCE_DATA")
	files, _ := filepath.Glob(filepath.Join(dir, "nsi", pattern))
	if dir == "" || len(files) == 0 {
		t.Fatalf("DDSD_REFERENCE_DATA must name a directory that holds nsi/%s", pattern)
	}
	return files
}

func validate(t *testing.T, messages []string) {
	t.Helper()
	dir := t.TempDir()
	args := []string{"--nonet", "--noout", "--schema", referenceFiles(t, "xsd/ogf_nsi_discovery_protocol_v1_0.xsd")[0]}
	for i, message := range messages {
		args = append(args, filepath.Join(dir, fmt.Sprint(i, ".xml")))
		must(t, os.WriteFile(args[len(args)-1], []byte(message), 0o600))
	}
	out, err := exec.Command("xmllint", args...).CombinedOutput()
	lines := slices.DeleteFunc(strings.Split(strings.TrimSpace(string(out)), "\n"), func(line string) bool { return strings.HasSuffix(line, " validates") })
	if err != nil || len(lines) > 0 || len(messages) == 0 {
		t.Errorf("xmllint on %d messages: %v\n%s", len(messages), err, strings.Join(lines, "\n"))
	}
}

const untidyRequest = `<p:subscriptionRequest xmlns:p="http://schemas.ogf.org/nsi/2013/04/discovery/types" xmlns:x="urn:x" x:a="1"
	xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="p:SubscriptionRequestType">
  <x:note/><callback> http://one/in </callback><requesterId>r</requesterId>
  <filter><exclude><and><id>none</id><type>t</type></and><or><id>none</id><nsa>urn:n</nsa></or></exclude>
  <include><event>new</event><event>New</event><event/><event>Updated</event></include></filter>
</p:subscriptionRequest>`

func TestSystemEveryKindOfResponseIsValid(t *testing.T) {
	var messages []string
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		keep := func(r reply, status int) { messages = append(messages, r.is(status).Body.String()) }
		posts := make(chan string, 100)
		n.network.Serve("one", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			posts <- string(body)
			w.WriteHeader(http.StatusAccepted)
		}))
		lists := []string{"/", "/?summary", "/documents", "/documents?summary&tombstones", "/local", "/subscriptions"}
		for _, path := range lists {
			keep(n.get(path), 200)
		}
		created := n.do("POST", "/subscriptions", untidyRequest)
		keep(created, 201)
		keep(n.do("PUT", created.Header().Get("Location"), untidyRequest), 200)
		keep(n.get(created.Header().Get("Location")), 200)
		odd := newDocument(ownNSA, "a/b <c>", `100% "É" [x]#`, 0)
		keep(n.do("POST", "/documents", &odd), 201)
		keep(n.do("POST", "/documents", new(extended(t))), 201)
		keep(n.do("POST", "/documents", `<document id="loose" version="1999-12-31 10:00+0100" expires="2000-06-30T24:00:00">
			<content><a xmlns="urn:a"/></content><type>t</type><nsa>http://example.org/a b</nsa></document>`), 201)
		keep(n.do("PUT", plain("extended", 0).Path(), new(plain("extended", 1))), 200)
		keep(n.do("DELETE", plain("extended", 0).Path(), nil), 200)
		for _, path := range append(lists, odd.Path()) {
			keep(n.get(path), 200)
		}
		keep(n.do("POST", "/documents", &odd), 409)
		keep(n.do("POST", "/documents", "<a\x01\xff>"), 400)
		keep(n.get("/documents/a/[b]/%00%FF"), 404)
		keep(n.get("//a:b"), 404)
		keep(n.do("PATCH", "/", nil), 405)
		n.caller.Roles = nil
		keep(n.get("/"), 401)
		time.Sleep(6 * time.Second)
		synctest.Wait()
		if len(posts) < 2 {
			t.Errorf("got %d notifications, want events and a keep-alive", len(posts))
		}
		for len(posts) > 0 {
			messages = append(messages, <-posts)
		}
	})
	validate(t, messages)
}

// Whichever of these the reader lets in must be a URI to the validator too.
func TestSystemAcceptedURIsAreValid(t *testing.T) {
	var messages []string
	parts := []string{"", "a", ":", "/", "//", "?", "#", "@", "[", "[::1]", "%", "%41", "é ", "1", "h://"}
	for _, a := range parts {
		for _, b := range parts {
			for _, c := range parts {
				if data, err := xmlschema.Marshal(new(newDocument(a+b+c, "t", "i", 0)), xmlschema.XML); err == nil {
					messages = append(messages, string(data))
				}
			}
		}
	}
	validate(t, messages)
}

// wireDocument reads an envelope without the code under test.
type wireDocument struct {
	ID      string `xml:"id,attr"`
	Version string `xml:"version,attr"`
	Expires string `xml:"expires,attr"`
	NSA     string `xml:"nsa"`
	Type    string `xml:"type"`
	Parts   []struct {
		XMLName  xml.Name
		Type     string `xml:"contentType,attr"`
		Encoding string `xml:"contentTransferEncoding,attr"`
		Text     string `xml:",chardata"`
	} `xml:",any"`
}

func wireDocuments(t *testing.T, data []byte) (docs []wireDocument) {
	decoder := xml.NewDecoder(bytes.NewReader(data))
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "document" {
			var d wireDocument
			must(t, decoder.DecodeElement(&d, &start))
			docs = append(docs, d)
		}
	}
	return docs
}

// throughANode posts a document as JSON to a new node, and gets it as XML.
func throughANode(t *testing.T, d xmlschema.Document) (served string) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.stop()
		time.Sleep(min(time.Until(d.Version.Time), time.Until(d.Expires.Time)-time.Second))
		if d.Version.After(time.Now().Add(maxVersionLead)) {
			t.Fatalf("%s expires before its version", d.ID)
		}
		n.do("POST", "/documents", marshal(t, &d, xmlschema.JSON), "Content-Type", "application/json").is(201)
		served = n.get(d.Path()).is(200).Body.String()
	})
	return served
}

func TestSystemRealEnvelopesRoundTrip(t *testing.T) {
	var messages []string
	for _, file := range slices.Concat(referenceFiles(t, "collections/*.xml"), referenceFiles(t, "envelopes/*.xml")) {
		data, err := os.ReadFile(file)
		must(t, err)
		var got []wireDocument
		for d, err := range xmlschema.ReadDocuments(bytes.NewReader(data), xmlschema.XML) {
			must(t, err)
			if payload, err := d.Payload(); err != nil || !bytes.HasPrefix(bytes.TrimSpace(payload), []byte("<")) {
				t.Errorf("%s: %s holds %.20q, %v", file, d.ID, payload, err)
			}
			served := throughANode(t, d)
			messages, got = append(messages, served), append(got, wireDocuments(t, []byte(served))...)
		}
		if diff := cmp.Diff(wireDocuments(t, data), got); diff != "" || len(got) == 0 {
			t.Errorf("%s: %d documents\n%s", file, len(got), diff)
		}
	}
	t.Logf("%d documents", len(messages))
	validate(t, messages)
}

func TestSystemRealPayloadsRoundTrip(t *testing.T) {
	files := slices.Concat(referenceFiles(t, "topologies/*"), referenceFiles(t, "nsa/*"), referenceFiles(t, "legacy/*"))
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		for i, file := range files {
			want, err := os.ReadFile(file)
			must(t, err)
			must(t, n.space.Publish([]Draft{{plainType, "a", want, time.Now().Add(time.Hour), i%2 == 0}}))
			if got, err := n.get("/local").documents()[0].Payload(); !bytes.Equal(got, want) {
				t.Errorf("%s came back changed: %v", file, err)
			}
		}
	})
}
