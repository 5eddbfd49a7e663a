package tokens

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"ddsd/internal/charset"
)

// DiscoveryPath follows an issuer's URL.
const DiscoveryPath = "/.well-known/openid-configuration"

const (
	// refreshAfter bounds how long a withdrawn key is believed.
	refreshAfter = 5 * time.Minute
	// fetchEvery keeps tokens with made-up key ids from flooding the issuer.
	fetchEvery   = time.Second
	fetchTimeout = 10 * time.Second
	maxReply     = 1 << 20
)

// Fixed returns keys that never change.
func Fixed(set jose.JSONWebKeySet) Keys {
	return func(_ context.Context, id string) ([]jose.JSONWebKey, error) { return withID(set, id), nil }
}

func withID(set jose.JSONWebKeySet, id string) []jose.JSONWebKey {
	if id == "" {
		return set.Keys
	}
	return set.Key(id)
}

// ReadKeys loads a JWKS file.
func ReadKeys(file string) (Keys, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	set, err := parseKeys(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return Fixed(set), nil
}

// parseKeys passes over keys that are of unknown kinds, secret or for encryption.
func parseKeys(data []byte) (set jose.JSONWebKeySet, err error) {
	var listed struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if data, err = charset.ToUTF8(data); err == nil {
		err = json.Unmarshal(data, &listed)
	}
	if err != nil {
		return set, fmt.Errorf("it is not a JWKS: %w", err)
	}
	for _, raw := range listed.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) == nil && key.IsPublic() && key.Use != "enc" {
			set.Keys = append(set.Keys, key)
		}
	}
	if len(set.Keys) == 0 {
		return set, errors.New(`it has no public signing key under "keys"`)
	}
	return set, nil
}

// A Remote is an issuer whose keys are fetched when a token first needs them.
// While the issuer is down, the last ones stay in use.
type Remote struct {
	Issuer string
	// JWKS is found by discovery if it is empty.
	JWKS string
	// Client reaches the configured URLs' hosts, and Elsewhere any other that
	// discovery names.
	Client, Elsewhere *http.Client
	Logger            *slog.Logger
}

type keyCache struct {
	Remote
	pace   *rate.Limiter
	flight singleflight.Group
	last   atomic.Pointer[fetched]
}

type fetched struct {
	set jose.JSONWebKeySet
	at  time.Time
}

// Keys returns a new cache of the issuer's keys.
func (r Remote) Keys() Keys {
	c := &keyCache{Remote: r, pace: rate.NewLimiter(rate.Every(fetchEvery), 1)}
	c.last.Store(new(fetched))
	return c.keys
}

func (c *keyCache) keys(ctx context.Context, id string) ([]jose.JSONWebKey, error) {
	last := c.last.Load()
	if keys := withID(last.set, id); len(keys) > 0 {
		if time.Since(last.at) > refreshAfter {
			c.flight.DoChan("", c.refresh)
		}
		return keys, nil
	}
	select {
	case result := <-c.flight.DoChan("", c.refresh):
		return withID(c.last.Load().set, id), result.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (c *keyCache) refresh() (any, error) {
	time.Sleep(c.pace.Reserve().Delay())
	ctx, cancel := context.WithTimeout(context.Background(), fetchTimeout)
	defer cancel()
	set, err := c.fetch(ctx)
	if err != nil {
		c.Logger.Warn("cannot fetch an issuer's keys", "issuer", c.Issuer, "error", err)
		return nil, err
	}
	c.last.Store(&fetched{set, time.Now()})
	return nil, nil
}

func (r Remote) fetch(ctx context.Context) (set jose.JSONWebKeySet, err error) {
	client, where := r.Client, r.JWKS
	if where == "" {
		if client, where, err = r.discover(ctx); err != nil {
			return set, fmt.Errorf("discovery: %w", err)
		}
	}
	data, err := get(ctx, client, where)
	if err != nil {
		return set, err
	}
	return parseKeys(data)
}

func (r Remote) discover(ctx context.Context) (client *http.Client, jwks string, err error) {
	var found struct {
		Issuer string `json:"issuer"`
		JWKS   string `json:"jwks_uri"`
	}
	data, err := get(ctx, r.Client, strings.TrimRight(r.Issuer, "/")+DiscoveryPath)
	if err == nil {
		err = json.Unmarshal(data, &found)
	}
	if err != nil {
		return nil, "", err
	}
	issuer, badIssuer := url.Parse(r.Issuer)
	keys, badKeys := url.Parse(found.JWKS)
	switch {
	case found.Issuer != r.Issuer:
		return nil, "", fmt.Errorf("the issuer calls itself %.200q", found.Issuer)
	case badIssuer != nil || badKeys != nil || keys.Scheme != "https" && keys.Scheme != issuer.Scheme:
		return nil, "", fmt.Errorf("jwks_uri %.200q is not an https URL", found.JWKS)
	case keys.Host == issuer.Host:
		return r.Client, found.JWKS, nil
	}
	return r.Elsewhere, found.JWKS, nil
}

func get(ctx context.Context, client *http.Client, url string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %d", req.URL.Redacted(), resp.StatusCode)
	}
	data, err := io.ReadAll(io.LimitReader(resp.Body, maxReply+1))
	if len(data) > maxReply {
		return nil, fmt.Errorf("the reply is larger than the limit of %d bytes", maxReply)
	}
	return data, err
}
