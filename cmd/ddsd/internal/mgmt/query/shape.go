package query

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"
)

// A kind is a data type, under the standard's name for it.
type kind string

const (
	kindString      kind = "String"
	kindNumber      kind = "Number"
	kindBoolean     kind = "Boolean"
	kindDateTime    kind = "DateTime"
	kindEnumeration kind = "Enumeration"
	kindStructure   kind = "structure"
	kindMap         kind = "map"
)

// A shape is the type of an attribute, or of its elements if it is an array.
type shape struct {
	kind    kind
	array   bool
	values  []string         // of an enumeration
	fields  map[string]field // of a structure
	element *shape           // of a map
}

type field struct {
	*shape
	index []int
	// omitsEmpty and omitsZero are the JSON options.
	omitsEmpty, omitsZero bool
	excluded              bool
}

type enumeration interface{ Values() []string }

// shapeOf panics on a type that has no form in the standard.
func shapeOf(t reflect.Type) *shape {
	if t.Kind() == reflect.Pointer {
		return shapeOf(t.Elem())
	}
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return &shape{kind: kindDateTime}
	case t.Implements(reflect.TypeFor[enumeration]()):
		return &shape{kind: kindEnumeration, values: zero.Interface().(enumeration).Values()}
	case t.Kind() == reflect.String:
		return &shape{kind: kindString}
	case t.Kind() == reflect.Bool:
		return &shape{kind: kindBoolean}
	case zero.CanInt(), zero.CanFloat():
		return &shape{kind: kindNumber}
	case t.Kind() == reflect.Slice:
		s := shapeOf(t.Elem())
		s.array = true
		return s
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		return &shape{kind: kindMap, element: shapeOf(t.Elem())}
	case t.Kind() == reflect.Struct:
		return &shape{kind: kindStructure, fields: fieldsOf(t)}
	}
	panic(fmt.Sprintf("query: a resource cannot hold a %v", t))
}

func fieldsOf(t reflect.Type) map[string]field {
	fields := map[string]field{}
	for _, f := range reflect.VisibleFields(t) {
		if tag := strings.Split(f.Tag.Get("json"), ","); tag[0] != "" && tag[0] != "-" {
			fields[tag[0]] = field{
				shape: shapeOf(f.Type), index: f.Index, excluded: f.Tag.Get("query") == "excluded",
				omitsEmpty: slices.Contains(tag[1:], "omitempty"), omitsZero: slices.Contains(tag[1:], "omitzero"),
			}
		}
	}
	return fields
}

func (s *shape) structured() bool { return s.kind == kindStructure || s.kind == kindMap }

// selectable attributes are the complex ones that may be absent.
func (f field) selectable() bool { return (f.array || f.structured()) && (f.omitsEmpty || f.omitsZero) }

// of returns the field of a structure, or no value if its JSON leaves it out.
func (f field) of(structure reflect.Value) reflect.Value {
	v := structure.FieldByIndex(f.index)
	if v.IsZero() && (f.omitsZero || f.omitsEmpty && v.Kind() != reflect.Struct) && !f.array {
		return reflect.Value{}
	}
	return v
}

func (s *shape) field(name string) (field, error) {
	f, ok := s.fields[name]
	switch {
	case ok:
		return f, nil
	case s.kind != kindStructure:
		return f, fmt.Errorf("a %s has no attribute %q", s.kind, name)
	}
	return f, fmt.Errorf("there is no attribute %q; there are %s", name, strings.Join(slices.Sorted(maps.Keys(s.fields)), ", "))
}

var escapes = map[byte]byte{'0': '~', '1': '/', 'a': ',', 'b': '@'}

// unescape reads one attribute name of a path.
func unescape(name string) (string, error) {
	var plain []byte
	for i := 0; i < len(name); i++ {
		c := name[i]
		if c == '~' {
			if i++; i == len(name) || escapes[name[i]] == 0 {
				return "", fmt.Errorf("in %q, ~ must be followed by 0, 1, a or b", name)
			}
			c = escapes[name[i]]
		}
		plain = append(plain, c)
	}
	if len(plain) == 0 {
		return "", errors.New("an attribute name is missing")
	}
	return string(plain), nil
}
