// Package testnet is an HTTP network inside one process, for tests. It uses no
// sockets, so it works under testing/synctest, and its links can be cut.
package testnet

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
)

// A Network routes each request to the handler of its URL's host.
// The zero value is an empty network.
type Network struct {
	mu       sync.Mutex
	handlers map[string]http.Handler
	cut      map[[2]string]bool
	requests int
}

// Serve puts a handler on the network. A nil handler takes the host off it.
func (n *Network) Serve(host string, h http.Handler) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.handlers == nil {
		n.handlers = map[string]http.Handler{}
	}
	n.handlers[host] = h
}

// SetCut makes requests from one host to another fail, or work again.
func (n *Network) SetCut(from, to string, cut bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.cut == nil {
		n.cut = map[[2]string]bool{}
	}
	n.cut[[2]string{from, to}] = cut
}

// Requests counts the requests that have reached a handler.
func (n *Network) Requests() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.requests
}

// Client returns a client whose requests come from the host.
func (n *Network) Client(from string) *http.Client {
	return &http.Client{Transport: transport{n, from}}
}

func (n *Network) route(from, to string) http.Handler {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.cut[[2]string{from, to}] || n.handlers[to] == nil {
		return nil
	}
	n.requests++
	return n.handlers[to]
}

type transport struct {
	network *Network
	from    string
}

func (t transport) RoundTrip(req *http.Request) (*http.Response, error) {
	var body []byte
	if req.Body != nil {
		defer req.Body.Close()
		var err error
		if body, err = io.ReadAll(req.Body); err != nil {
			return nil, err
		}
	}
	if err := req.Context().Err(); err != nil {
		return nil, err
	}
	handler := t.network.route(t.from, req.URL.Host)
	if handler == nil {
		return nil, fmt.Errorf("dial %s: connection refused", req.URL.Host)
	}
	// As on a real network, the server sees the client hang up, but none of
	// the values in the client's context.
	ctx, hangUp := context.WithCancel(context.Background())
	defer hangUp()
	served := httptest.NewRequestWithContext(ctx, req.Method, req.URL.RequestURI(), bytes.NewReader(body))
	served.Host, served.Header, served.RemoteAddr = req.URL.Host, req.Header.Clone(), t.from+":1"
	recorder := httptest.NewRecorder()
	done := make(chan struct{})
	go func() {
		defer close(done)
		handler.ServeHTTP(recorder, served)
	}()
	select {
	case <-req.Context().Done():
		return nil, req.Context().Err()
	case <-done:
		resp := recorder.Result()
		resp.Request = req
		return resp, nil
	}
}
