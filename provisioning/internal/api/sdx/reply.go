package sdx

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"ddsd/internal/httplimit"
	"ddsd/internal/l2vpn"
	"ddsd/storage"
)

var statusOf = map[l2vpn.Cause]int{
	l2vpn.Invalid:      http.StatusBadRequest,
	l2vpn.Forbidden:    http.StatusUnauthorized,
	l2vpn.Incompatible: http.StatusPaymentRequired,
	l2vpn.NotFound:     http.StatusNotFound,
	l2vpn.Conflict:     http.StatusConflict,
	l2vpn.QoSUnmet:     http.StatusGone,
	l2vpn.BadSchedule:  http.StatusLengthRequired,
	l2vpn.NoPath:       http.StatusPreconditionFailed,
	l2vpn.Unsupported:  http.StatusUnprocessableEntity,
	l2vpn.Unavailable:  http.StatusServiceUnavailable,
}

// A reply's body is sent as JSON, unless it is nil.
type reply struct {
	status int
	body   any
}

type handler func(http.ResponseWriter, *http.Request) (reply, error)

type errorBody struct {
	Description string `json:"description"`
}

// serve answers with what the handler returns, putting errors in a dialect's form.
func (a *API) serve(form func(description string) any, handle handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer, err := handle(w, r)
		if err != nil {
			status, description := a.explain(r, err)
			answer = reply{status, form(description)}
		}
		if answer.body == nil {
			w.WriteHeader(answer.status)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.WriteHeader(answer.status)
		if err := json.NewEncoder(w).Encode(answer.body); err != nil {
			a.Logger.Debug("reply not sent", "path", r.URL.Path, "error", err)
		}
	}
}

func (a *API) explain(r *http.Request, err error) (status int, description string) {
	if refusal, ok := errors.AsType[*l2vpn.Refusal](err); ok && statusOf[refusal.Cause] != 0 {
		return statusOf[refusal.Cause], refusal.Message
	}
	if limit, ok := errors.AsType[*httplimit.Error](err); ok {
		return limit.Status, limit.Reason
	}
	if errors.Is(err, storage.ErrFull) {
		return http.StatusInsufficientStorage, err.Error()
	}
	if errors.Is(err, context.Canceled) {
		return http.StatusServiceUnavailable, "the request was interrupted; it may or may not have been applied"
	}
	a.Logger.Error("request failed", "method", r.Method, "path", r.URL.Path, "error", err)
	return http.StatusInternalServerError, "internal error; the node's log has the cause"
}
