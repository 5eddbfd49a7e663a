package mail

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/mail"
	"strconv"
	"strings"
)

// A TLSMode says how the connection to the server is protected.
type TLSMode string

// The modes. None falls back to another.
const (
	StartTLS    TLSMode = "starttls"
	ImplicitTLS TLSMode = "implicit"
	Plain       TLSMode = "plain"
)

// Options configures an Outbox. Server and From are required.
type Options struct {
	// Server is the relay's "host:port".
	Server string
	// From is an address, with or without a display name.
	From               string
	Username, Password string
	// TLS may be in any case. Empty means StartTLS.
	TLS TLSMode
	// RootCAs replaces the system's roots.
	RootCAs *x509.CertPool
	Logger  *slog.Logger
}

// relay names the first wrong option by its configuration key.
func (o Options) relay() (*relay, error) {
	host, portText, err := net.SplitHostPort(o.Server)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil || port == 0 || host == "" || strings.ContainsAny(host, " \t\r\n/@") {
		return nil, fmt.Errorf("mail.server: %q is not a host and port such as smtp.example.org:587", o.Server)
	}
	from, err := mail.ParseAddress(o.From)
	if err != nil {
		return nil, fmt.Errorf("mail.from: %q is not an address such as ddsd@example.org", o.From)
	}
	mode := cmp.Or(TLSMode(strings.ToLower(string(o.TLS))), StartTLS)
	switch {
	case mode != StartTLS && mode != ImplicitTLS && mode != Plain:
		return nil, fmt.Errorf("mail.tls: %q is not %s, %s or %s", o.TLS, StartTLS, ImplicitTLS, Plain)
	case o.Username != "" && o.Password == "":
		return nil, errors.New("mail.password: it is required with mail.username")
	case o.Username == "" && o.Password != "":
		return nil, errors.New("mail.username: it is required with a password")
	case mode == Plain && o.Username != "":
		return nil, errors.New("mail.tls: plain would send the password unencrypted; use starttls or implicit")
	case mode == Plain && o.RootCAs != nil:
		return nil, errors.New("mail.ca: it has no use when mail.tls is plain")
	}
	return &relay{
		host: host, address: o.Server, mode: mode, roots: o.RootCAs,
		from: from, username: o.Username, password: o.Password,
	}, nil
}
