package sdx

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

const (
	// parallelRequests is kept low: Kytos serves a request by calling itself,
	// from a pool of threads.
	parallelRequests = 8
	maxReply         = 64 << 20
	maxWords         = 400
)

// A client makes requests to one orchestrator. Users read its errors, so they
// hold no credentials.
type client struct {
	base          string
	authorization string
	secrets       []string
	timeout       time.Duration
	http          *http.Client
	// writers bounds the requests that change circuits.
	writers chan struct{}
}

func newClient(opts Options) (*client, error) {
	base, err := url.Parse(strings.TrimSpace(opts.URL))
	if err != nil || base.Hostname() == "" || base.Scheme != "http" && base.Scheme != "https" ||
		base.RawQuery != "" || base.Fragment != "" || strings.Contains(base.Path, "@") {
		// The URL is not repeated: it may hold a password.
		return nil, errors.New("url must look like http://host:8181/api/kytos/sdx, with no query, and any password in it percent-encoded")
	}
	if base.User != nil {
		password, hasPassword := base.User.Password()
		if opts.Username != "" || hasPassword && opts.Password != "" {
			return nil, errors.New("give the username and password in the url or beside it, not both")
		}
		opts.Username, opts.Password, base.User = base.User.Username(), cmp.Or(password, opts.Password), nil
	}
	c := &client{
		base: strings.TrimRight(base.String(), "/?"), timeout: cmp.Or(opts.Timeout, defaultTimeout),
		writers: make(chan struct{}, parallelRequests),
		// Following a redirect would turn a POST into a GET that succeeds.
		http: &http.Client{Transport: opts.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	}
	switch token := strings.TrimSpace(opts.Token); {
	case token != "" && opts.Username+opts.Password != "":
		return nil, errors.New("give a token or a username and password, not both")
	case strings.ContainsFunc(token, unicode.IsControl):
		return nil, errors.New("the token must be a single line")
	case token != "":
		c.authorization, c.secrets = "Bearer "+token, []string{token}
	case opts.Username != "":
		encoded := base64.StdEncoding.EncodeToString([]byte(opts.Username + ":" + opts.Password))
		c.authorization, c.secrets = "Basic "+encoded, []string{encoded, cmp.Or(opts.Password, encoded)}
	case opts.Password != "":
		return nil, errors.New("a password needs a username")
	}
	return c, nil
}

// write is call for a request that changes a circuit.
func (c *client) write(ctx context.Context, method, path string, body any) ([]byte, error) {
	select {
	case c.writers <- struct{}{}:
		defer func() { <-c.writers }()
		return c.call(ctx, method, path, body)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// call sends body, unless it is nil, and returns the body of a 2xx reply.
func (c *client) call(ctx context.Context, method, path string, body any) ([]byte, error) {
	bounded, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	status, reply, err := c.exchange(bounded, method, path, body)
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && bounded.Err() != nil:
		return nil, fmt.Errorf("the orchestrator did not answer within %v", c.timeout)
	case err != nil:
		return nil, fmt.Errorf("no answer from the orchestrator: %w", withoutAddresses(err))
	case len(reply) > maxReply:
		return nil, fmt.Errorf("the orchestrator's reply is larger than %d MiB", maxReply>>20)
	case status/100 != 2:
		return nil, &refusal{status, cmp.Or(c.words(reply), http.StatusText(status))}
	}
	return reply, nil
}

func (c *client) exchange(ctx context.Context, method, path string, body any) (status int, reply []byte, err error) {
	var encoded []byte
	if body != nil {
		if encoded, err = json.Marshal(body); err != nil {
			return 0, nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, c.base+path, bytes.NewReader(encoded))
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Accept", "application/json")
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if c.authorization != "" {
		req.Header.Set("Authorization", c.authorization)
	}
	resp, err := c.http.Do(req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	reply, err = io.ReadAll(io.LimitReader(resp.Body, maxReply+1))
	return resp.StatusCode, reply, err
}

// withoutAddresses drops the URL and the sockets, so that a fault reads the same
// each time it recurs.
func withoutAddresses(err error) error {
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Err
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	}
	return err
}

// A refusal is a reply other than 2xx.
type refusal struct {
	status int
	words  string
}

func (r *refusal) Error() string {
	return fmt.Sprintf("the orchestrator answered %d: %s", r.status, r.words)
}

// words returns what a reply says, as one short line.
func (c *client) words(reply []byte) string {
	var fields struct{ Description, Result, Detail string }
	var bare string
	// Whichever of these forms the reply lacks stays empty.
	_, _ = json.Unmarshal(reply, &fields), json.Unmarshal(reply, &bare)
	text := cmp.Or(fields.Description, fields.Result, fields.Detail, bare, string(reply))
	for _, secret := range c.secrets {
		text = strings.ReplaceAll(text, secret, "***")
	}
	line := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
	if len(line) > maxWords {
		return string(line[:maxWords]) + "..."
	}
	return string(line)
}
