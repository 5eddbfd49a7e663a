// Package query is clause 5 of ETSI GS NFV-SOL 013: the filters, attribute
// selectors and paging of every list.
//
// A resource is a struct, and its attributes are the fields with a JSON name.
// One with omitempty or omitzero is optional, and the tag query:"excluded" puts
// it in the default exclude set. A string type with a method Values() []string
// is an enumeration. Errors are in words fit for the caller.
package query

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"iter"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strings"
)

// MaxLength bounds a filter, in bytes.
const MaxLength = 8192

// Marker is the parameter that asks for a later page.
const Marker = "nextpage_opaque_marker"

const (
	filterParameter = "filter"
	allFields       = "all_fields"
	fields          = "fields"
	excludeFields   = "exclude_fields"
	excludeDefault  = "exclude_default"
)

var parameters = []string{filterParameter, allFields, fields, excludeFields, excludeDefault, Marker}

// A List is a kind of container resource.
type List[T any] struct {
	name  string
	shape *shape
	key   func(T) string
}

// NewList returns a list that is in order of key. A resource's key must be its
// own and never change; then no write can make a page skip or repeat another.
func NewList[T any](name string, key func(T) string) List[T] {
	return List[T]{name, shapeOf(reflect.TypeFor[T]()), key}
}

// A Query is one request's parameters, checked against its list.
type Query[T any] struct {
	list     List[T]
	params   url.Values
	filter   filter
	selector selector
	after    string
}

// Parse reads a URL's raw query.
func (l List[T]) Parse(rawQuery string) (*Query[T], error) {
	params, err := split(rawQuery)
	if err != nil {
		return nil, err
	}
	q := &Query[T]{list: l, params: params}
	if params.Has(filterParameter) {
		if q.filter, err = newFilter(params.Get(filterParameter), l.shape); err != nil {
			return nil, fmt.Errorf("filter: %w", err)
		}
	}
	if q.selector, err = newSelector(params, l.shape); err != nil {
		return nil, err
	}
	if params.Has(Marker) {
		marker, err := base64.RawURLEncoding.DecodeString(params.Get(Marker))
		var ours bool
		if q.after, ours = strings.CutPrefix(string(marker), l.name+" "); err != nil || !ours {
			return nil, errors.New(Marker + " is not one that this list gave out")
		}
	}
	return q, nil
}

// split takes the place of url.ParseQuery, which drops a parameter that holds a
// semicolon, and reads every + as a space. Only form encoding means that, and it
// gives itself away by escaping the parenthesis that a filter starts with.
func split(rawQuery string) (url.Values, error) {
	params := url.Values{}
	for pair := range strings.FieldsFuncSeq(rawQuery, func(r rune) bool { return r == '&' }) {
		name, raw, _ := strings.Cut(pair, "=")
		decode := url.QueryUnescape
		if strings.HasPrefix(raw, "(") {
			decode = url.PathUnescape
		}
		value, err := decode(raw)
		switch {
		case !slices.Contains(parameters, name):
			return nil, fmt.Errorf("there is no parameter %.60q; there are %s", name, strings.Join(parameters, ", "))
		case err != nil:
			return nil, fmt.Errorf("%s: %w; a %% is written %%25", name, err)
		case params.Has(name):
			return nil, fmt.Errorf("%s is given twice", name)
		}
		params.Set(name, value)
	}
	return params, nil
}

// Page returns the first size matches that follow the marker, from resources in
// any order. next is the raw query of the following page, or "" on the last.
func (q *Query[T]) Page(resources iter.Seq[T], size int) (page []T, next string) {
	page = []T{}
	keepFirst := func(n int) {
		slices.SortFunc(page, func(a, b T) int { return cmp.Compare(q.list.key(a), q.list.key(b)) })
		page = page[:min(n, len(page))]
	}
	for resource := range resources {
		if q.list.key(resource) <= q.after || !q.filter.matches(reflect.ValueOf(resource)) {
			continue
		}
		if page = append(page, resource); len(page) > 4*size {
			keepFirst(size + 1)
		}
	}
	if keepFirst(size + 1); len(page) > size {
		page = page[:size]
		params := maps.Clone(q.params)
		params.Set(Marker, base64.RawURLEncoding.EncodeToString([]byte(q.list.name+" "+q.list.key(page[size-1]))))
		next = params.Encode()
	}
	for i := range page {
		q.selector.trim(reflect.ValueOf(&page[i]).Elem(), q.list.shape, q.selector.listed)
	}
	return page, next
}
