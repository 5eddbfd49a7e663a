package dds

import (
	"net/url"
	"strings"
)

// pathValues are the variable parts of a path, decoded.
type pathValues struct{ local, nsa, docType, id string }

// A pattern is the segments of a resource's path. Matching them directly takes
// a fraction of the time of a router's regular expressions, which was most of a GET's.
type pattern []string

func patternOf(template string) pattern {
	return strings.Split(strings.TrimSuffix(template, "/?"), "/")[1:]
}

// match takes a path as it was sent. One final slash is ignored, except in a document's id.
func (p pattern) match(path string) (v pathValues, ok bool) {
	for _, want := range p {
		if path, ok = strings.CutPrefix(path, "/"); !ok {
			return v, false
		}
		end := strings.IndexByte(path, '/')
		if end < 0 || want == "{id:.+}" {
			end = len(path)
		}
		if end == 0 || !v.take(want, path[:end]) {
			return v, false
		}
		path = path[end:]
	}
	return v, path == "" || path == "/"
}

func (v *pathValues) take(want, segment string) bool {
	value, _ := url.PathUnescape(segment) // net/http has refused bad escapes. A plus is a plus.
	switch want {
	case "{local:local}":
		v.local = segment
		return segment == "local"
	case "{nsa}":
		v.nsa = value
	case "{type}":
		v.docType = value
	case "{id}", "{id:.+}":
		v.id = value
	default:
		return segment == want
	}
	return true
}

// cutBase splits off the /dds under which every route is served again.
func cutBase(path string) (base, rest string) {
	if rest, found := strings.CutPrefix(path, "/dds"); found && (rest == "" || rest[0] == '/') {
		return "/dds", rest
	}
	return "", path
}
