package sdx

import (
	"net/http"

	"ddsd/internal/httplimit"
)

func standard(description string) any { return errorBody{description} }

// Doors returns each dialect's way of refusing, by the prefix of its routes.
func (a *API) Doors() map[string]httplimit.Door {
	door := func(form func(string) any) httplimit.Door {
		return httplimit.Door{Refuse: func(w http.ResponseWriter, r *http.Request, status int, reason string) {
			a.serve(form, func(http.ResponseWriter, *http.Request) (reply, error) { return reply{status, form(reason)}, nil })(w, r)
		}}
	}
	return map[string]httplimit.Door{"/l2vpn": door(standard), "/topology": door(standard), "/paths": door(standard), deployedBase: door(deployedError)}
}
