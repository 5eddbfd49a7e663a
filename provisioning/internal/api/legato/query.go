package legato

import (
	"iter"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// pageSize is the most items in one answer.
const pageSize = 1000

// A query is the parameters of GET /service.
type query struct {
	filters       []filter
	offset, limit int
}

type filter func(*item) bool

// filters has a reader for each filter's value.
var filters = map[string]func(value string) (filter, error){
	"state": oneOf(func(it *item) state { return it.State },
		feasibilityChecked, designed, reserved, active, inactive, terminated),
	"startMode":      oneOf(func(it *item) string { return it.StartMode }, "0", "1", "2", "3", "4", "5"),
	"externalId":     equals(func(it *item) string { return it.ExternalID }),
	"serviceType":    equals(func(it *item) string { return it.Type }),
	"serviceDate.lt": dated(func(it *item) time.Time { return it.Created }, time.Time.Before),
	"serviceDate.gt": dated(func(it *item) time.Time { return it.Created }, time.Time.After),
	"startDate.lt":   dated(func(it *item) time.Time { return it.Start }, time.Time.Before),
	"startDate.gt":   dated(func(it *item) time.Time { return it.Start }, time.Time.After),
	"endDate.lt":     dated(func(it *item) time.Time { return it.End }, time.Time.Before),
	"endDate.gt":     dated(func(it *item) time.Time { return it.End }, time.Time.After),

	"geographicSite.id": atSite,
	// No L2VPN comes from a Legato service order, and addresses are given by value.
	"serviceOrder.id":      absent,
	"serviceOrderItem.id":  absent,
	"geographicAddress.id": absent,
}

func equals(attribute func(*item) string) func(string) (filter, error) {
	return func(value string) (filter, error) {
		return func(it *item) bool { return attribute(it) == value }, nil
	}
}

func oneOf[T ~string](attribute func(*item) T, allowed ...T) func(string) (filter, error) {
	return func(value string) (filter, error) {
		if !slices.Contains(allowed, T(value)) {
			return nil, badRequest(invalidQuery, "%q is not one of %v", value, allowed)
		}
		return func(it *item) bool { return attribute(it) == T(value) }, nil
	}
}

// dated filters never match an item that lacks the date.
func dated(attribute func(*item) time.Time, compare func(time.Time, time.Time) bool) func(string) (filter, error) {
	return func(value string) (filter, error) {
		// The plus sign of a time zone arrives as a space unless it was escaped.
		bound, err := time.Parse(time.RFC3339, strings.ToUpper(strings.ReplaceAll(value, " ", "+")))
		if err != nil {
			return nil, badRequest(invalidQuery, "%q is not a date and time such as 2030-01-31T12:00:00Z", value)
		}
		return func(it *item) bool { return !attribute(it).IsZero() && compare(attribute(it), bound) }, nil
	}
}

func atSite(site string) (filter, error) {
	return func(it *item) bool {
		return slices.ContainsFunc(it.Places, func(p place) bool { return p.Site == site })
	}, nil
}

func absent(string) (filter, error) { return func(*item) bool { return false }, nil }

// parseQuery refuses whatever it does not understand, rather than filter less.
func parseQuery(raw string) (query, error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return query{}, badRequest(invalidQuery, "the query cannot be read: %v", err)
	}
	q := query{limit: -1}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if err := q.set(name, values[name]); err != nil {
			return query{}, naming(name, err)
		}
	}
	if values.Has("serviceOrder.id") != values.Has("serviceOrderItem.id") {
		return query{}, badRequest(missingQueryParameter, "serviceOrder.id and serviceOrderItem.id must be used together")
	}
	return q, nil
}

func (q *query) set(name string, values []string) error {
	number := map[string]*int{"offset": &q.offset, "limit": &q.limit}[name]
	switch {
	case number == nil && filters[name] == nil:
		return badRequest(invalidQuery, "there is no such parameter; use limit, offset, %s", strings.Join(slices.Sorted(maps.Keys(filters)), ", "))
	case len(values) > 1:
		return badRequest(invalidQuery, "it is given more than once")
	case values[0] == "":
		return badRequest(missingQueryValue, "it needs a value")
	case number != nil:
		n, err := strconv.ParseUint(values[0], 10, 31)
		if err != nil {
			return badRequest(invalidQuery, "%q is not a whole number from 0 to 2147483647", values[0])
		}
		*number = int(n)
		return nil
	}
	f, err := filters[name](values[0])
	q.filters = append(q.filters, f)
	return err
}

// A page is the part of the matching items that one answer holds.
type page struct {
	items []item
	total int
	// throttled means that pageSize, not the caller's limit, left items out.
	throttled bool
}

func (q query) run(items iter.Seq[item]) page {
	p, room := page{items: []item{}}, pageSize
	capped := q.limit < 0 || q.limit > pageSize
	if !capped {
		room = q.limit
	}
	for it := range items {
		if slices.ContainsFunc(q.filters, func(matches filter) bool { return !matches(&it) }) {
			continue
		}
		switch p.total++; {
		case p.total <= q.offset:
		case len(p.items) < room:
			p.items = append(p.items, it)
		default:
			p.throttled = capped
		}
	}
	return p
}
