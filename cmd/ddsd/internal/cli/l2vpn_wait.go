package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/l2vpn"
)

const progressEvery = 200 * time.Millisecond

// waiting holds the flags of a command that can wait for the domains.
type waiting struct {
	asked bool
	limit time.Duration
}

func (w *waiting) addFlags(cmd *cobra.Command) {
	w.limit = 2 * time.Minute
	cmd.Flags().BoolVarP(&w.asked, "wait", "w", false, "show each domain's progress until all are done; exit 7 on an error")
	cmd.Flags().Func("wait-timeout", "wait, but exit 8 after this `DURATION` (default 2m)", func(text string) (err error) {
		w.asked = true
		if w.limit, err = time.ParseDuration(text); err != nil || w.limit <= 0 {
			return errors.New("it must be a duration such as 30s or 5m")
		}
		return nil
	})
}

// report prints a service that was just made or changed. It does so even if the
// wait fails, since the service exists all the same.
func (r *remote) report(ctx context.Context, id string, w *waiting) error {
	s, err := r.service(ctx, id)
	if err != nil {
		return fmt.Errorf("the request for service %s was accepted, but reading it back failed: %w", id, err)
	}
	if w.asked {
		s, err = r.await(ctx, s, w.limit)
	}
	return cmp.Or(err, r.print(s, func(t *table) { drawService(t, s) }))
}

// await returns the service as it was last seen. It outlasts a restart of the node.
func (r *remote) await(ctx context.Context, s model.Service, limit time.Duration) (model.Service, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	began, shown := time.Now(), map[string]string{}
	tell := func(subject, state string) {
		if shown[subject] != state {
			shown[subject] = state
			r.note("%5.1fs  %s: %s", time.Since(began).Seconds(), subject, state)
		}
	}
	for {
		for _, segment := range s.Segments {
			tell(segment.Domain, markSimulated(string(segment.State), segment.Simulated))
		}
		tell("the service", statusAndReason(s))
		if over, err := outcome(s, time.Now()); over {
			return s, err
		}
		_ = pause(ctx, progressEvery) // The request reports an ended context.
		switch next, err := r.service(ctx, s.ID); {
		case err == nil:
			s = next
		case errors.Is(err, context.DeadlineExceeded):
			return s, exitf(exitTimeout, "gave up waiting after %v; service %s stays, and was last %s", limit, s.ID, statusAndReason(s))
		case transient(err):
			tell("the node", err.Error())
		default:
			return s, fmt.Errorf("stopped waiting for service %s, which stays: %w", s.ID, err)
		}
	}
}

// outcome reports whether there is no more to wait for, and if that is bad news.
func outcome(s model.Service, now time.Time) (over bool, err error) {
	allAre := func(state model.Progress) bool {
		return !slices.ContainsFunc(s.Segments, func(segment model.Segment) bool { return segment.State != state })
	}
	switch status := l2vpn.Status(s.Status); {
	case s.State == model.Disabled, status == l2vpn.Provisioning && s.Start.After(now):
		// The domains are to keep the booking, and have no circuit.
		return allAre("committed") && (len(s.Segments) > 0 || s.State == model.Disabled), nil
	case status == l2vpn.Provisioning:
		return false, nil
	case status == l2vpn.Up:
		return allAre("active"), nil
	}
	return true, exitf(exitNotUp, "service %s is not up: %s", s.ID, statusAndReason(s))
}
