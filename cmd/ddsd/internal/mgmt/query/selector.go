package query

import (
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"strings"
)

// A selector decides which of the complex, optional attributes are left out.
type selector struct {
	listed        names
	omitListed    bool // exclude_fields
	omitUnlisted  bool // fields alone
	omitByDefault bool // exclude_default, or no selector at all
}

// names is a tree of the listed paths. The key whole marks where one ends.
type names map[string]names

const whole = ""

func (n names) named() bool { return n[whole] != nil }

// newSelector follows table 5.3.2.2-1.
func newSelector(params url.Values, root *shape) (selector, error) {
	var given []string
	for _, name := range []string{allFields, excludeDefault, excludeFields, fields} {
		if params.Has(name) {
			given = append(given, name)
		}
	}
	var s selector
	var err error
	switch combination := strings.Join(given, " with "); combination {
	case allFields:
	case "", excludeDefault:
		s.omitByDefault = true
	case excludeFields:
		s.omitListed = true
		s.listed, err = parseNames(params, excludeFields, root)
	case fields, excludeDefault + " with " + fields:
		s.omitByDefault, s.omitUnlisted = params.Has(excludeDefault), !params.Has(excludeDefault)
		s.listed, err = parseNames(params, fields, root)
	default:
		err = fmt.Errorf("%s is not a valid combination; only exclude_default and fields go together", combination)
	}
	for _, flag := range []string{allFields, excludeDefault} {
		if params.Get(flag) != "" {
			err = fmt.Errorf("%s is a flag, and takes no value", flag)
		}
	}
	return s, err
}

func parseNames(params url.Values, parameter string, root *shape) (names, error) {
	tree := names{}
	for path := range strings.SplitSeq(params.Get(parameter), ",") {
		if err := tree.add(path, root); err != nil {
			return nil, fmt.Errorf("%s: %.100q: %w", parameter, path, err)
		}
	}
	return tree, nil
}

func (n names) add(path string, root *shape) error {
	at := field{shape: root}
	for written := range strings.SplitSeq(path, "/") {
		name, err := unescape(written)
		if err == nil {
			at, err = at.field(name)
		}
		if err != nil {
			return err
		}
		if n[name] == nil {
			n[name] = names{}
		}
		n = n[name]
	}
	if !at.selectable() {
		return errors.New("only structures and arrays that are optional can be selected; all else is always shown")
	}
	n[whole] = names{}
	return nil
}

// trim empties the attributes that are left out, so that their JSON is absent.
// It copies whatever v points to before changing it.
func (s selector) trim(v reflect.Value, of *shape, listed names) {
	if of.kind != kindStructure || v.IsZero() {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		own := reflect.New(v.Type().Elem())
		own.Elem().Set(v.Elem())
		v.Set(own)
		s.trim(own.Elem(), of, listed)
	case reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		for i := range v.Len() {
			s.trim(v.Index(i), of, listed)
		}
	default:
		for name, f := range of.fields {
			s.trimField(v.FieldByIndex(f.index), f, listed[name])
		}
	}
}

func (s selector) trimField(v reflect.Value, f field, listed names) {
	unwanted := listed == nil && (s.omitUnlisted || s.omitByDefault && f.excluded)
	switch {
	case listed.named() && !s.omitListed: // It is kept, with all that it holds.
	case listed.named(), unwanted && f.selectable():
		v.SetZero()
	default:
		s.trim(v, f.shape, listed)
	}
}
