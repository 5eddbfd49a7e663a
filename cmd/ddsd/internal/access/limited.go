package access

import (
	"net/http"
	"time"

	"ddsd/internal/httplimit"
)

// Limited applies the limits, and no rules, to a handler that identifies its
// callers itself. The rate is counted by address.
func (g *Guard) Limited(next http.Handler, tooFast func(w http.ResponseWriter, reason string)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p := g.policy.Load()
		r = r.WithContext(httplimit.With(r.Context(), p.limits))
		paced := httplimit.Pace(w, r)
		defer paced.Finish()
		if no := p.rates.take(networkOf(remoteAddr(r)), time.Now()); no != nil {
			tooFast(paced, no.reason)
			return
		}
		next.ServeHTTP(paced, r)
	})
}
