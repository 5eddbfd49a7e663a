package mgmt

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"
)

// An edition is what preconditions are checked against. Either part may be unknown.
type edition struct {
	tag      string
	modified time.Time
}

// listEdition is matched only by If-Match: *.
var listEdition edition

// digest names a value by its JSON.
func digest(value any) string {
	sum := sha256.New()
	_ = json.NewEncoder(sum).Encode(value) // What cannot be encoded fails when it is sent.
	return hex.EncodeToString(sum.Sum(nil)[:16])
}

func (e edition) describe(h http.Header) {
	h.Set("ETag", `"`+e.tag+`"`)
	if !e.modified.IsZero() {
		h.Set("Last-Modified", e.modified.UTC().Format(http.TimeFormat))
	}
}

// check follows RFC 7232: If-Match compares strongly and overrides
// If-Unmodified-Since, which is ignored unless it is a date.
func (e edition) check(h http.Header) error {
	if tags := h.Values("If-Match"); len(tags) > 0 {
		matches := func(tag string) bool {
			tag = strings.TrimSpace(tag)
			return tag == "*" || e.tag != "" && tag == `"`+e.tag+`"`
		}
		if slices.ContainsFunc(strings.Split(strings.Join(tags, ","), ","), matches) {
			return nil
		}
		return problem(http.StatusPreconditionFailed, "If-Match does not name the resource's present ETag")
	}
	if since, err := http.ParseTime(h.Get("If-Unmodified-Since")); err == nil && e.modified.Truncate(time.Second).After(since) {
		return problem(http.StatusPreconditionFailed, "the resource was modified at %s", e.modified.UTC().Format(http.TimeFormat))
	}
	return nil
}
