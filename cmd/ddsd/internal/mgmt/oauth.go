package mgmt

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/webhook"
)

const fingerprintType = "x5t#S256"

// A grant is how to get the tokens for a subscription's notifications, as stored.
type grant struct {
	Type          model.AuthType `json:"type"`
	TokenEndpoint string         `json:"token_endpoint"`
	ClientID      string         `json:"client_id"`
	Password      string         `json:"password,omitempty"`
}

// chooseGrant prefers the certificate, as the standard does, if the node has one.
func chooseGrant(auth model.Authentication, certificate []byte) (*grant, error) {
	if err := checkValues("authentication.authType", auth.AuthType); err != nil {
		return nil, err
	}
	byCertificate, byPassword := slices.Contains(auth.AuthType, model.ByCertificate), slices.Contains(auth.AuthType, model.ByPassword)
	switch {
	case !byCertificate && !byPassword:
		return nil, errors.New("authentication.authType needs at least one value")
	case auth.Certificate != nil && !byCertificate, auth.Credentials != nil && !byPassword:
		return nil, errors.New("authentication has parameters for a form that authType does not name")
	case byCertificate && (!byPassword || auth.Credentials == nil || auth.Certificate != nil && certificate != nil):
		return certificateGrant(auth.Certificate, certificate)
	}
	params := auth.Credentials
	if params == nil || params.ClientID == "" || params.ClientPassword == "" {
		return nil, errors.New("authentication.paramsOauth2ClientCredentials needs clientId, clientPassword and tokenEndpoint")
	}
	return &grant{model.ByPassword, params.TokenEndpoint, params.ClientID, params.ClientPassword}, checkURL("tokenEndpoint", params.TokenEndpoint, true)
}

func certificateGrant(params *model.ClientCertificate, certificate []byte) (*grant, error) {
	sum := sha256.Sum256(certificate)
	ours := base64.RawURLEncoding.EncodeToString(sum[:])
	switch {
	case certificate == nil:
		return nil, fmt.Errorf("%s needs a node that has a TLS certificate, and this one has none", model.ByCertificate)
	case params == nil || params.ClientID == "":
		return nil, errors.New("authentication.paramsOauth2ClientCertificate needs clientId, certificateRef and tokenEndpoint")
	case params.CertificateRef.Type != fingerprintType || strings.TrimRight(params.CertificateRef.Value, "=") != ours:
		return nil, fmt.Errorf("certificateRef must name this node's certificate: type %s, value %s", fingerprintType, ours)
	case !strings.HasPrefix(strings.ToLower(params.TokenEndpoint), "https:"):
		return nil, errors.New("tokenEndpoint must be https, since it is shown a certificate")
	}
	return &grant{Type: model.ByCertificate, TokenEndpoint: params.TokenEndpoint, ClientID: params.ClientID}, checkURL("tokenEndpoint", params.TokenEndpoint, true)
}

// authorizer keeps a token until it is about to expire, or is rejected.
// It returns nil for no grant.
func (g *grant) authorizer(client *http.Client) webhook.Authorize {
	if g == nil {
		return nil
	}
	config := clientcredentials.Config{ClientID: g.ClientID, ClientSecret: g.Password, TokenURL: g.TokenEndpoint, AuthStyle: oauth2.AuthStyleInHeader}
	if g.Type == model.ByCertificate {
		config.AuthStyle = oauth2.AuthStyleInParams // The id alone: RFC 8705, section 2.
	}
	var token *oauth2.Token
	return func(req *http.Request, rejected bool) (err error) {
		if rejected || !token.Valid() {
			if token, err = config.Token(context.WithValue(req.Context(), oauth2.HTTPClient, client)); err != nil {
				return tokenError(err)
			}
		}
		req.Header.Set("Authorization", "Bearer "+token.AccessToken)
		return nil
	}
}

// tokenError leaves out the endpoint's own words, which may repeat a secret.
func tokenError(err error) error {
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return fmt.Errorf("no access token: tokenEndpoint refused the client with status %d", refused.Response.StatusCode)
	}
	return fmt.Errorf("no access token: %w", err)
}
