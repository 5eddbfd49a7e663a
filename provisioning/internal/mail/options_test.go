package mail_test

import (
	"crypto/x509"
	"strings"
	"testing"

	"ddsd/provisioning/internal/mail"
	"ddsd/storage"
)

func TestOptions(t *testing.T) {
	const server, from = "smtp.example.org:587", "ddsd@example.org"
	for _, c := range []struct {
		opts  mail.Options
		wrong string
	}{
		{mail.Options{Server: server, From: from}, ""},
		{mail.Options{Server: "[::1]:25", From: "Example NOC <ddsd@example.org>", TLS: mail.Plain}, ""},
		{mail.Options{Server: server, From: from, TLS: "STARTTLS", Username: "u", Password: "p"}, ""},
		{mail.Options{From: from}, "mail.server"},
		{mail.Options{Server: "smtp.example.org", From: from}, "mail.server"},
		{mail.Options{Server: ":25", From: from}, "mail.server"},
		{mail.Options{Server: "smtp.example.org:0", From: from}, "mail.server"},
		{mail.Options{Server: "smtp.example.org:65536", From: from}, "mail.server"},
		{mail.Options{Server: "smtp://" + server, From: from}, "mail.server"},
		{mail.Options{Server: "user@" + server, From: from}, "mail.server"},
		{mail.Options{Server: server}, "mail.from"},
		{mail.Options{Server: server, From: from + "\r\nBcc: " + ops}, "mail.from"},
		{mail.Options{Server: server, From: from, TLS: "true"}, "mail.tls"},
		{mail.Options{Server: server, From: from, Username: "u"}, "mail.password"},
		{mail.Options{Server: server, From: from, Password: "p"}, "mail.username"},
		{mail.Options{Server: server, From: from, TLS: mail.Plain, Username: "u", Password: "p"}, "mail.tls"},
		{mail.Options{Server: server, From: from, TLS: mail.Plain, RootCAs: x509.NewCertPool()}, "mail.ca"},
	} {
		_, err := mail.New(storage.InMemory(), c.opts)
		var blamed string
		if err != nil {
			blamed, _, _ = strings.Cut(err.Error(), ":")
		}
		if blamed != c.wrong {
			t.Errorf("%+v: got %v, want a fault in %q", c.opts, err, c.wrong)
		}
	}
}
