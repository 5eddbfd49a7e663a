package legato

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"ddsd/internal/httplimit"
	"ddsd/storage"
)

const mediaType = "application/json;charset=utf-8"

// The codes of a 400.
const (
	invalidBody           = "invalidBody"
	invalidQuery          = "invalidQuery"
	missingQueryParameter = "missingQueryParameter"
	missingQueryValue     = "missingQueryValue"
)

// longestReason is the schema's limit, in characters.
const longestReason = 255

// A problem is an error meant for the caller. The standard has no code for some statuses.
type problem struct {
	status     int
	code, text string
}

func (p *problem) Error() string { return p.text }

func badRequest(code, format string, args ...any) error {
	return &problem{http.StatusBadRequest, code, fmt.Sprintf(format, args...)}
}

func notFound(format string, args ...any) error {
	return &problem{http.StatusNotFound, "notFound", fmt.Sprintf(format, args...)}
}

// naming says which parameter or attribute a problem is about.
func naming(name string, err error) error { return fmt.Errorf("%s: %w", name, err) }

type errorBody struct {
	Code   string `json:"code,omitempty"`
	Reason string `json:"reason"`
	// Message has the whole text when the reason had to be cut.
	Message string `json:"message,omitempty"`
}

func (p *problem) write(w http.ResponseWriter) {
	body := errorBody{Code: p.code, Reason: p.text}
	if letters := []rune(p.text); len(letters) > longestReason {
		body.Reason, body.Message = string(letters[:longestReason-1])+"…", p.text
	}
	_ = reply(w, p.status, body) // Strings always encode.
}

// Refuse answers in the standard's form, for refusals made before a request
// reaches the API.
func Refuse(w http.ResponseWriter, r *http.Request, status int, reason string) {
	code := map[int]string{
		http.StatusBadRequest: invalidBody, http.StatusUnauthorized: "invalidCredentials", http.StatusForbidden: "accessDenied",
		http.StatusNotFound: "notFound", http.StatusInternalServerError: "internalError",
	}[status]
	if status == http.StatusUnauthorized && r.Header.Get("Authorization") == "" && (r.TLS == nil || len(r.TLS.PeerCertificates) == 0) {
		code = "missingCredentials"
	}
	(&problem{status, code, reason}).write(w)
}

func (a *API) explain(w http.ResponseWriter, r *http.Request, err error) {
	if p, ok := errors.AsType[*problem](err); ok {
		(&problem{p.status, p.code, err.Error()}).write(w)
	} else if limit, ok := errors.AsType[*httplimit.Error](err); ok {
		Refuse(w, r, limit.Status, limit.Reason)
	} else if errors.Is(err, storage.ErrFull) {
		Refuse(w, r, http.StatusInsufficientStorage, err.Error())
	} else {
		a.opts.Logger.Error("request failed", "method", r.Method, "path", r.URL.Path, "error", err)
		Refuse(w, r, http.StatusInternalServerError, "internal error; the node's log has the cause")
	}
}

// reply fails only before it has sent anything.
func reply(w http.ResponseWriter, status int, body any) error {
	data, err := json.Marshal(body)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = w.Write(append(data, '\n'))
	return nil
}
