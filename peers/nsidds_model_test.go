package peers

import (
	"cmp"
	"compress/gzip"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// This is a model of nsi-dds, the reference implementation, made from a reading
// of its source. It shares no codec with ddsd. This file is its provider.
// Its timers are methods, which the tests call when they choose.
type model struct {
	t    *testing.T
	nsa  string
	base string

	mu            sync.Mutex
	docs          map[string]modelDocument // by path
	subscriptions map[string]modelSubscription
	issued        int
	remote        modelSubscription // its own, on ddsd
	refused       int               // notifications that it answered 404
	dropped       int               // subscriptions that it deleted after a failure
	sending       sync.WaitGroup
}

const (
	modelNamespace = "http://schemas.ogf.org/nsi/2014/02/discovery/types"
	modelMediaType = "application/vnd.ogf.nsi.dds.v1+xml"
	modelTime      = "2006-01-02T15:04:05.000-07:00"
)

type modelDocument struct {
	ID      string        `xml:"id,attr"`
	Href    string        `xml:"href,attr"`
	Version string        `xml:"version,attr"`
	Expires string        `xml:"expires,attr"`
	NSA     string        `xml:"nsa"`
	Type    string        `xml:"type"`
	Content *modelContent `xml:"content"`
	arrived time.Time
}

type modelContent struct {
	Type     string `xml:"contentType,attr,omitempty"`
	Encoding string `xml:"contentTransferEncoding,attr,omitempty"`
	Text     string `xml:",chardata"`
}

type modelSubscription struct {
	ID          string `xml:"id,attr,omitempty"`
	Href        string `xml:"href,attr,omitempty"`
	Version     string `xml:"version,attr,omitempty"`
	RequesterID string `xml:"requesterId"`
	Callback    string `xml:"callback"`
	Event       string `xml:"filter>include>event"` // stored, and never applied

	accept, lastModified string
}

// path is form-encoded: a space becomes a plus.
func (d modelDocument) path() string {
	return "/documents/" + url.QueryEscape(d.NSA) + "/" + url.QueryEscape(d.Type) + "/" + url.QueryEscape(d.ID)
}

func modelInstant(text string) time.Time {
	t, _ := time.Parse(time.RFC3339, text)
	return t.Truncate(time.Millisecond)
}

func modelNow() string { return time.Now().In(time.FixedZone("", -5*3600)).Format(modelTime) }

// element writes a global element, whose children are in no namespace.
func element(name string, value any) string {
	var out strings.Builder
	start := xml.StartElement{Name: xml.Name{Local: "ns2:" + name}, Attr: []xml.Attr{{Name: xml.Name{Local: "xmlns:ns2"}, Value: modelNamespace}}}
	if err := xml.NewEncoder(&out).EncodeElement(value, start); err != nil {
		panic(err)
	}
	return out.String()
}

type modelMarkup struct {
	Inner string `xml:",innerxml"`
}

func newModel(t *testing.T) *model {
	m := &model{t: t, nsa: nsaOf("reference"), docs: map[string]modelDocument{}, subscriptions: map[string]modelSubscription{}}
	mux := http.NewServeMux()
	for pattern, serve := range map[string]func(*http.Request) (int, string){
		"GET /dds/documents":                   func(r *http.Request) (int, string) { return m.list(r, "documents", r.FormValue("nsa")) },
		"GET /dds/local":                       func(r *http.Request) (int, string) { return m.list(r, "local", m.nsa) },
		"GET /dds/documents/{nsa}":             m.listOfNSA,
		"GET /dds/documents/{nsa}/{type}/{id}": m.getDocument,
		"GET /dds/subscriptions":               m.listSubscriptions,
		"POST /dds/subscriptions":              m.addSubscription,
		"/dds/subscriptions/{id}":              m.oneSubscription,
		"POST /dds/notifications":              m.acceptNotifications,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { m.serve(w, r, serve) })
	}
	server := httptest.NewServer(mux)
	t.Cleanup(func() {
		server.Close()
		m.sending.Wait()
	})
	m.base = server.URL + "/dds"
	return m
}

func (m *model) locked(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *model) serve(w http.ResponseWriter, r *http.Request, serve func(*http.Request) (int, string)) {
	status, body := http.StatusUnsupportedMediaType, ""
	if sent := r.Header.Get("Content-Type"); r.Method != http.MethodPost || sent == modelMediaType || sent == "application/xml" {
		m.locked(func() { status, body = serve(r) })
	}
	w.Header().Set("Content-Type", modelMediaType)
	if body == "" || !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	w.WriteHeader(status)
	_ = writeGzip(w, body)
}

func writeGzip(w io.Writer, body string) error {
	packer := gzip.NewWriter(w)
	_, err := io.WriteString(packer, `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>`+body)
	return cmp.Or(err, packer.Close())
}

func modelError(status, code int, label string) (int, string) {
	return status, fmt.Sprintf(`<ns2:error xmlns:ns2=%q id="1" date=%q><code>%d</code><label>%s</label><description>%[4]s</description><resource/></ns2:error>`,
		modelNamespace, modelNow(), code, label)
}

// list never answers 304, does not hide expired documents, and ignores a
// "summary" that has no value.
func (m *model) list(r *http.Request, name, nsa string) (int, string) {
	since, _ := http.ParseTime(r.Header.Get("If-Modified-Since"))
	var list modelMarkup
	for _, d := range m.docs {
		if r.FormValue("summary") == "true" {
			d.Content = nil
		}
		if (nsa == "" || strings.EqualFold(nsa, d.NSA)) && d.arrived.After(since) {
			list.Inner += element("document", d)
		}
	}
	return http.StatusOK, element(name, list)
}

func (m *model) listOfNSA(r *http.Request) (int, string) {
	if status, body := m.list(r, "documents", r.PathValue("nsa")); strings.Contains(body, "<nsa>") {
		return status, body
	}
	return modelError(http.StatusNotFound, 404, "NOT_FOUND")
}

func (m *model) getDocument(r *http.Request) (int, string) {
	d, ok := m.docs[modelDocument{NSA: r.PathValue("nsa"), Type: r.PathValue("type"), ID: r.PathValue("id")}.path()]
	if !ok {
		return modelError(http.StatusNotFound, 4040, "DOCUMENT_DOES_NOT_EXIST")
	}
	return http.StatusOK, element("document", d)
}

func (m *model) listSubscriptions(r *http.Request) (int, string) {
	var list modelMarkup
	for _, s := range m.subscriptions {
		if strings.EqualFold(s.RequesterID, r.FormValue("requesterId")) {
			list.Inner += element("subscription", s)
		}
	}
	return http.StatusOK, element("subscriptions", list)
}

// addSubscription sends nothing. The dump comes later, when dump is called.
func (m *model) addSubscription(r *http.Request) (int, string) {
	var request struct {
		XMLName xml.Name `xml:"http://schemas.ogf.org/nsi/2014/02/discovery/types subscriptionRequest"`
		modelSubscription
	}
	if xml.NewDecoder(r.Body).Decode(&request) != nil {
		return modelError(http.StatusBadRequest, 400, "MISSING_PARAMETER")
	}
	m.issued++
	s := request.modelSubscription
	s.ID, s.Version, s.accept = fmt.Sprint(m.issued), modelNow(), r.Header.Get("Accept")
	s.Href = m.base + "/subscriptions/" + s.ID
	m.subscriptions[s.ID] = s
	return http.StatusCreated, element("subscription", s)
}

func (m *model) oneSubscription(r *http.Request) (int, string) {
	s, ok := m.subscriptions[r.PathValue("id")]
	switch {
	case !ok:
		return modelError(http.StatusNotFound, 120, "SUBCRIPTION_DOES_NOT_EXIST") //nolint:misspell // As it is sent.
	case r.Method == http.MethodDelete:
		delete(m.subscriptions, s.ID)
		return http.StatusNoContent, ""
	}
	return http.StatusOK, element("subscription", s)
}

// acceptNotifications wants the very href that it was given, and gives up on a
// batch at its first invalid document.
func (m *model) acceptNotifications(r *http.Request) (int, string) {
	var n struct {
		XMLName xml.Name `xml:"http://schemas.ogf.org/nsi/2014/02/discovery/types notifications"`
		Href    string   `xml:"href,attr"`
		Items   []struct {
			Document modelDocument `xml:"document"`
		} `xml:"http://schemas.ogf.org/nsi/2014/02/discovery/types notification"`
	}
	if xml.NewDecoder(r.Body).Decode(&n) != nil {
		return modelError(http.StatusBadRequest, 400, "MISSING_PARAMETER")
	}
	if n.Href == "" || n.Href != m.remote.Href {
		m.refused++
		return modelError(http.StatusNotFound, 404, "NOT_FOUND")
	}
	for _, item := range n.Items {
		if d := item.Document; d.ID == "" || d.NSA == "" || d.Type == "" || modelInstant(d.Version).IsZero() || modelInstant(d.Expires).IsZero() {
			return modelError(http.StatusInternalServerError, 500, "INTERNAL_SERVER_ERROR")
		}
		m.store(item.Document)
	}
	return http.StatusAccepted, ""
}

// store floods a newer version to every subscriber, the one it came from too.
func (m *model) store(d modelDocument) {
	old, known := m.docs[d.path()]
	if known && !modelInstant(d.Version).After(modelInstant(old.Version)) {
		return
	}
	d.Href, d.arrived = m.base+d.path(), time.Now().Truncate(time.Second)
	m.docs[d.path()] = d
	for _, s := range m.subscriptions {
		m.sending.Go(func() { m.notify(s, map[bool]string{false: "New", true: "Updated"}[known], d) })
	}
}

// remove keeps the content, and makes the version and the expiry time now.
func (m *model) remove(d modelDocument) {
	now := modelNow()
	d.Version, d.Expires = now, now
	m.locked(func() { m.store(d) })
}

// sweep drops documents ten minutes before they expire, and keeps no tombstone.
func (m *model) sweep() {
	m.locked(func() {
		maps.DeleteFunc(m.docs, func(_ string, d modelDocument) bool { return time.Until(modelInstant(d.Expires)) < 10*time.Minute })
	})
}

// restart forgets the subscriptions, which are only in memory.
func (m *model) restart() {
	m.locked(func() { m.subscriptions, m.remote = map[string]modelSubscription{}, modelSubscription{} })
}

// dump sends everything as event All, five at a time, in no order.
func (m *model) dump() {
	var posts sync.WaitGroup
	m.locked(func() {
		for _, s := range m.subscriptions {
			for docs := range slices.Chunk(slices.Collect(maps.Values(m.docs)), 5) {
				posts.Go(func() { m.notify(s, "All", docs...) })
			}
		}
	})
	posts.Wait()
}
