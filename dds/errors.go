package dds

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"ddsd/internal/httplimit"
	"ddsd/storage"
	"ddsd/xmlschema"
)

var (
	errNoSubscription = fmt.Errorf("subscription %w", ErrNotFound)
	errParameter      = errors.New("invalid parameter")
)

// An apiError is a refusal as the caller sees it.
type apiError struct {
	status, code       int
	label, description string
}

func (e *apiError) Error() string { return e.description }

// statusError is a refusal that has no code but its HTTP status.
func statusError(status int, format string, args ...any) *apiError {
	label := strings.ToUpper(strings.ReplaceAll(http.StatusText(status), " ", "_"))
	return &apiError{status, status, label, fmt.Sprintf(format, args...)}
}

// The standard defines no codes. These are the ones that nsi-dds uses.
var causes = []struct {
	err          error
	status, code int
	label        string
}{
	{errNoSubscription, http.StatusNotFound, 120, "SUBSCRIPTION_DOES_NOT_EXIST"},
	{ErrNotFound, http.StatusNotFound, 4040, "DOCUMENT_DOES_NOT_EXIST"},
	{ErrExists, http.StatusConflict, 409, "DOCUMENT_EXISTS"},
	{ErrNotNewer, http.StatusBadRequest, 4005, "DOCUMENT_VERSION"},
	{ErrInvalid, http.StatusBadRequest, 4004, "DOCUMENT_INVALID"},
	{errParameter, http.StatusBadRequest, 4001, "INVALID_PARAMETER"},
	{ErrUnauthorized, http.StatusUnauthorized, 401, "UNAUTHORIZED"},
	{ErrNotSource, http.StatusForbidden, 403, "FORBIDDEN"},
	{storage.ErrFull, http.StatusInsufficientStorage, 507, "INSUFFICIENT_STORAGE"},
	{storage.ErrClosed, http.StatusServiceUnavailable, 503, "SERVICE_UNAVAILABLE"},
}

// explain returns nil for an error that is not the caller's business.
func explain(err error) *apiError {
	if api, ok := errors.AsType[*apiError](err); ok {
		return api
	}
	if limit, ok := errors.AsType[*httplimit.Error](err); ok {
		return statusError(limit.Status, "%s", limit.Reason)
	}
	for _, cause := range causes {
		if errors.Is(err, cause.err) {
			return &apiError{cause.status, cause.code, cause.label, err.Error()}
		}
	}
	return nil
}

func (p *Provider) refuse(c *call, err error) {
	id := uuid.NewString()
	api := explain(err)
	if api == nil {
		p.opts.Logger.Error("a DDS request failed", "id", id, "method", c.r.Method, "path", c.r.URL.EscapedPath(), "error", err)
		api = statusError(http.StatusInternalServerError, "the request failed; the node's log has the cause under this error's id")
	}
	for _, name := range []string{"Last-Modified", "ETag", "Location"} {
		c.w.Header().Del(name)
	}
	_ = c.reply(api.status, &xmlschema.Error{ // An Error can always be written.
		ID: id, Date: xmlschema.NewTime(time.Now().Truncate(time.Millisecond)),
		Code: api.code, Label: api.label, Description: api.description, Resource: c.r.URL.EscapedPath(),
	})
}
