package legato

import (
	"context"
	"time"

	"ddsd/internal/identity"
	"ddsd/provisioning/internal/exchange"
)

const (
	// noService is a key that only wakes the loop.
	noService = ""
	// recheckEvery notices a change to a port whose L2VPNs are all in the
	// archive, of which the view says nothing.
	recheckEvery = time.Minute
	storeRetry   = 10 * time.Second
	reviewBatch  = 512
)

// announce turns changes into queued events until ctx is done.
func (a *API) announce(ctx context.Context) {
	for services := []string{noService}; services != nil; services = a.pending.Take(ctx, reviewBatch) {
		a.mu.Lock()
		err := a.review(services, false)
		a.mu.Unlock()
		if err != nil {
			a.opts.Logger.Error("cannot queue inventory events; will try again", "error", err)
			select {
			case <-time.After(storeRetry):
				a.pending.Add(noService)
			case <-ctx.Done():
			}
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.dismiss()
}

// review announces what has changed in the L2VPNs and in the topology. With no
// listeners it does nothing, unless one is about to join. The caller holds mu.
func (a *API) review(services []string, joining bool) error {
	hearers := a.hearers()
	if len(hearers) == 0 && !joining {
		a.dismiss()
		a.pending.WakeAt(noService, time.Time{})
		return nil
	}
	a.pending.WakeAt(noService, time.Now().Add(recheckEvery))
	var err error
	if a.herald == nil || joining {
		services, err = a.startHerald()
	}
	if err == nil {
		err = a.herald.review(services, hearers)
	}
	if err != nil {
		// What is stored is still true, so the next try starts from there.
		a.dismiss()
	}
	return err
}

// startHerald does so unless there is one, and returns every L2VPN to look at.
func (a *API) startHerald() (services []string, err error) {
	if a.herald == nil {
		if a.herald, err = loadHerald(a.opts, a.sender); err != nil {
			return nil, err
		}
		a.herald.stop = a.opts.View.Watch(a.pending.Add)
		services = a.herald.services()
		err = a.opts.View.Archived(func(s *exchange.Service) { services = append(services, s.ID) })
	}
	for _, dossier := range a.opts.View.Dossiers() {
		services = append(services, dossier.Service.ID)
	}
	return services, err
}

func (a *API) dismiss() {
	if a.herald != nil {
		a.herald.stop()
		a.herald = nil
	}
}

func (a *API) hearers() []hearer {
	var hearers []hearer
	for _, l := range a.sender.Listeners() {
		s, user, admin := l.Subscription, true, true
		if a.opts.Rights != nil {
			user, admin = a.opts.Rights(s.Creator)
		}
		creator := identity.Caller{Name: s.Creator, Alias: s.Alias}
		if admin && s.Admin {
			creator.Roles = []identity.Role{identity.Admin}
		} else if user {
			creator.Roles = []identity.Role{identity.User}
		}
		hearers = append(hearers, hearer{l, creator})
	}
	return hearers
}
