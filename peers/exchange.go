package peers

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"net/url"
	"time"

	"ddsd/internal/httplimit"
	"ddsd/internal/xmlread"
	"ddsd/xmlschema"
)

// longestExchange ends a reply that trickles on for ever.
const longestExchange = 10 * time.Minute

// A reply is a response whose body fails if it stalls. It must be closed.
type reply struct {
	http.Response
	received time.Time
	skew     time.Duration

	ctx      context.Context
	patience time.Duration
	watchdog *time.Timer
	finish   func()
}

// exchange sends a request, and gives up whenever the server has sent nothing
// for as long as patience. A large reply may so take as long as it needs.
func exchange(client *http.Client, req *http.Request, patience time.Duration) (*reply, error) {
	ctx, stop := context.WithTimeout(req.Context(), longestExchange)
	ctx, cancel := context.WithCancelCause(ctx)
	watchdog := time.AfterFunc(patience, func() { cancel(fmt.Errorf("nothing arrived for %s", patience)) })
	finish := func() { watchdog.Stop(); cancel(nil); stop() }
	sent := time.Now()
	resp, err := client.Do(req.WithContext(ctx)) //nolint:bodyclose // reply.Close does.
	if err != nil {
		if ctx.Err() != nil {
			err = &url.Error{Op: req.Method, URL: req.URL.String(), Err: context.Cause(ctx)}
		}
		finish()
		return nil, err
	}
	r := &reply{Response: *resp, received: time.Now(), ctx: ctx, patience: patience, watchdog: watchdog, finish: finish}
	if date, err := http.ParseTime(resp.Header.Get("Date")); err == nil {
		r.skew = clockSkew(date, sent, r.received)
	}
	return r, nil
}

func (r *reply) Read(p []byte) (int, error) {
	r.watchdog.Reset(r.patience)
	n, err := r.Body.Read(p)
	if err != nil && r.ctx.Err() != nil {
		err = context.Cause(r.ctx)
	}
	return n, err
}

func (r *reply) Close() {
	_ = r.Body.Close()
	r.finish()
}

// errUnusable marks a reply that arrived whole, and will be no better next time.
var errUnusable = errors.New("the reply is unusable")

// text returns the body, converted if only the Content-Type names its charset.
func (r *reply) text(limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return nil, fmt.Errorf("read the reply: %w", err)
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%w: it is larger than the limit of %d bytes", errUnusable, limit)
	}
	_, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if data, err = xmlread.Recode(data, params["charset"]); err != nil {
		return nil, fmt.Errorf("%w: %w", errUnusable, err)
	}
	return data, nil
}

func (r *reply) format() xmlschema.Format {
	f, _ := xmlschema.FormatOf(r.Header.Get("Content-Type"))
	return f
}

func (r *reply) decode(m xmlschema.Message) error {
	data, err := r.text(httplimit.From(r.ctx).Inflated)
	if err != nil {
		return err
	}
	if err := xmlschema.Unmarshal(data, r.format(), m); err != nil {
		return fmt.Errorf("%w: %w", errUnusable, err)
	}
	return nil
}

// A statusError is an answer other than the one wanted.
type statusError struct {
	status int
	detail string
}

func (e *statusError) Error() string {
	return fmt.Sprintf("the answer was %d %s%s", e.status, http.StatusText(e.status), e.detail)
}

// refusal describes the reply as an error, with the reason if it gives one.
func (r *reply) refusal() error {
	e := &statusError{status: r.StatusCode}
	var reason xmlschema.Error
	if to := r.Header.Get("Location"); to != "" {
		e.detail = fmt.Sprintf(": redirects are not followed (to %.200q)", to)
	} else if data, err := r.text(64 << 10); err == nil && xmlschema.Unmarshal(data, r.format(), &reason) == nil {
		e.detail = fmt.Sprintf(": %.300q", reason.Description)
	}
	return e
}

// statusOf returns the HTTP status behind an error, or zero.
func statusOf(err error) int {
	if e, ok := errors.AsType[*statusError](err); ok {
		return e.status
	}
	return 0
}

// isDown tells a server that is not there yet from one that is, and says no.
func isDown(err error) bool {
	if status := statusOf(err); status != 0 {
		return status == http.StatusBadGateway || status == http.StatusServiceUnavailable || status == http.StatusGatewayTimeout
	}
	op, _ := errors.AsType[*net.OpError](err)
	refusedByTLS := op != nil && op.Op == "remote error" || errors.As(err, new(*tls.CertificateVerificationError))
	return errors.As(err, new(*url.Error)) && !refusedByTLS
}
