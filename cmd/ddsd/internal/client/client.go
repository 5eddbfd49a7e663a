// Package client calls a node's APIs for the command line. It owns the
// connection flags, and turns every API's errors into the same few types.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
)

// A Client talks to one node, and follows no link or redirect to another.
type Client struct {
	node, token string
	anonymous   bool
	timeout     time.Duration
	http        *http.Client
}

// Node returns the node's URL.
func (c *Client) Node() string { return c.node }

// A Request asks for JSON, and its Body is JSON, unless Header says otherwise.
type Request struct {
	// Method is GET if empty.
	Method string
	// Path is escaped, and may have a query.
	Path   string
	Header http.Header
	Body   []byte
}

// Do returns a 2xx or 304 response, whose body the caller must close. Any other
// is a *Refusal. No answer, or a body that stalls or breaks off, is *Unreachable.
func (c *Client) Do(ctx context.Context, r Request) (*http.Response, error) {
	w := c.watch(ctx)
	req, err := http.NewRequestWithContext(w.ctx, r.Method, c.node+r.Path, bytes.NewReader(r.Body))
	if err != nil {
		w.cancel(nil)
		return nil, err
	}
	req.Header.Set("Accept", "application/json")
	if r.Body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if strings.HasPrefix(r.Path, model.Prefix) {
		req.Header.Set("Version", model.Version)
	}
	if c.token != "" {
		req.Header.Set("Authorization", "Bearer "+c.token)
	}
	maps.Copy(req.Header, r.Header)

	stop := w.arm()
	resp, err := c.http.Do(req)
	if stop(); err != nil {
		defer w.cancel(nil)
		return nil, w.explain(err)
	}
	w.body, resp.Body = resp.Body, w
	if resp.StatusCode/100 != 2 && resp.StatusCode != http.StatusNotModified {
		defer resp.Body.Close()
		return nil, c.refusal(resp)
	}
	return resp, nil
}

// Decode sends a request and reads its JSON reply into out, unless that is nil.
func (c *Client) Decode(ctx context.Context, r Request, out any) (http.Header, error) {
	resp, err := c.Do(ctx, r)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	if err != nil {
		return nil, err
	}
	if out != nil {
		if err := json.Unmarshal(data, out); err != nil {
			return nil, fmt.Errorf("%s does not answer as a ddsd node does: %w", c.node, err)
		}
	}
	return resp.Header, nil
}

// Get reads one JSON resource.
func (c *Client) Get(ctx context.Context, path string, out any) error {
	return c.Send(ctx, http.MethodGet, path, nil, out)
}

// Send sends in as JSON and reads the reply into out. Either may be nil.
func (c *Client) Send(ctx context.Context, method, path string, in, out any) (err error) {
	r := Request{Method: method, Path: path}
	if in != nil {
		if r.Body, err = json.Marshal(in); err != nil {
			return err
		}
	}
	_, err = c.Decode(ctx, r, out)
	return err
}

// Management returns the path of a resource of the management API.
func Management(segments ...string) string {
	path := model.Prefix
	for _, segment := range segments {
		path += "/" + url.PathEscape(segment)
	}
	return path
}

var nextPage = regexp.MustCompile(`<[^>?]*(\?[^>]*)>\s*;\s*rel="next"`)

// List returns every page of a list of the management API, with all attributes,
// narrowed by filter expressions such as "(eq,status,up)". It is never nil.
func List[T any](ctx context.Context, c *Client, path string, filters ...string) ([]T, error) {
	query := "?all_fields"
	if len(filters) > 0 {
		query += "&filter=" + strings.ReplaceAll(url.QueryEscape(strings.Join(filters, ";")), "+", "%20")
	}
	items := []T{}
	for {
		var page []T
		header, err := c.Decode(ctx, Request{Path: path + query}, &page)
		if err != nil {
			return nil, err
		}
		items = append(items, page...)
		// Only the link's query is used: through a tunnel, its host is not ours.
		next := nextPage.FindStringSubmatch(header.Get("Link"))
		if next == nil {
			return items, nil
		}
		query = next[1]
	}
}
