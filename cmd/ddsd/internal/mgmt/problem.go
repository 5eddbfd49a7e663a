package mgmt

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/httplimit"
	"ddsd/storage"
)

func problem(status int, format string, args ...any) error {
	return &model.ProblemDetails{Status: status, Detail: fmt.Sprintf(format, args...)}
}

func unprocessable(format string, args ...any) error {
	return problem(http.StatusUnprocessableEntity, format, args...)
}

// Refuse answers with ProblemDetails. It also serves whatever refuses a request
// before it reaches the API.
func Refuse(w http.ResponseWriter, status int, detail string) {
	setCommonHeaders(w)
	if status == http.StatusUnauthorized && w.Header().Get("WWW-Authenticate") == "" {
		w.Header().Set("WWW-Authenticate", `Bearer realm="ddsd"`)
	}
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(model.ProblemDetails{Title: http.StatusText(status), Status: status, Detail: detail})
}

func (a *API) fail(c *call, err error) {
	var known *model.ProblemDetails
	var unread *httplimit.Error
	switch {
	case errors.As(err, &known):
		Refuse(c.w, known.Status, known.Detail)
	case errors.As(err, &unread):
		Refuse(c.w, unread.Status, unread.Reason)
	case errors.Is(err, storage.ErrFull):
		Refuse(c.w, http.StatusInsufficientStorage, err.Error())
	case errors.Is(err, storage.ErrClosed):
		c.w.Header().Set("Retry-After", "30")
		Refuse(c.w, http.StatusServiceUnavailable, err.Error())
	default:
		a.opts.Logger.Error("a management request failed", "method", c.r.Method, "path", c.r.URL.Path, "error", err)
		Refuse(c.w, http.StatusInternalServerError, "the node could not read or write its data; its log has the cause")
	}
}
