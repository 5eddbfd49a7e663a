package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"ddsd/cmd/ddsd/internal/client"
)

// The exit codes. docs/cli.md promises them.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitRefused     = 3
	exitNotFound    = 4
	exitDenied      = 5
	exitUnreachable = 6
	exitNotUp       = 7
	exitTimeout     = 8
	exitInterrupted = 130
)

// A codedError chooses its own exit code.
type codedError struct {
	error
	code int
}

func (e codedError) Unwrap() error { return e.error }

func exitf(code int, format string, args ...any) error {
	return codedError{fmt.Errorf(format, args...), code}
}

func exitCode(err error) int {
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	switch status := client.Status(err); {
	case !errors.As(err, new(failure)), errors.As(err, new(*client.OptionError)):
		return exitUsage
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case transient(err):
		return exitUnreachable
	case status == http.StatusNotFound:
		return exitNotFound
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return exitDenied
	case status/100 == 4, status == http.StatusInsufficientStorage:
		return exitRefused
	}
	return exitFailure
}

// transient reports whether the same request may succeed later.
func transient(err error) bool {
	switch client.Status(err) {
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return errors.As(err, new(*client.Unreachable))
}
