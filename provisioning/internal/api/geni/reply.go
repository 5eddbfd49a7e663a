package geni

import (
	"errors"
	"fmt"

	"ddsd/internal/l2vpn"
	"ddsd/storage"
)

// amType names this kind of aggregate.
const amType = "ddsd"

// A code is a geni_code.
type code int

const (
	success               code = 0
	badArgs               code = 1
	forbidden             code = 3
	badVersion            code = 4
	serverError           code = 5
	tooBig                code = 6
	rpcError              code = 10
	unavailable           code = 11
	searchFailed          code = 12
	unsupported           code = 13
	busy                  code = 14
	inProgress            code = 16
	alreadyExists         code = 17
	outOfRange            code = 19
	vlanUnavailable       code = 24
	insufficientBandwidth code = 25
)

var refusalCodes = map[l2vpn.Cause]code{
	l2vpn.Invalid:      badArgs,
	l2vpn.Forbidden:    forbidden,
	l2vpn.Incompatible: unsupported,
	l2vpn.NotFound:     searchFailed,
	l2vpn.Conflict:     vlanUnavailable,
	l2vpn.QoSUnmet:     insufficientBandwidth, // Bandwidth is the only limit that GENI sets.
	l2vpn.BadSchedule:  outOfRange,
	l2vpn.NoPath:       unavailable,
	l2vpn.Unsupported:  unsupported,
	l2vpn.Unavailable:  unavailable,
}

// A failure is an error with its code.
type failure struct {
	code code
	text string
}

func (f *failure) Error() string { return f.text }

func fail(c code, format string, args ...any) error { return &failure{c, fmt.Sprintf(format, args...)} }

func codeOf(err error) code {
	if err == nil {
		return success
	}
	if f, ok := errors.AsType[*failure](err); ok {
		return f.code
	}
	refusal, ok := errors.AsType[*l2vpn.Refusal](err)
	switch {
	case errors.Is(err, storage.ErrFull):
		return unavailable
	case !ok:
		return serverError
	case refusal.NoVLAN:
		return vlanUnavailable
	case refusalCodes[refusal.Cause] == success:
		return unavailable
	}
	return refusalCodes[refusal.Cause]
}

// explain returns what a user may be told of an error, which may be nil.
func explain(err error) string {
	switch codeOf(err) {
	case success:
		return ""
	case serverError:
		return "the aggregate failed; its log says why"
	}
	return err.Error()
}

// A reply is the return struct. It always has all three members: geni-lib reads them on any error.
type reply struct {
	API  int `xmlrpc:"geni_api,omitzero"`
	Code struct {
		Code   code   `xmlrpc:"geni_code"`
		AMType string `xmlrpc:"am_type"`
	} `xmlrpc:"code"`
	Value  any    `xmlrpc:"value"`
	Output string `xmlrpc:"output"`
}

func replyTo(value any, err error) reply {
	r := reply{Value: value, Output: explain(err)}
	r.Code.Code, r.Code.AMType = codeOf(err), amType
	if err != nil {
		r.Value = ""
	}
	return r
}

// sliverInfo is one sliver in a reply.
type sliverInfo struct {
	URN         string `xmlrpc:"geni_sliver_urn"`
	Expires     string `xmlrpc:"geni_expires"`
	Allocation  string `xmlrpc:"geni_allocation_status"`
	Next        string `xmlrpc:"geni_next_allocation_status"`
	Operational string `xmlrpc:"geni_operational_status"`
	Error       string `xmlrpc:"geni_error"`
}

// sliceInfo is the value of the calls that answer with a struct.
type sliceInfo struct {
	URN     string       `xmlrpc:"geni_urn"`
	RSpec   string       `xmlrpc:"geni_rspec,omitzero"`
	Slivers []sliverInfo `xmlrpc:"geni_slivers"`
}
