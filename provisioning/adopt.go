package provisioning

import "context"

// Adopt makes this node the home of the services of a home that is gone for
// good: the one with the id, or all if that is empty. It returns the ids of the
// live services that it took over. The caller must be an admin.
func (c *Controller) Adopt(ctx context.Context, home, id string) ([]string, error) {
	return c.desk.Adopt(ctx, home, id)
}
