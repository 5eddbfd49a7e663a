package client

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"syscall"
)

// An OptionError is a mistake in the connection flags or their variables.
type OptionError struct{ error }

func (e *OptionError) Unwrap() error { return e.error }

// Unreachable means that no whole answer came. The request may have been applied.
type Unreachable struct{ Node, Cause string }

func (e *Unreachable) Error() string { return fmt.Sprintf("cannot reach %s: %s", e.Node, e.Cause) }

// A Refusal is an error that the node answered, in whichever API's form.
type Refusal struct {
	Status  int
	Message string
}

func (e *Refusal) Error() string { return fmt.Sprintf("%s (HTTP %d)", e.Message, e.Status) }

// Status returns the HTTP status of a Refusal, and 0 for any other error.
func Status(err error) int {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.Status
	}
	return 0
}

// errorBody has the member that holds the cause in each API's errors.
type errorBody struct {
	Management string `json:"detail"`
	DDSOrSDX   string `json:"description" xml:"description"`
	OAuth      string `json:"error_description"`
	Legato     string `json:"reason"`
}

func (c *Client) refusal(resp *http.Response) error {
	data, _ := io.ReadAll(io.LimitReader(resp.Body, 64<<10)) // The status alone will do.
	var body errorBody
	if json.Unmarshal(data, &body) != nil {
		_ = xml.Unmarshal(data, &body) // Nor need it be XML.
	}
	message := cmp.Or(body.Management, body.DDSOrSDX, body.OAuth, body.Legato)
	switch {
	case strings.HasPrefix(string(data), "Client sent an HTTP request to an HTTPS server"):
		return &Unreachable{c.node, "it speaks TLS; use https:// in --node"}
	case resp.StatusCode/100 == 3:
		return &Unreachable{c.node, fmt.Sprintf("it redirects to %q; give --node the node's own URL", resp.Header.Get("Location"))}
	case message == "" && resp.StatusCode == http.StatusNotFound && len(data) > 0:
		// A script must not take a wrong URL for a service that is gone.
		return &Unreachable{c.node, "what answers there is not a ddsd node; check --node"}
	case message == "" && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/plain"):
		line, _, _ := strings.Cut(strings.TrimSpace(string(data)), "\n")
		message = fmt.Sprintf("%.200s", line)
	}
	message = cmp.Or(message, http.StatusText(resp.StatusCode))
	if resp.StatusCode == http.StatusUnauthorized && c.anonymous {
		message += "; use --cert and --key, or --token-file"
	}
	return &Refusal{resp.StatusCode, message}
}

// advise says in one line why a request got no answer, and what to try.
func advise(err error) string {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Sprintf("looking up %s: %s; check --node", lookup.Name, lookup.Err)
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		if errors.As(err, new(x509.UnknownAuthorityError)) {
			return "its certificate is from an unknown authority; give the federation's with --ca"
		}
		return "its certificate is not valid: " + strings.TrimPrefix(untrusted.Err.Error(), "x509: ")
	}
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return "nothing listens there; start the node, or name another with --node or DDSD_NODE"
	case errors.Is(err, http.ErrSchemeMismatch):
		return "it does not speak TLS; use http:// in --node"
	case strings.Contains(err.Error(), "remote error: tls"):
		return fmt.Sprintf("%v; check --cert", err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return "it closed the connection before it had answered in full"
	}
	return err.Error()
}
