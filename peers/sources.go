package peers

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"ddsd/dds"
	"ddsd/xmlschema"
)

// An envelope does not say where it was published. A node that is the source of
// documents under other NSAs therefore lists them in one of its own, which it
// gets back like the rest if it loses its disk.
const (
	sourcesType = "vnd.ddsd.dds.sources.v1+json"
	sourcesID   = "sources"
	// sourcesPause lets a burst of new documents share one version of the list.
	sourcesPause    = time.Second
	sourcesLifetime = 365 * 24 * time.Hour
	sourcesRefresh  = 24 * time.Hour
)

type sourceList struct {
	Digests []string `json:"digests"`
}

// digestOf keeps the list small, and names out of it.
func digestOf(key xmlschema.Key) string {
	sum := sha256.Sum256([]byte(key.NSA + "\x00" + key.Type + "\x00" + key.ID))
	return hex.EncodeToString(sum[:12])
}

// sources follows the space, and keeps the list and the entries in agreement.
type sources struct {
	space   *dds.Space
	key     xmlschema.Key
	digests map[string]bool
	// listed is the version of the list that digests has taken in.
	listed  time.Time
	cursor  uint64
	changed bool
}

func (r *Requester) keepSources(ctx context.Context) {
	select {
	case <-r.recovered:
	case <-ctx.Done():
		return
	}
	s := &sources{space: r.space, key: xmlschema.Key{NSA: r.space.NSA(), Type: sourcesType, ID: sourcesID}, digests: map[string]bool{}}
	for failing := false; ctx.Err() == nil; {
		more, err := s.follow()
		// With no peer there is nobody to keep the list.
		if err == nil && len(r.Status()) > 0 {
			err = s.publish()
		}
		if err != nil && !failing {
			r.opts.Logger.Warn("cannot list the documents that were published here", "error", err)
		}
		await(ctx, sourcesPause, nil)
		if failing = err != nil; !failing {
			await(ctx, sourcesRefresh, more)
		}
	}
}

func (s *sources) follow() (<-chan struct{}, error) {
	if err := s.takeList(); err != nil {
		return nil, err
	}
	entries, more := s.space.Changes(s.cursor, 0)
	var ours []xmlschema.Key
	next := s.cursor
	for _, e := range entries {
		if next = e.Seq; e.NSA == s.key.NSA || e.From != "" && len(s.digests) == 0 {
			continue
		}
		switch digest := digestOf(e.Key); {
		case e.Gone && s.digests[digest]:
			delete(s.digests, digest)
			s.changed = true
		case e.Gone:
		case e.From == "" && !s.digests[digest]:
			s.digests[digest], s.changed = true, true
		case e.From != "" && s.digests[digest]:
			ours = append(ours, e.Key)
		}
	}
	if err := s.space.Reclaim(ours); err != nil {
		return nil, err
	}
	s.cursor = next
	return more, nil
}

// takeList adds a version of the list that this run did not write, and has
// every entry looked at again.
func (s *sources) takeList() error {
	if entry, ok := s.space.Lookup(s.key); !ok || entry.Version.Equal(s.listed) {
		return nil
	}
	doc, entry, err := s.space.Read(s.key)
	if errors.Is(err, dds.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	var list sourceList
	payload, err := doc.Payload()
	unreadable := err != nil || json.Unmarshal(payload, &list) != nil
	for _, digest := range list.Digests {
		s.digests[digest] = true
	}
	s.listed, s.cursor, s.changed = entry.Version, 0, unreadable || len(s.digests) != len(list.Digests)
	return nil
}

func (s *sources) publish() error {
	entry, _ := s.space.Lookup(s.key)
	if !s.changed && (len(s.digests) == 0 || time.Until(entry.Expires) > sourcesLifetime/2) {
		return nil
	}
	payload, err := json.Marshal(sourceList{slices.Sorted(maps.Keys(s.digests))})
	if err != nil {
		return err
	}
	draft := dds.Draft{Type: sourcesType, ID: sourcesID, Payload: payload, Expires: time.Now().Add(sourcesLifetime), Compress: true}
	if len(s.digests) == 0 {
		draft.Expires = time.Now()
	}
	if err := s.space.Publish([]dds.Draft{draft}); err != nil {
		return err
	}
	entry, _ = s.space.Lookup(s.key)
	s.listed, s.changed = entry.Version, false
	return nil
}
