package provisioning

import (
	"ddsd/internal/httplimit"
	"ddsd/provisioning/internal/api/legato"
	"ddsd/provisioning/internal/api/sdx"
	orchestrator "ddsd/provisioning/internal/driver/sdx"
)

// Doors says how each API that Mount adds refuses a request, by the prefix of
// its routes, for a server that turns some away before routing them.
func (c *Controller) Doors() map[string]httplimit.Door {
	doors := (&sdx.API{Logger: c.opts.Logger}).Doors()
	// Kytos sends no credentials.
	doors[orchestrator.PushPath] = httplimit.Door{Refuse: doors["/topology"].Refuse, Open: true}
	doors[legato.Root] = httplimit.Door{Refuse: legato.Refuse}
	return doors
}
