package peers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ddsd/dds"
	"ddsd/internal/charset"
	"ddsd/internal/httplimit"
	"ddsd/xmlschema"
)

// DirectoryOptions configures a Directory.
type DirectoryOptions struct {
	Path string
	// Managed picks the documents that the node writes itself, and that a file
	// therefore may not.
	Managed func(xmlschema.Key) bool
	// Interval is the time between looks. The default is 2 s.
	Interval time.Duration
	Logger   *slog.Logger
}

// A Directory publishes the *.xml and *.json files of one folder, each of which
// holds a whole envelope. It only ever reads them.
type Directory struct {
	space    *dds.Space
	opts     DirectoryOptions
	problems problemSet
	files    map[string]fileOutcome
}

// A fileOutcome spares a file that has not changed from being read again.
type fileOutcome struct {
	info    fs.FileInfo
	err     error
	retryAt time.Time
}

const (
	// File times are coarse, so a file this fresh may change and look the same.
	settlingTime = 3 * time.Second
	// A copy may keep its size and time, and a problem may pass by itself.
	rereadInterval = time.Minute
)

// NewDirectory fails if the folder cannot be read.
func NewDirectory(space *dds.Space, opts DirectoryOptions) (*Directory, error) {
	if _, err := os.ReadDir(opts.Path); err != nil {
		return nil, fmt.Errorf("the directory of documents: %w", err)
	}
	opts.Interval = positiveOr(opts.Interval, 2*time.Second)
	return &Directory{space: space, opts: opts, problems: problemSet{log: orDiscard(opts.Logger)}}, nil
}

// Run watches the folder until ctx ends.
func (d *Directory) Run(ctx context.Context) {
	for ctx.Err() == nil {
		d.problems.replace(d.scan(ctx))
		await(ctx, d.opts.Interval, nil)
	}
}

// Problems lists the files that are not published as they stand.
func (d *Directory) Problems() []Problem { return d.problems.list() }

func (d *Directory) scan(ctx context.Context) map[string]error {
	entries, err := os.ReadDir(d.opts.Path)
	outcomes, files := map[string]error{d.opts.Path: err}, map[string]fileOutcome{}
	for _, entry := range entries {
		name := strings.ToLower(entry.Name())
		// Editors' drafts and locks start with a dot or a tilde.
		if ext := filepath.Ext(name); ext != ".xml" && ext != ".json" || name[0] == '.' || name[0] == '~' || ctx.Err() != nil {
			continue
		}
		path := filepath.Join(d.opts.Path, entry.Name())
		files[path] = d.look(path, httplimit.From(ctx).Body)
		outcomes[path] = files[path].err
	}
	d.files = files
	return outcomes
}

func (d *Directory) look(path string, limit int64) fileOutcome {
	info, err := os.Stat(path)
	last := d.files[path]
	switch {
	case err != nil:
		return fileOutcome{err: err}
	case !info.Mode().IsRegular():
		return fileOutcome{err: errors.New("it is not a file")}
	case info.Size() > limit:
		return fileOutcome{err: fmt.Errorf("it is larger than the limit of %d bytes", limit)}
	case !isDue(last.retryAt) && os.SameFile(info, last.info) && info.Size() == last.info.Size() && info.ModTime().Equal(last.info.ModTime()):
		return last
	}
	outcome := fileOutcome{info: info, err: d.publish(path)}
	if time.Since(info.ModTime()).Abs() > settlingTime {
		outcome.retryAt = time.Now().Add(rereadInterval)
	}
	return outcome
}

func (d *Directory) publish(path string) error {
	doc, err := readEnvelope(path)
	if err != nil {
		return err
	}
	if d.opts.Managed != nil && d.opts.Managed(doc.Key) {
		return fmt.Errorf("documents of type %q for %q are written by a node itself", doc.Type, doc.NSA)
	}
	// An expired version deletes a document, but is a mistake for a new one.
	if held, ok := d.space.Lookup(doc.Key); hasExpired(doc) && (!ok || held.Gone) {
		return fmt.Errorf("it expired at %s: give it a later version and expiry time, or remove the file", doc.Expires)
	}
	if err = d.space.Originate([]xmlschema.Document{doc})[0]; errors.Is(err, dds.ErrNotNewer) {
		if held, _, readErr := d.space.Read(doc.Key); readErr == nil && sameDocument(held, doc) {
			return nil
		}
		return fmt.Errorf("it differs from the published document, but %w", err)
	}
	return err
}

func readEnvelope(path string) (doc xmlschema.Document, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return doc, err
	}
	err = xmlschema.Unmarshal(data, formatOfFile(path, data), &doc)
	return doc, err
}

// formatOfFile believes the text before the name.
func formatOfFile(path string, data []byte) xmlschema.Format {
	text, _, _ := charset.Unmark(data)
	text = bytes.TrimSpace(text)
	if bytes.HasPrefix(text, []byte("{")) || !bytes.HasPrefix(text, []byte("<")) && strings.EqualFold(filepath.Ext(path), ".json") {
		return xmlschema.JSON
	}
	return xmlschema.XML
}

// sameDocument allows for the node's own signature, each renewal of which
// moves the version on a little.
func sameDocument(held, file xmlschema.Document) bool {
	if isSigned(held) && file.Signature == nil && held.Version.Sub(file.Version.Time) < time.Second {
		held.Signature, held.Version = nil, file.Version
	}
	packedHeld, _ := held.Pack()
	packedFile, _ := file.Pack()
	return bytes.Equal(packedHeld, packedFile)
}
