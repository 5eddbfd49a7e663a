package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"ddsd/xmlschema"
)

// sinceEver asks for every document and every deletion that a node remembers.
const sinceEver = "Thu, 01 Jan 1970 00:00:00 GMT"

// A watcher polls for changes. The node's Last-Modified is its place, which it
// moves only after a whole list, so a fault repeats documents and loses none.
type watcher struct {
	*remote
	key      xmlschema.Key
	every    time.Duration
	existing bool

	since string
	// seen has each document's last event. It is complete once started.
	seen    map[xmlschema.Key]documentEvent
	started bool
}

func (r *remote) watchCommand() *cobra.Command {
	w := &watcher{remote: r, since: sinceEver, seen: map[xmlschema.Key]documentEvent{}}
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print a line whenever a document is new, updated, deleted or expired",
		Long: `Print a line whenever a document is new, updated, deleted or expired, until
interrupted. It carries on after the node restarts, and misses no document; of
several versions between two looks it shows the last.`,
		Example: `  ddsd docs watch
  ddsd docs watch --type nml --existing -o json`,
		Args: cobra.MatchAll(cobra.NoArgs, func(*cobra.Command, []string) error {
			if w.every <= 0 {
				return errors.New("--every must be positive")
			}
			return nil
		}),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              r.run(w.watch),
	}
	cmd.Flags().BoolVar(&w.existing, "existing", false, "start with the documents that are there now")
	cmd.Flags().DurationVar(&w.every, "every", time.Second, "look again after this `DURATION`")
	return addSelectionFlags(cmd, &w.key)
}

func (w *watcher) watch(ctx context.Context, _ []string) error {
	if err := w.look(ctx); err != nil {
		return err
	}
	w.started = true
	w.note("Watching %s.", w.node.Node())
	for lost := false; pause(ctx, w.every) == nil; {
		err := w.look(ctx)
		switch {
		case ctx.Err() != nil:
		case err == nil && lost:
			w.note("Watching %s again.", w.node.Node())
		case transient(err) && !lost:
			w.note("Will keep trying: %v", err)
			// The node may come back with another store, and other dates.
			w.since = sinceEver
		case err != nil && !transient(err):
			return err
		}
		lost = err != nil
	}
	return nil
}

func (w *watcher) look(ctx context.Context) error {
	began := time.Now()
	date, err := w.summaries(ctx, summariesPath(w.key), http.Header{"If-Modified-Since": {w.since}}, w.take)
	if err != nil {
		return err
	}
	w.since = cmp.Or(date, w.since)
	return w.expire(began)
}

// expire reports what the node does not: to it, reaching an expiry is no change.
func (w *watcher) expire(now time.Time) error {
	for key, last := range w.seen {
		if !last.gone() && !last.Expires.After(now) {
			if err := w.emit(key, documentEvent{"expired", last.documentHead}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e documentEvent) gone() bool { return e.Event == "deleted" || e.Event == "expired" }

func (w *watcher) take(doc xmlschema.Document) error {
	last, known := w.seen[doc.Key]
	if known && !doc.Version.After(last.Version) {
		return nil
	}
	event := documentEvent{"updated", headOf(doc)}
	switch {
	case !doc.Expires.After(time.Now()) || !doc.Expires.After(doc.Version.Time):
		event.Event = "deleted"
	case !w.started:
		event.Event = "existing"
	case !known || last.gone():
		event.Event = "new"
	}
	if !w.started && (event.gone() || !w.existing) {
		w.seen[doc.Key] = event
		return nil
	}
	return w.emit(doc.Key, event)
}

func (w *watcher) emit(key xmlschema.Key, event documentEvent) error {
	if w.seen[key] = event; w.json {
		return w.printJSON(event, "")
	}
	_, err := fmt.Fprintln(w.out, stamp(time.Now()), harmless(event.String()))
	return err
}
