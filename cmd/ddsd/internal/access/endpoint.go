package access

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/cmd/ddsd/internal/tokens"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
)

// TokenPath is the built-in token endpoint: RFC 6749's client-credentials
// grant, with the client known by its certificate as in RFC 8705.
const TokenPath = "/oauth2/token"

const (
	keysPath = "/oauth2/jwks"
	maxForm  = 16 << 10
)

// An oauthError is the body of RFC 6749's section 5.2.
type oauthError struct {
	status      int
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (e *oauthError) Error() string { return e.Description }

// Mount adds the token endpoint, and the documents with which others verify its tokens.
func (g *Guard) Mount(router *mux.Router, apis APIs) {
	router.Handle(TokenPath, g.serveOAuth(http.MethodPost, g.grant))
	router.Handle(keysPath, g.serveOAuth(http.MethodGet, func(http.ResponseWriter, *http.Request) (any, error) { return g.publicKeys() }))
	router.Handle(tokens.DiscoveryPath, g.serveOAuth(http.MethodGet, g.describe))
	door := httplimit.Door{Open: true, Refuse: func(w http.ResponseWriter, _ *http.Request, status int, reason string) {
		writeJSON(w, status, oauthError{Code: "invalid_request", Description: reason})
	}}
	apis[TokenPath], apis[keysPath], apis[tokens.DiscoveryPath] = door, door, door
}

func (g *Guard) serveOAuth(method string, answer func(http.ResponseWriter, *http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var body any
		var err error
		switch {
		case !g.policy.Load().issuing:
			err = &oauthError{http.StatusNotFound, "invalid_request", "this node issues no tokens: that needs a TLS certificate and access rules, and must not be disabled"}
		case r.Method != method:
			w.Header().Set("Allow", method)
			err = &oauthError{http.StatusMethodNotAllowed, "invalid_request", "use " + method}
		default:
			body, err = answer(w, r)
		}
		if refused, ok := errors.AsType[*oauthError](err); ok {
			writeJSON(w, refused.status, refused)
		} else if err != nil {
			g.log.Error("cannot issue tokens", "error", err)
			writeJSON(w, http.StatusInternalServerError, oauthError{Code: "server_error", Description: "the node's log has the cause"})
		} else {
			writeJSON(w, http.StatusOK, body)
		}
	}
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Pragma", "no-cache")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // If the caller has gone, there is nobody to tell.
}

func (g *Guard) describe(http.ResponseWriter, *http.Request) (any, error) {
	return struct {
		Issuer        string          `json:"issuer"`
		TokenEndpoint string          `json:"token_endpoint"`
		JWKS          string          `json:"jwks_uri"`
		Grants        []string        `json:"grant_types_supported"`
		Methods       []string        `json:"token_endpoint_auth_methods_supported"`
		Responses     []string        `json:"response_types_supported"`
		Scopes        []identity.Role `json:"scopes_supported"`
		Bound         bool            `json:"tls_client_certificate_bound_access_tokens"`
	}{
		g.url, g.url + TokenPath, g.url + keysPath, []string{"client_credentials"}, []string{"tls_client_auth"},
		[]string{}, identity.Roles(), g.policy.Load().tokens.Bound,
	}, nil
}

func (g *Guard) grant(w http.ResponseWriter, r *http.Request) (any, error) {
	p := g.policy.Load()
	// Only the certificate counts here, or a token could renew itself for ever.
	v, _ := r.Context().Value(visitorKey{}).(visitor)
	client := p.holder(v.dn)
	switch {
	case v.dn == "" || p.tokens.Bound && v.thumbprint == "":
		return nil, &oauthError{http.StatusUnauthorized, "invalid_client", "this needs a client certificate"}
	case len(client.Roles) == 0:
		return nil, &oauthError{http.StatusUnauthorized, "invalid_client", "no access rule names " + v.dn}
	}
	form, err := readForm(w, r)
	if err != nil {
		return nil, err
	}
	grant := tokens.Grant{Subject: v.dn}
	if grant.Scopes, err = decideGrant(client, form); err != nil {
		return nil, err
	}
	if p.tokens.Bound {
		grant.Thumbprint = v.thumbprint
	}
	issuer, err := g.ownIssuer()
	if err != nil {
		return nil, err
	}
	token, err := issuer.Sign(grant, time.Now(), p.tokens.Lifetime)
	return struct {
		Token     string `json:"access_token"`
		Type      string `json:"token_type"`
		ExpiresIn int    `json:"expires_in"`
		Scope     string `json:"scope"`
	}{token, "Bearer", int(p.tokens.Lifetime.Seconds()), strings.Join(grant.Scopes, " ")}, err
}

func readForm(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	const formType = "application/x-www-form-urlencoded"
	body, err := httplimit.ReadBodyUpTo(w, r, maxForm)
	if limit, ok := errors.AsType[*httplimit.Error](err); ok {
		return nil, &oauthError{limit.Status, "invalid_request", limit.Reason}
	}
	form, err := url.ParseQuery(string(body))
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); err != nil || kind != formType {
		return nil, &oauthError{http.StatusBadRequest, "invalid_request", "the body must be " + formType}
	}
	for _, values := range form {
		if len(values) > 1 {
			return nil, &oauthError{http.StatusBadRequest, "invalid_request", "a parameter is given twice"}
		}
	}
	return form, nil
}

// decideGrant returns the token's scopes: the roles asked for, or else all that
// the client has.
func decideGrant(client identity.Caller, form url.Values) (scopes []string, err error) {
	switch id := form.Get("client_id"); {
	case form.Get("grant_type") == "":
		return nil, &oauthError{http.StatusBadRequest, "invalid_request", "grant_type is missing"}
	case form.Get("grant_type") != "client_credentials":
		return nil, &oauthError{http.StatusBadRequest, "unsupported_grant_type", "the only grant_type is client_credentials"}
	case id != "" && !isClient(id, client.Name):
		return nil, &oauthError{http.StatusUnauthorized, "invalid_client", "client_id must be the certificate's DN or CN"}
	}
	for _, role := range identity.Roles() {
		if client.Has(role) {
			scopes = append(scopes, string(role))
		}
	}
	asked := strings.Fields(form.Get("scope"))
	if slices.ContainsFunc(asked, func(scope string) bool { return !slices.Contains(scopes, scope) }) {
		return nil, &oauthError{http.StatusBadRequest, "invalid_scope", fmt.Sprintf("this client's scopes are: %s", strings.Join(scopes, " "))}
	}
	if len(asked) > 0 {
		return asked, nil
	}
	return scopes, nil
}

func isClient(id, name string) bool {
	whole, _ := dn.Parse(id)
	return whole == name || strings.HasPrefix(name+",", "CN="+id+",")
}

type issuerOrError struct {
	issuer *tokens.Issuer
	err    error
}

func (g *Guard) ownIssuer() (*tokens.Issuer, error) {
	credentials := g.Credentials.Current()
	made := g.issuer.get(credentials, func(issuerOrError) issuerOrError { return newIssuer(g.url, credentials) })
	return made.issuer, made.err
}

func newIssuer(url string, credentials *pki.Credentials) issuerOrError {
	if credentials.Chain == nil {
		return issuerOrError{err: errors.New("the node was started without a certificate")}
	}
	issuer, err := tokens.NewIssuer(url, credentials.Chain.PrivateKey)
	return issuerOrError{issuer, err}
}

func (g *Guard) publicKeys() (jose.JSONWebKeySet, error) {
	issuer, err := g.ownIssuer()
	if err != nil {
		return jose.JSONWebKeySet{}, err
	}
	return issuer.Keys(), nil
}

func (g *Guard) ownKeys(context.Context, string) ([]jose.JSONWebKey, error) {
	set, err := g.publicKeys()
	return set.Keys, err
}
