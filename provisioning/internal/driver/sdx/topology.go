package sdx

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"ddsd/internal/charset"
	"ddsd/provisioning/internal/workqueue"
)

const (
	topologyPath = "/topology/2.0.0"
	// hintGap is the least time between the pulls that hints cause.
	hintGap = time.Second
)

var errNoNodes = errors.New("the orchestrator has no nodes yet")

// Name returns the base URL, without credentials.
func (d *Driver) Name() string { return d.api.base }

// Watch reports every pull and push. Their version is never consulted: an
// orchestrator does not raise it when equipment fails.
func (d *Driver) Watch(ctx context.Context, report func([]byte, error)) {
	d.feed.attach(report)
	defer d.feed.attach(nil)
	for failures := 0; ; {
		pushes := d.feed.pushCount()
		data, id, err := d.pull(ctx)
		if ctx.Err() != nil {
			return
		}
		d.feed.pulled(pushes, data, id, err)
		wait := d.pullEvery
		if failures++; err == nil {
			failures = 0
		} else {
			wait = workqueue.Backoff(failures, wait)
		}
		gap := min(hintGap, wait)
		if !sleep(ctx, gap, nil) || !sleep(ctx, wait-gap, d.feed.hints) {
			return
		}
	}
}

// sleep returns false if ctx ended it.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

func (d *Driver) pull(ctx context.Context) (data []byte, id string, err error) {
	if data, err = d.api.call(ctx, http.MethodGet, topologyPath, nil); err != nil {
		return nil, "", err
	}
	if id, err = topologyID(data); err != nil {
		return nil, "", err
	}
	return data, id, nil
}

// topologyID returns the id of a topology that has nodes.
func topologyID(data []byte) (string, error) {
	var head struct {
		ID    string     `json:"id"`
		Nodes []struct{} `json:"nodes"`
	}
	text, err := charset.ToUTF8(data)
	if err == nil {
		err = json.Unmarshal(text, &head)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("line %d: a JSON %s is out of place", charset.Line(text, int(wrong.Offset)), wrong.Value)
	} else if wrong, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: %w", charset.Line(text, int(wrong.Offset)), err)
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("this is not an SDX topology in JSON: %w", err)
	case len(head.Nodes) == 0:
		return "", errNoNodes
	case head.ID == "":
		return "", errors.New("the topology has no id")
	}
	return head.ID, nil
}

// A feed puts pulls and pushes in order for the watcher.
type feed struct {
	hints chan struct{}
	// named is closed once a pull has shown which domain this is.
	named chan struct{}

	mu     sync.Mutex
	report func([]byte, error)
	id     string
	pushes int
}

func newFeed() *feed { return &feed{hints: make(chan struct{}, 1), named: make(chan struct{})} }

func (f *feed) attach(report func([]byte, error)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.report = report
}

func (f *feed) domain() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.id
}

func (f *feed) pushCount() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.pushes
}

// pulled drops the outcome of a pull that a push overtook.
func (f *feed) pulled(pushesBefore int, data []byte, id string, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.pushes != pushesBefore {
		return
	}
	if err == nil {
		if f.id == "" {
			close(f.named)
		}
		f.id = id
	}
	f.report(data, err)
}

// pushed returns false if nobody watches.
func (f *feed) pushed(data []byte) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.report == nil {
		return false
	}
	f.pushes++
	f.report(data, nil)
	return true
}

// hint asks for a pull soon.
func (f *feed) hint() {
	select {
	case f.hints <- struct{}{}:
	default:
	}
}
