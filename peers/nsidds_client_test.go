package peers

import (
	"bytes"
	"encoding/xml"
	"io"
	"net/http"
	"net/url"
	"time"
)

// This file is what the model of nsi-dds sends.

// request sends a body as gzip, chunked, after Expect: 100-continue.
// A status of zero is a failure to connect.
func (m *model) request(method, target, body string, result any, header http.Header) (status int, lastModified string) {
	req, err := http.NewRequest(method, target, nil)
	if err != nil {
		m.t.Error(err)
		return 0, ""
	}
	req.Header = http.Header{"Accept": {modelMediaType}}
	if body != "" {
		var packed bytes.Buffer
		_ = writeGzip(&packed, body)
		req.Body, req.ContentLength = io.NopCloser(&packed), -1
		req.Header.Set("Content-Type", modelMediaType)
		req.Header.Set("Content-Encoding", "gzip")
		req.Header.Set("Expect", "100-continue")
	}
	for name, values := range header {
		req.Header[name] = values
	}
	client := http.Client{Transport: &http.Transport{ExpectContinueTimeout: time.Minute, DisableKeepAlives: true}}
	resp, err := client.Do(req)
	if err != nil {
		return 0, ""
	}
	defer resp.Body.Close()
	if result != nil && resp.StatusCode/100 == 2 {
		if err := xml.NewDecoder(resp.Body).Decode(result); err != nil {
			m.t.Errorf("%s %s: %v", method, target, err)
		}
	}
	return resp.StatusCode, resp.Header.Get("Last-Modified")
}

// notify labels the body with the subscriber's Accept header, and deletes the
// subscription after any answer but 202.
func (m *model) notify(s modelSubscription, event string, docs ...modelDocument) {
	list := struct {
		Provider string `xml:"providerId,attr"`
		ID       string `xml:"id,attr"`
		Href     string `xml:"href,attr"`
		modelMarkup
	}{Provider: m.nsa, ID: s.ID, Href: s.Href}
	for _, d := range docs {
		list.Inner += element("notification", struct {
			Discovered string        `xml:"discovered"`
			Event      string        `xml:"event"`
			Document   modelDocument `xml:"document"`
		}{modelNow(), event, d})
	}
	status, _ := m.request(http.MethodPost, s.Callback, element("notifications", list), nil, http.Header{"Content-Type": {s.accept}})
	if status != http.StatusAccepted {
		m.locked(func() {
			delete(m.subscriptions, s.ID)
			m.dropped++
		})
	}
}

// subscribe calls meanwhile between getting its 201 and recording it. Then it
// deletes every other subscription that the peer lists for it.
func (m *model) subscribe(peer string, meanwhile func()) {
	var created modelSubscription
	request := modelSubscription{RequesterID: m.nsa, Callback: m.base + "/notifications", Event: "All"}
	status, lastModified := m.request(http.MethodPost, peer+"/subscriptions", element("subscriptionRequest", request), &created, nil)
	if status != http.StatusCreated {
		m.t.Fatalf("subscribing got %d", status)
	}
	meanwhile()
	created.lastModified = lastModified
	m.locked(func() { m.remote = created })

	var list struct {
		Items []modelSubscription `xml:"subscription"`
	}
	m.request(http.MethodGet, peer+"/subscriptions?requesterId="+url.QueryEscape(m.nsa), "", &list, nil)
	for _, s := range list.Items {
		if s.ID != created.ID {
			m.request(http.MethodDelete, s.Href, "", nil, nil)
		}
	}
}

// audit subscribes again only after a 404.
func (m *model) audit(peer string) (status int) {
	var held modelSubscription
	m.locked(func() { held = m.remote })
	status, _ = m.request(http.MethodGet, held.Href, "", nil, http.Header{"If-Modified-Since": {held.lastModified}})
	if status == http.StatusNotFound {
		m.subscribe(peer, func() {})
	}
	return status
}
