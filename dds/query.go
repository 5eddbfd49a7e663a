package dds

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"ddsd/xmlschema"
)

// A parameter is the readings of one value in a query. The standard's examples
// write a plus for a plus, and forms write one for a space, so both count.
// A parameter with no readings matches anything.
type parameter []string

func (p parameter) matches(value string) bool { return len(p) == 0 || slices.Contains(p, value) }

// parameters returns the named parameters that the query has.
func parameters(rawQuery string, names ...string) (map[string]parameter, error) {
	found := map[string]parameter{}
	for pair := range strings.SplitSeq(rawQuery, "&") {
		name, raw, _ := strings.Cut(pair, "=")
		if !slices.Contains(names, name) {
			continue
		}
		if _, twice := found[name]; twice {
			return nil, fmt.Errorf("%w: %s is given twice", errParameter, name)
		}
		literal, err := url.PathUnescape(raw)
		if err != nil {
			return nil, fmt.Errorf("%w: %s: %w; write a percent sign as %%25", errParameter, name, err)
		}
		form, _ := url.QueryUnescape(raw)
		found[name] = nil
		if raw != "" {
			found[name] = parameter{literal, form}
		}
	}
	return found, nil
}

// A query is what a request for a list of documents asks for.
type query struct {
	nsa, docType, id    parameter
	summary, tombstones bool
}

func (q query) matches(key xmlschema.Key) bool {
	return q.nsa.matches(key.NSA) && q.docType.matches(key.Type) && q.id.matches(key.ID)
}

// parseQuery takes the parts of the key that the path has given, too.
func parseQuery(rawQuery string, inPath xmlschema.Key) (query, error) {
	if rawQuery == "" && inPath == (xmlschema.Key{}) {
		return query{}, nil
	}
	found, err := parameters(rawQuery, "nsa", "type", "id", "summary", "tombstones")
	if err != nil {
		return query{}, err
	}
	for name, value := range map[string]string{"nsa": inPath.NSA, "type": inPath.Type} {
		if value == "" {
			continue
		}
		if len(found[name]) > 0 {
			return query{}, fmt.Errorf("%w: the path gives the %s, so the query cannot", errParameter, name)
		}
		found[name] = parameter{value}
	}
	q := query{nsa: found["nsa"], docType: found["type"], id: found["id"]}
	if q.summary, err = flag(found, "summary"); err != nil {
		return q, err
	}
	q.tombstones, err = flag(found, "tombstones")
	return q, err
}

// flag reads a parameter that is true if it is bare.
func flag(found map[string]parameter, name string) (bool, error) {
	value, given := found[name]
	if len(value) == 0 {
		return given, nil
	}
	switch strings.ToLower(value[0]) {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, fmt.Errorf("%w: %s must be true or false, not %.40q", errParameter, name, value[0])
}
