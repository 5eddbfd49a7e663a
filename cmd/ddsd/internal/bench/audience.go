package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"ddsd/xmlschema"
)

// An audience is a number of listeners, who wait for one id at a time.
type audience struct {
	bench *bench
	size  int

	mu      sync.Mutex
	awaited []byte
	heard   map[int]bool
	full    chan time.Time
}

// join adds a listener, and returns what takes its messages.
func (a *audience) join() (hear func(message []byte)) {
	listener := a.size
	a.size++
	return func(message []byte) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.awaited == nil || a.heard[listener] || !bytes.Contains(message, a.awaited) {
			return
		}
		if a.heard[listener] = true; len(a.heard) == a.size {
			a.full <- time.Now()
		}
	}
}

// subscribe adds a listener to the notes on a node.
func (a *audience) subscribe(n *node) error {
	hear := a.join()
	return a.bench.subscribe(n, func(w http.ResponseWriter, r *http.Request) {
		if message, err := io.ReadAll(r.Body); err == nil {
			hear(message)
			w.WriteHeader(http.StatusAccepted)
		}
	})
}

// subscribe serves a callback for notes, on a port of its own, until the row ends.
func (b *bench) subscribe(n *node, callback http.HandlerFunc) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	server := &http.Server{Handler: callback}
	go func() { _ = server.Serve(listener) }() // Closing ends it.
	context.AfterFunc(b.ctx, func() { _ = server.Close() })
	return b.post(n.url+"/subscriptions", fmt.Appendf(nil,
		`{"requesterId": "urn:example:%d", "callback": "http://%s/", "filter": {"include": [{"event": [%q], "or": [{"type": [%q]}]}]}}`,
		listener.Addr().(*net.TCPAddr).Port, listener.Addr(), xmlschema.EventAll, noteType))
}

// delay publishes once, and returns the milliseconds until the last listener had it.
func (a *audience) delay(p *publisher) (float64, error) {
	id, full := newID(), make(chan time.Time, 1)
	a.mu.Lock()
	a.awaited, a.heard, a.full = []byte(id), map[int]bool{}, full
	a.mu.Unlock()
	started := time.Now()
	if err := p.publish(id); err != nil {
		return 0, err
	}
	select {
	case at := <-full:
		return milliseconds(at.Sub(started)), nil
	case <-time.After(patience):
		return 0, fmt.Errorf("%s did not reach every listener", id)
	case <-a.bench.ctx.Done():
		return 0, a.bench.ctx.Err()
	}
}

// medianDelay pauses before each publication, so that it finds the last one finished.
func (a *audience) medianDelay(p *publisher, count int, pause time.Duration) side {
	return func() (_ float64, err error) {
		delays := make([]float64, count)
		for i := range delays {
			time.Sleep(pause)
			if delays[i], err = a.delay(p); err != nil {
				return 0, err
			}
		}
		return median(delays), nil
	}
}
