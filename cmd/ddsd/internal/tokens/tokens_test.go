package tokens

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const issuerURL = "https://login.example.org"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newIssuer(seed byte) *Issuer {
	return must(NewIssuer(issuerURL, ed25519.NewKeyFromSeed(append(make([]byte, 31), seed))))
}

func (i *Issuer) token() string { return must(i.Sign(Grant{Subject: "alice"}, time.Now(), time.Hour)) }

func TestOwnTokensOutliveARestartButNotTheTLSKey(t *testing.T) {
	want := Grant{issuerURL, "CN=alice", []string{"read", "user"}, "print"}
	token := must(newIssuer(1).Sign(want, time.Now(), time.Hour))
	if got, err := (Verifier{issuerURL: {Audience, Fixed(newIssuer(1).Keys())}}).Verify(t.Context(), token, time.Now()); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := (Verifier{issuerURL: {Audience, Fixed(newIssuer(2).Keys())}}).Verify(t.Context(), token, time.Now()); err == nil {
		t.Error("the token is good under another TLS key")
	}
	if published := string(must(json.Marshal(newIssuer(1).Keys()))); strings.Contains(published, `"d"`) {
		t.Errorf("the private key is published: %s", published)
	}
}

func TestWhatMakesATokenInvalid(t *testing.T) {
	now, key := time.Now(), must(rsa.GenerateKey(rand.Reader, 2048))
	v := Verifier{issuerURL: {"api", Fixed(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public()}}})}}
	sign := func(alg jose.SignatureAlgorithm, key any, changes map[string]any) string {
		claims := map[string]any{"iss": issuerURL, "sub": "alice", "aud": []string{"other", "api"}, "exp": now.Unix() + 60, "scp": []string{"a", "b"}}
		maps.Copy(claims, changes)
		return must(jwt.Signed(must(jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: key}, nil))).Claims(claims).Serialize())
	}
	with := func(name string, value any) string { return sign(jose.RS256, key, map[string]any{name: value}) }
	good := strings.Split(with("nbf", now.Unix()+30), ".")
	if g, err := v.Verify(t.Context(), strings.Join(good, "."), now); err != nil || !reflect.DeepEqual(g.Scopes, []string{"a", "b"}) {
		t.Fatalf("got %v, %v", g, err)
	}
	unsigned := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + good[1] + "."
	altered := good[0] + "." + strings.Split(with("sub", "root"), ".")[1] + "." + good[2]
	for _, c := range [][2]string{
		{"opaque", "not a JWT"}, {unsigned, "not a JWT"}, {sign(jose.HS256, key.N.Bytes(), nil), "not a JWT"},
		{altered, "signature"}, {sign(jose.ES256, newIssuer(1).key.Key, nil), "signature"},
		{with("exp", now.Unix()-1), "expired"}, {with("exp", nil), "no expiry"}, {with("nbf", now.Unix()+600), "not valid yet"},
		{with("aud", "other"), "audience"}, {with("aud", []string{}), "audience"}, {with("iss", issuerURL+"/"), "issuer"},
		{with("sub", ""), "no subject"}, {with("cnf", map[string]string{"jkt": "x"}), "bound"},
	} {
		if _, err := v.Verify(t.Context(), c[0], now); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("got %v, want %q", err, c[1])
		}
	}
}

// A site is an OIDC issuer with no socket.
type site struct {
	mu            sync.Mutex
	signer        *Issuer // nil while it is down
	name, keysURL string
	fetches       int
}

func (s *site) RoundTrip(r *http.Request) (*http.Response, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := httptest.NewRecorder()
	switch {
	case s.signer == nil:
		return nil, errors.New("down")
	case r.URL.String() == issuerURL+DiscoveryPath:
		fmt.Fprintf(w, `{"issuer": %q, "jwks_uri": %q}`, s.name, s.keysURL)
	default:
		s.fetches++
		fmt.Fprintf(w, `{"keys": [{"kty": "future"}, %s]}`, must(json.Marshal(s.signer.Keys().Keys[0])))
	}
	return w.Result(), nil
}

func (s *site) use(signer *Issuer) (fetches int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.signer = signer
	return s.fetches
}

func (s *site) checker(t *testing.T) func(*Issuer) error {
	remote := Remote{Issuer: issuerURL, Client: &http.Client{Transport: s}, Elsewhere: &http.Client{Transport: new(site)}, Logger: slog.New(slog.DiscardHandler)}
	v := Verifier{issuerURL: {Audience, remote.Keys()}}
	return func(i *Issuer) error {
		_, err := v.Verify(t.Context(), i.token(), time.Now())
		return err
	}
}

func TestKeysFollowTheIssuer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, first, second, third := &site{name: issuerURL, keysURL: issuerURL + "/keys"}, newIssuer(1), newIssuer(2), newIssuer(3)
		check := s.checker(t)
		if err := check(first); !errors.Is(err, ErrUnavailable) {
			t.Errorf("before the issuer is up: %v", err)
		}
		s.use(first)
		if err := errors.Join(check(first), check(first)); err != nil || s.use(second) != 1 {
			t.Errorf("got %v after %d fetches, want one", err, s.fetches)
		}
		if err := check(second); err != nil {
			t.Errorf("a new key: %v", err)
		}

		var strangers sync.WaitGroup
		for range 50 {
			strangers.Go(func() { _ = check(third) })
		}
		strangers.Wait()
		if fetches := s.use(nil); fetches != 3 {
			t.Errorf("50 tokens with an unknown key made %d fetches", fetches-2)
		}

		time.Sleep(2 * refreshAfter)
		if err := check(second); err != nil {
			t.Errorf("while the issuer is down: %v", err)
		}
		synctest.Wait()
		s.use(third)
		_ = check(second) // This starts the refresh.
		time.Sleep(2 * fetchEvery)
		if err := check(second); err == nil || errors.Is(err, ErrUnavailable) {
			t.Errorf("a withdrawn key: %v", err)
		}
	})
}

func TestDiscoveryCannotLeadAnywhere(t *testing.T) {
	for _, s := range []*site{
		{name: "https://other.example.org", keysURL: issuerURL + "/keys"},
		{name: issuerURL, keysURL: "http://login.example.org/keys"},
		{name: issuerURL, keysURL: "https://other.example.org/keys"},
	} {
		s.signer = newIssuer(1)
		if err := s.checker(t)(s.signer); !errors.Is(err, ErrUnavailable) || s.fetches > 0 {
			t.Errorf("%s, %s: got %v after %d fetches", s.name, s.keysURL, err, s.fetches)
		}
	}
}

// Nothing but what the issuer signed is accepted.
func FuzzVerify(f *testing.F) {
	issuer := newIssuer(1)
	f.Add(issuer.token())
	v := Verifier{issuerURL: {Audience, Fixed(issuer.Keys())}}
	f.Fuzz(func(t *testing.T, token string) {
		if g, err := v.Verify(t.Context(), token, time.Now()); err == nil && (g.Subject != "alice" || len(g.Scopes) > 0) {
			t.Errorf("accepted %v", g)
		}
	})
}
