package client

import (
	"context"
	"errors"
	"io"
	"time"
)

var errSilent = errors.New("silent")

// A watchdog ends an exchange when the node keeps us waiting too long. Once the
// headers are in, it is the response's body.
type watchdog struct {
	client *Client
	ctx    context.Context
	cancel context.CancelCauseFunc
	body   io.ReadCloser
}

func (c *Client) watch(ctx context.Context) *watchdog {
	w := &watchdog{client: c}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	return w
}

func (w *watchdog) arm() (stop func() bool) {
	return time.AfterFunc(w.client.timeout, func() { w.cancel(errSilent) }).Stop
}

func (w *watchdog) Read(p []byte) (int, error) {
	defer w.arm()()
	n, err := w.body.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = w.explain(err)
	}
	return n, err
}

func (w *watchdog) Close() error {
	defer w.cancel(nil)
	return w.body.Close()
}

// explain does not blame the node if the caller's own context has ended.
func (w *watchdog) explain(err error) error {
	if cause := context.Cause(w.ctx); errors.Is(cause, errSilent) {
		return &Unreachable{w.client.node, "it was silent for " + w.client.timeout.String() + " (--timeout)"}
	} else if cause != nil {
		return w.ctx.Err()
	}
	return &Unreachable{w.client.node, advise(err)}
}
