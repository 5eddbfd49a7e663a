package mgmt

import (
	"errors"
	"net/http"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/l2vpn"
)

func (a *API) adopt(c *call) error {
	var request model.AdoptionRequest
	if err := c.read(&request); err != nil {
		return err
	}
	ids, err := a.opts.Controller.Adopt(c.r.Context(), request.Home, request.ServiceID)
	if refusal, ok := errors.AsType[*l2vpn.Refusal](err); ok {
		switch refusal.Cause {
		case l2vpn.Unavailable:
			return problem(http.StatusServiceUnavailable, "%s", refusal.Message)
		case l2vpn.Conflict:
			return problem(http.StatusConflict, "%s", refusal.Message)
		}
		return unprocessable("%s", refusal.Message)
	}
	if err != nil {
		return err
	}
	a.opts.Logger.Info("services adopted", "from", request.Home, "services", len(ids), "caller", c.caller.Name)
	return c.reply(http.StatusOK, model.Adoption{Services: append([]string{}, ids...)})
}
