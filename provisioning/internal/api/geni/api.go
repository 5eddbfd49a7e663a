// Package geni is the GENI Aggregate Manager API, version 3, with the change
// sets drafted for version 4. It offers the whole federation as one aggregate
// that carries VLANs.
//
// It keeps no state. A sliver is an L2VPN: allocated while its creation is
// staged, updating while a change is, and expired at its end time.
package geni

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"ddsd/internal/httplimit"
	"ddsd/provisioning/internal/api/geni/credential"
	"ddsd/provisioning/internal/api/geni/xmlrpc"
	"ddsd/provisioning/internal/service"
)

// Path is where the API is served.
const Path = "/am/3"

// Bodies are limited further than the context says: no call needs more, and all
// that a stranger may call is GetVersion.
const (
	maxBody         = 8 << 20
	maxStrangerBody = 1 << 20
)

// An API must be served over TLS that asks for, but does not verify, client certificates.
type API struct {
	Desk  *service.Desk
	Roots *credential.Roots
	// Authority is in the URNs of the aggregate, its interfaces and its slivers.
	Authority string
	URL       string
	// Version may be empty.
	Version string
	// Neighbours gives, by port id, the URN of the interface at its far end.
	Neighbours map[string]string
	Terms
	Logger *slog.Logger
}

// Terms say how long slivers last, by default and at most, counted from the call.
type Terms struct {
	Allocation, MaxAllocation time.Duration
	Lifetime, MaxLifetime     time.Duration
}

// A call is one request on its way through the API.
type call struct {
	*API
	ctx    context.Context
	now    time.Time
	params []xmlrpc.Value
	// peer is who connected, and user whom it acts as.
	peer, user  credential.Identity
	credentials []xmlrpc.Value
	options     options
	// grant is the credential that allowed the call.
	grant credential.Grant
}

const getVersion = "GetVersion"

var methods = map[string]func(*call) (any, error){
	getVersion:                 (*call).getVersion,
	"ListResources":            (*call).listResources,
	"Describe":                 (*call).describe,
	"Status":                   (*call).status,
	"Allocate":                 (*call).allocate,
	"Update":                   (*call).update,
	"Provision":                (*call).provision,
	"Cancel":                   (*call).cancel,
	"PerformOperationalAction": (*call).performAction,
	"Renew":                    (*call).renew,
	"Delete":                   (*call).delete,
	"Shutdown":                 (*call).shutdown,
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case strings.TrimSuffix(r.URL.Path, "/") != Path:
		http.Error(w, "the GENI AM API is at "+Path, http.StatusNotFound)
	case r.Method != http.MethodPost:
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "this is XML-RPC: use POST", http.StatusMethodNotAllowed)
	default:
		write(w, a.answer(w, r))
	}
}

// Busy answers a call that was not read, in the way that makes omni wait and try again.
func Busy(w http.ResponseWriter, reason string) {
	write(w, xmlrpc.Response(replyTo(nil, fail(busy, "%s", reason))))
}

func write(w http.ResponseWriter, body []byte) {
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")
	_, _ = w.Write(body) // The caller has gone.
}

func (a *API) answer(w http.ResponseWriter, r *http.Request) []byte {
	// A caller who hangs up must not leave half of a call undone.
	c := &call{API: a, ctx: context.WithoutCancel(r.Context()), now: time.Now().UTC()}
	limit, stranger := int64(maxBody), c.identifyPeer(r)
	if stranger != nil {
		limit = maxStrangerBody
	}
	body, err := readBody(w, r, limit)
	if err != nil {
		return xmlrpc.Response(replyTo(nil, err))
	}
	request, err := xmlrpc.ReadCall(body)
	if err != nil {
		return xmlrpc.Fault(xmlrpc.NotWellFormed, "the call cannot be read: "+err.Error())
	}
	c.params = request.Params

	var value any
	switch method := methods[request.Method]; {
	case method == nil:
		err = fail(unsupported, "there is no method %.60q in version 3 of the AM API", request.Method)
	case stranger != nil && request.Method != getVersion:
		err = stranger
	default:
		value, err = method(c)
	}
	answer := replyTo(value, err)
	if request.Method == getVersion {
		answer.API = apiVersion
	}
	c.log(request.Method, answer, err)
	return xmlrpc.Response(answer)
}

func readBody(w http.ResponseWriter, r *http.Request, most int64) ([]byte, error) {
	body, err := httplimit.ReadBodyUpTo(w, r, most)
	if refused, ok := errors.AsType[*httplimit.Error](err); ok && refused.Status == http.StatusRequestEntityTooLarge {
		return nil, fail(tooBig, "%v", err)
	} else if err != nil {
		return nil, fail(rpcError, "%v", err)
	}
	return body, nil
}

func (c *call) log(method string, answer reply, err error) {
	if methods[method] == nil {
		method = "unknown"
	}
	level, attributes := slog.LevelInfo, []any{"method", method, "code", answer.Code.Code}
	if c.user.Certificate != nil {
		attributes = append(attributes, "user", c.user.URN.String())
	}
	if c.user.URN != c.peer.URN {
		attributes = append(attributes, "tool", c.peer.URN.String())
	}
	if c.grant.Target.Certificate != nil {
		attributes = append(attributes, "target", c.grant.Target.URN.String())
	}
	if err != nil {
		attributes = append(attributes, "error", err)
	}
	if answer.Code.Code == serverError {
		level = slog.LevelError
	}
	c.Logger.Log(c.ctx, level, "geni call", attributes...)
}
