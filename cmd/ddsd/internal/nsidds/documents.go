package nsidds

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ddsd/dds"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// An envelope is one file of a directory of documents. If err is set, only path is.
type envelope struct {
	path string
	data []byte
	doc  xmlschema.Document
	err  error
}

// eachEnvelope holds one file in memory at a time.
func eachEnvelope(dir text, visit func(envelope) error) error {
	if dir == "" {
		return nil
	}
	files, err := os.ReadDir(string(dir))
	for _, file := range files {
		if !strings.EqualFold(filepath.Ext(file.Name()), ".xml") {
			continue
		}
		e := envelope{path: filepath.Join(string(dir), file.Name())}
		if e.data, e.err = os.ReadFile(e.path); e.err == nil {
			e.err = xmlschema.Unmarshal(e.data, xmlschema.XML, &e.doc)
		}
		if e.err != nil {
			e = envelope{path: e.path, err: e.err}
		}
		if err := visit(e); err != nil {
			return err
		}
	}
	return err
}

func describes(doc xmlschema.Document, nsa string) bool {
	return doc.Key == xmlschema.Key{NSA: nsa, Type: xmlschema.TypeNSA, ID: nsa}
}

// checkNSA fails if nsaId is an agent's, as it often is. The node's description
// would replace the agent's in the whole federation.
func checkNSA(from source) error {
	for _, dir := range []text{from.Documents, from.Repository, from.Cache} {
		var found string
		_ = eachEnvelope(dir, func(e envelope) error { // Loading reports what is unreadable.
			if e.err == nil && describes(e.doc, string(from.NSA)) {
				found = e.path
			}
			return nil
		})
		if found != "" {
			return fmt.Errorf("%[1]s is described by %[2]s, and a node with that NSA would publish its own description in its place. "+
				"If an agent still uses it, give the node another, as in --nsa %[1]s:dds. To replace it, say --nsa %[1]s", from.NSA, found)
		}
	}
	return nil
}

// loadDocuments makes the node the source of what nsi-dds was the source of. The
// repository's documents get no file, since their agents go on changing them.
func (c *conversion) loadDocuments(out string) (loaded int, err error) {
	store, err := storage.Open(filepath.Join(out, dataDir), storage.Options{})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	space, err := dds.OpenSpace(store, dds.SpaceOptions{NSA: c.to.NSA})
	if err != nil {
		return 0, err
	}
	for _, dir := range []text{c.from.Documents, c.from.Repository} {
		err := eachEnvelope(dir, func(e envelope) error { return c.load(space, e) })
		if errors.Is(err, fs.ErrNotExist) {
			c.note("Loaded nothing from %s, which does not exist. If it is elsewhere, import again with --base.", dir)
		} else if err != nil {
			return 0, err
		}
	}
	entries, _ := space.Changes(0, 0)
	return len(entries), c.copyWatched(space, out)
}

func (c *conversion) load(space *dds.Space, e envelope) error {
	switch {
	case e.err != nil:
		c.note("Left out %s: %v.", e.path, e.err)
	case !e.doc.Expires.After(time.Now()):
		c.note("Left out %s: it expired at %s.", e.path, e.doc.Expires)
	case describes(e.doc, c.to.NSA):
		c.note("Left out %s: the node describes itself. Set name, contact and location.", e.path)
	default:
		if err := space.Originate([]xmlschema.Document{e.doc})[0]; errors.Is(err, dds.ErrInvalid) {
			c.note("Left out %s: %v.", e.path, err)
		} else if !errors.Is(err, dds.ErrNotNewer) {
			return err
		}
	}
	return nil
}

// copyWatched copies the files that hold the version in force.
func (c *conversion) copyWatched(space *dds.Space, out string) error {
	if c.from.Documents == "" {
		return nil
	}
	c.to.Documents = documentsDir
	if err := os.Mkdir(filepath.Join(out, documentsDir), 0o755); err != nil {
		return err
	}
	err := eachEnvelope(c.from.Documents, func(e envelope) error {
		entry, loaded := space.Lookup(e.doc.Key)
		if !loaded {
			return nil
		}
		if !entry.Version.Equal(e.doc.Version.Time) {
			c.note("Left out %s: another version of its document was loaded.", e.path)
			return nil
		}
		return os.WriteFile(filepath.Join(out, documentsDir, filepath.Base(e.path)), e.data, 0o644)
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
