package mailtest

import (
	"io"
	"mime"
	"mime/quotedprintable"
	netmail "net/mail"
	"strings"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"ddsd/provisioning/internal/mail"
)

// A session is the server's side of one connection. go-smtp offers AUTH only
// over TLS, so to demand a login is to demand both.
type session struct {
	server   *Server
	conn     *smtp.Conn
	loggedIn bool
	message  Message
}

func (*session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, username, password string) error {
		if s.loggedIn = username == Username && password == Password; !s.loggedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	if !s.loggedIn && s.server.mode != mail.Plain {
		return smtp.ErrAuthRequired
	}
	s.message = Message{From: from}
	_, s.message.TLS = s.conn.TLSConnectionState()
	return s.judge(Sender)
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if s.message.To != "" {
		return &smtp.SMTPError{Code: 550, Message: "one recipient per message"}
	}
	s.message.To = to
	return s.judge(Recipient)
}

func (s *session) Data(r io.Reader) error {
	if err := s.message.read(r); err != nil {
		return err
	}
	if err := s.judge(Data); err != nil {
		return err
	}
	s.server.keep(s.message)
	return nil
}

func (*session) Reset()        {}
func (*session) Logout() error { return nil }

func (s *session) judge(stage Stage) error {
	s.server.mu.Lock()
	policy := s.server.policy
	s.server.mu.Unlock()
	if policy == nil {
		return nil
	}
	if code := policy(stage, s.message); code != 0 {
		return &smtp.SMTPError{Code: code, Message: "refused by policy"}
	}
	return nil
}

func (m *Message) read(r io.Reader) error {
	parsed, err := netmail.ReadMessage(r)
	if err != nil {
		return err
	}
	m.Header = parsed.Header
	if m.Subject, err = new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject")); err != nil {
		return err
	}
	if strings.EqualFold(m.Header.Get("Content-Transfer-Encoding"), "quoted-printable") {
		parsed.Body = quotedprintable.NewReader(parsed.Body)
	}
	body, err := io.ReadAll(parsed.Body)
	m.Body = strings.ReplaceAll(string(body), "\r\n", "\n")
	return err
}
