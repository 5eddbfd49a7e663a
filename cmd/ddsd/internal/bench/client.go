package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"

	"golang.org/x/sync/errgroup"
)

// client calls both sides. It keeps its connections, and asks for no compression.
var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true}}

func mediaType(body []byte) string {
	if bytes.HasPrefix(body, []byte("<")) {
		return "application/xml"
	}
	return "application/json"
}

// open sends a request, and wants a 2xx.
func (b *bench) open(method, url string, body []byte) (io.ReadCloser, error) {
	req, err := http.NewRequestWithContext(b.ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if body != nil {
		req.Header.Set("Content-Type", mediaType(body))
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode/100 != 2 {
		defer resp.Body.Close()
		reason, _ := io.ReadAll(io.LimitReader(resp.Body, 1000))
		return nil, fmt.Errorf("%s %s: %s: %s", method, url, resp.Status, reason)
	}
	return resp.Body, nil
}

// call is open, and returns the whole reply.
func (b *bench) call(method, url string, body []byte) ([]byte, error) {
	reply, err := b.open(method, url, body)
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	return io.ReadAll(reply)
}

func (b *bench) get(url string) ([]byte, error) { return b.call(http.MethodGet, url, nil) }

func (b *bench) post(url string, body []byte) error {
	reply, err := b.open(http.MethodPost, url, body)
	if err != nil {
		return err
	}
	defer reply.Close()
	_, err = io.Copy(io.Discard, reply)
	return err
}

// inParallel shares the numbers below count among workers.
func inParallel(workers, count int, do func(i int) error) error {
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() error {
			for i := worker; i < count; i += workers {
				if err := do(i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
