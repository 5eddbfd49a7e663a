package peers

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"ddsd/xmlschema"
)

// A request is one DDS operation. Its path is below the peer's base URL: an
// href that the peer gives is never followed, so it can lead nowhere else.
type request struct {
	method, path string
	body         xmlschema.Message
	ifNoneMatch  string
}

// send returns a reply that is a success or 304.
func (p *peer) send(ctx context.Context, q request) (*reply, error) {
	req, err := q.toHTTP(ctx, p.URL)
	if err != nil {
		return nil, err
	}
	r, err := exchange(p.requester.opts.Client, req, p.requester.opts.Timeout)
	if err != nil {
		return nil, err
	}
	p.observe(r)
	if r.StatusCode/100 != 2 && (r.StatusCode != http.StatusNotModified || q.ifNoneMatch == "") {
		defer r.Close()
		return nil, q.failed(r.refusal())
	}
	return r, nil
}

// call sends a request and reads its reply into result, unless that is nil.
func (p *peer) call(ctx context.Context, q request, result xmlschema.Message) (http.Header, error) {
	r, err := p.send(ctx, q)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if result != nil {
		if err := r.decode(result); err != nil {
			return nil, q.failed(err)
		}
	}
	return r.Header, nil
}

func (q request) toHTTP(ctx context.Context, base string) (req *http.Request, err error) {
	var body []byte
	if q.body != nil {
		if body, err = xmlschema.Marshal(q.body, xmlschema.XML); err != nil {
			return nil, err
		}
	}
	if req, err = http.NewRequestWithContext(ctx, q.method, base+q.path, bytes.NewReader(body)); err != nil {
		return nil, err
	}
	// Just one type: nsi-dds labels its notifications with this header, verbatim.
	req.Header.Set("Accept", xmlschema.MediaXML)
	if q.body != nil {
		req.Header.Set("Content-Type", xmlschema.MediaXML)
	}
	if q.ifNoneMatch != "" {
		req.Header.Set("If-None-Match", q.ifNoneMatch)
	}
	return req, nil
}

func (q request) failed(err error) error { return fmt.Errorf("%s %s: %w", q.method, q.path, err) }

func get(path string) request { return request{method: http.MethodGet, path: path} }

// escape leaves no plus, which servers read in different ways.
func escape(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }
