package xmlschema

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/beevik/etree"

	"ddsd/internal/xmlread"
)

// Documents is a list small enough to hold in memory, and sound throughout.
// ReadDocuments reads any other.
type Documents struct {
	Items []Document `json:"document"`
}

func (*Documents) rootName() string { return string(DocumentList) }

func (l *Documents) tidy() (err error) {
	l.Items, err = tidyEach(l.Items, (*Document).tidy)
	return err
}

func (l *Documents) readXML(e *etree.Element) error {
	return readFields(e, nil, nil, children{"document": each(&l.Items, (*Document).readXML)})
}

func (l *Documents) marshal(f Format) ([]byte, error) {
	var out bytes.Buffer
	w := NewWriter(&out, f)
	w.Begin(DocumentList)
	for _, d := range l.Items {
		packed, err := d.Pack()
		w.check(err)
		w.Document(packed, d.Href)
	}
	w.End()
	return out.Bytes(), w.Err()
}

// ReadDocuments streams the documents of a "documents" or "local" list, or of
// a collection, where a local document comes twice. In XML a lone document is
// a list of one. After a *DocumentError the list goes on; any other error is
// the last item, and means that the list is incomplete.
func ReadDocuments(r io.Reader, f Format) iter.Seq2[Document, error] {
	return func(yield func(Document, error) bool) {
		l := &listReader{source: r, yield: yield}
		read := l.readXML
		if f == JSON {
			read = l.readJSON
		}
		if err := read(); err != nil && !errors.Is(err, errStopped) {
			yield(Document{}, err)
		}
	}
}

// maxListed bounds one document of a list, whose length has no bound.
const maxListed = 96 << 20

var errStopped = errors.New("the caller has stopped reading")

type listReader struct {
	source io.Reader
	taken  int // bytes since the last document
	yield  func(Document, error) bool
}

func (l *listReader) Read(p []byte) (int, error) {
	if l.taken > maxListed {
		return 0, fmt.Errorf("a document in the list is larger than the limit of %d bytes", maxListed)
	}
	n, err := l.source.Read(p)
	l.taken += n
	return n, err
}

func (l *listReader) emit(d Document, bad *DocumentError) error {
	l.taken = 0
	var err error
	if bad != nil {
		d, err = Document{}, bad
	}
	if !l.yield(d, err) {
		return errStopped
	}
	return nil
}

func (l *listReader) readXML() error {
	t := newTreeReader(xmlread.NewTokens(l))
	root, err := t.next(nil)
	if err != nil {
		return err
	}
	if err := checkRoot(root, "documents", "local", "collection", "document"); err != nil {
		return err
	}
	if err := l.walkXML(t, root); err != nil {
		return err
	}
	return t.finish()
}

func (l *listReader) walkXML(t treeReader, e *etree.Element) error {
	if !isNamed(e, "documents", "local", "collection") {
		if err := t.fill(e); err != nil || !isNamed(e, "document") {
			return err
		}
		return l.emit(listedXML(e))
	}
	for {
		child, err := t.next(e)
		if child == nil {
			return err
		}
		if err := l.walkXML(t, child); err != nil {
			return err
		}
	}
}

func (l *listReader) readJSON() error {
	text, _ := xmlread.Unmark(l)
	return l.walkJSON(json.NewDecoder(text), true)
}

func (l *listReader) walkJSON(d *json.Decoder, root bool) error {
	return within(d, '{', func() error {
		name, err := d.Token()
		switch {
		case err != nil:
			return err
		case root && (name == "documents" || name == "local"):
			return l.walkJSON(d, false)
		case root && name == "subscriptions":
			return d.Decode(new(json.RawMessage))
		case name != "document":
			return fmt.Errorf("a document list has no member called %.40q", name)
		}
		return within(d, '[', func() error {
			var raw json.RawMessage
			if err := d.Decode(&raw); err != nil {
				return err
			}
			return l.emit(listedJSON(raw))
		})
	})
}

// within calls member for each member of the next object or array.
func within(d *json.Decoder, open json.Delim, member func() error) error {
	token, err := d.Token()
	if err == nil && token != open {
		err = fmt.Errorf("the JSON list has %v where %v should be", token, open)
	}
	for err == nil && d.More() {
		err = member()
	}
	if err == nil {
		_, err = d.Token()
	}
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func listedXML(e *etree.Element) (Document, *DocumentError) {
	var d Document
	return listed(&d, d.readXML(e))
}

func listedJSON(raw []byte) (Document, *DocumentError) {
	var d Document
	err := unmarshalJSON(raw, &d)
	if err != nil {
		_ = json.Unmarshal(raw, &d.Key) // Only to name it in the report.
	}
	return listed(&d, err)
}

func listed(d *Document, readErr error) (Document, *DocumentError) {
	if err := cmp.Or(readErr, d.tidy()); err != nil {
		return *d, &DocumentError{d.Key, err}
	}
	return *d, nil
}
