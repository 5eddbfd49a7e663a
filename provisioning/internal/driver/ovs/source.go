package ovs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"ddsd/provisioning/internal/topology"
)

// reconnectAfter spaces the attempts to reach a database that is away.
const reconnectAfter = time.Second

// Name returns the name of the topology file.
func (d *Driver) Name() string { return d.file.Name() }

// Watch reports the file, with whatever the switches lack or have down marked
// down. While their database is away it reports only that, so that the last
// known state stays in use and no circuit is moved.
func (d *Driver) Watch(ctx context.Context, report func([]byte, error)) {
	w := &watcher{Driver: d, report: report}
	var monitor sync.WaitGroup
	defer monitor.Wait()
	monitor.Go(func() {
		for ctx.Err() == nil {
			d.tools.monitor(ctx, func() { w.update(ctx, nil) })
			select {
			case <-time.After(reconnectAfter):
				w.update(ctx, nil)
			case <-ctx.Done():
			}
		}
	})
	d.file.Watch(ctx, func(data []byte, err error) {
		w.update(ctx, func() {
			if w.fileProblem = err; err == nil {
				w.fileProblem = w.read(data)
			}
		})
	})
}

// A watcher is the state of one Watch.
type watcher struct {
	*Driver
	report func([]byte, error)

	mu sync.Mutex
	// data and domain are the last good file, which port state is laid over even
	// while the file has a problem.
	data        []byte
	domain      *topology.Domain
	fileProblem error

	reported        []byte
	reportedProblem string
	down            map[string]string
}

func (w *watcher) read(data []byte) error {
	domain, err := topology.Parse(data, w.domain)
	switch {
	case err != nil:
		return err
	case domain.Format != topology.SDX:
		return errors.New("the ovs driver needs a topology in SDX JSON, since NML names no switches")
	case w.domain != nil && domain.ID != w.domain.ID:
		return fmt.Errorf("its id changed from %s to %s, and the switches' flows are marked with the first", w.domain.ID, domain.ID)
	}
	names, err := namesOf(domain, w.opts)
	if err != nil {
		return err
	}
	for id := range w.opts.Bridges {
		if _, ok := names.bridges[id]; !ok {
			w.opts.Logger.Warn("ovs.bridges names a node that the topology lacks", "node", id)
		}
	}
	for id := range w.opts.Interfaces {
		if _, ok := names.ports[id]; !ok {
			w.opts.Logger.Warn("ovs.interfaces names a port that the topology lacks", "port", id)
		}
	}
	w.data, w.domain = data, domain
	w.names.Store(names)
	return nil
}

// update runs change, if there is one, and reports whatever is new.
func (w *watcher) update(ctx context.Context, change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if change != nil {
		change()
	}
	data, err := w.current(ctx)
	if ctx.Err() != nil {
		return
	}
	var problem string
	if err = errors.Join(w.fileProblem, err); err != nil {
		problem = err.Error()
	}
	if data != nil && (!bytes.Equal(data, w.reported) || problem == "" && w.reportedProblem != "") {
		w.report(data, nil)
		w.reported, w.reportedProblem = data, ""
	}
	if problem != w.reportedProblem {
		w.report(nil, err)
		w.reportedProblem = problem
	}
}

func (w *watcher) current(ctx context.Context) ([]byte, error) {
	if w.domain == nil {
		return nil, nil
	}
	s, err := w.look(ctx)
	if err != nil {
		return nil, err
	}
	down := s.down(w.domain)
	for id, reason := range down {
		if reason != w.down[id] {
			w.opts.Logger.Warn("down on the switch", "id", id, "reason", reason)
		}
	}
	w.down = down
	return markDown(w.data, down)
}
