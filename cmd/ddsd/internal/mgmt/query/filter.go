package query

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A filter has the expressions grouped by attribute prefix, since those of one
// group must all hold for the same element of an array.
type filter map[string]*group

type group struct {
	prefix []step
	leaves []leaf
}

type leaf struct {
	step step
	test test
}

// A step leads from a structure or a map to one of its attributes.
type step func(reflect.Value) reflect.Value

func newFilter(text string, root *shape) (filter, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("it is longer than %d bytes", MaxLength)
	}
	expressions, err := parseFilter(text)
	if err != nil {
		return nil, err
	}
	f := filter{}
	for _, e := range expressions {
		if err := f.add(e, root); err != nil {
			return nil, fmt.Errorf("%.100q: %w", e.path, err)
		}
	}
	return f, nil
}

func (f filter) add(e expression, at *shape) error {
	names := strings.Split(e.path, "/")
	steps, last := make([]step, len(names)), len(names)-1
	var err error
	for i, name := range names {
		if steps[i], at, err = at.descend(name); err != nil {
			return err
		}
	}
	test, err := newTest(e, at)
	if err != nil {
		return err
	}
	prefix := strings.Join(names[:last], "/")
	if f[prefix] == nil {
		f[prefix] = &group{prefix: steps[:last]}
	}
	f[prefix].leaves = append(f[prefix].leaves, leaf{steps[last], test})
	return nil
}

func (s *shape) descend(written string) (step, *shape, error) {
	if written == "@key" && s.kind == kindMap {
		return keysOf, &shape{kind: kindString, array: true}, nil
	}
	if strings.Contains(written, "@") {
		return nil, nil, errors.New("@key applies only to a map, and any other @ is written ~b")
	}
	name, err := unescape(written)
	if err != nil {
		return nil, nil, err
	}
	if s.kind == kindMap {
		return func(m reflect.Value) reflect.Value { return m.MapIndex(reflect.ValueOf(name).Convert(m.Type().Key())) }, s.element, nil
	}
	f, err := s.field(name)
	return f.of, f.shape, err
}

func keysOf(m reflect.Value) reflect.Value {
	var keys []string
	for _, key := range m.MapKeys() {
		keys = append(keys, key.String())
	}
	return reflect.ValueOf(keys)
}

func (f filter) matches(resource reflect.Value) bool {
	for _, g := range f {
		if !reaches(resource, g.prefix, g.holds) {
			return false
		}
	}
	return true
}

func (g *group) holds(parent reflect.Value) bool {
	return !slices.ContainsFunc(g.leaves, func(l leaf) bool { return !reaches(parent, []step{l.step}, l.test) })
}

// reaches reports whether the path leads to any value that passes the test.
// It tries each element of every array on the way.
func reaches(v reflect.Value, path []step, passes test) bool {
	switch v = reflect.Indirect(v); {
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			if reaches(v.Index(i), path, passes) {
				return true
			}
		}
		return false
	case len(path) == 0 || !v.IsValid():
		return passes(v)
	}
	return reaches(path[0](v), path[1:], passes)
}
