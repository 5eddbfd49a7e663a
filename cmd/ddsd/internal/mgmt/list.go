package mgmt

import (
	"iter"
	"net/http"
	"slices"

	"ddsd/cmd/ddsd/internal/mgmt/query"
)

// serveList answers a GET of any list. The resources must be those that the
// caller may see, so that no page is short and no marker names another.
func serveList[T any](c *call, list query.List[T], resources iter.Seq[T]) error {
	q, err := list.Parse(c.r.URL.RawQuery)
	if err != nil {
		return problem(http.StatusBadRequest, "%v", err)
	}
	page, next := q.Page(resources, c.pageSize)
	if err := listEdition.check(c.r.Header); err != nil {
		return err
	}
	if next != "" {
		c.w.Header().Set("Link", "<"+string(c.site)+c.r.URL.EscapedPath()+"?"+next+`>; rel="next"`)
	}
	return c.reply(http.StatusOK, page)
}

// find returns the resource that the path names.
func find[T any](c *call, kind string, resources iter.Seq[T], id func(T) string) (none T, err error) {
	wanted := c.id()
	for resource := range resources {
		if id(resource) == wanted {
			return resource, nil
		}
	}
	return none, c.notFound(kind)
}

func (c *call) notFound(kind string) error {
	return problem(http.StatusNotFound, "there is no %s %.200q", kind, c.id())
}

// each presents the values one by one.
func each[V, T any](values iter.Seq[V], present func(V) T) iter.Seq[T] {
	return func(yield func(T) bool) {
		for v := range values {
			if !yield(present(v)) {
				return
			}
		}
	}
}

// all presents the values at once. It returns nil for none.
func all[V, T any](values []V, present func(V) T) []T {
	return slices.Collect(each(slices.Values(values), present))
}
