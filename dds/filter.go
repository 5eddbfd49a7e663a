package dds

import (
	"slices"

	"ddsd/xmlschema"
)

// filterMatches applies section 6 of the standard. EventAll asks about the
// document alone, whatever events the filter names.
func filterMatches(f *xmlschema.Filter, event xmlschema.Event, key xmlschema.Key) bool {
	matches := func(c xmlschema.Criteria) bool { return eventMatches(c, event) && keyMatches(c, key) }
	return f != nil && slices.ContainsFunc(f.Include, matches) && !slices.ContainsFunc(f.Exclude, matches)
}

func eventMatches(c xmlschema.Criteria, event xmlschema.Event) bool {
	return event == xmlschema.EventAll || slices.Contains(c.Events, xmlschema.EventAll) || slices.Contains(c.Events, event)
}

func keyMatches(c xmlschema.Criteria, key xmlschema.Key) bool {
	anyOf := func(o xmlschema.AnyOf) bool {
		return slices.Contains(o.NSAs, key.NSA) || slices.Contains(o.Types, key.Type) || slices.Contains(o.IDs, key.ID)
	}
	allOf := func(a xmlschema.AllOf) bool {
		return (a.NSA == "" || a.NSA == key.NSA) && (a.Type == "" || a.Type == key.Type) && (a.ID == "" || a.ID == key.ID)
	}
	return len(c.Or)+len(c.And) == 0 || slices.ContainsFunc(c.Or, anyOf) || slices.ContainsFunc(c.And, allOf)
}
